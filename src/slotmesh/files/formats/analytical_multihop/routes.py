"""route.dot: a node's label is its parent, its descendants and its bit error rate; edges join neighbours."""

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from slotmesh import defaults, limits
from slotmesh.errors import InputError, InputWarning
from slotmesh.files.formats.analytical_multihop.folder import Folder, read_record
from slotmesh.files.formats.own.networks import Routes
from slotmesh.files.parsing.decoding import read_text
from slotmesh.files.parsing.numerals import parse_number
from slotmesh.origin import Origin
from slotmesh.topology.network import Network, network_from_links
from slotmesh.topology.tree import tree_from_edges

_BARE_EDGE = re.compile(r"^[ \t]*([0-9]{1,9})[ \t]*->[ \t]*([0-9]{1,9})[ \t]*(?:\[\])?;$", re.MULTILINE)
_NUMBER = re.compile(r"[0-9]{1,9}")
NOTABLE_LOSS = 1e-3


def read_routes(folder: Folder) -> tuple[Network, Routes]:
    """The links are perfect, because AnalyticalMultiHop's TDMA model does not use the bit error rates."""
    path = folder.file("route_file")
    labels, edges = _read_dot(path)
    count = len(labels)
    names, node = folder.names(count)
    if sorted(labels) != list(range(count)) or edges.max(initial=0) >= count:
        raise InputError(f"{path}: the nodes must be numbered from 0 without a gap, and each have a label")
    parent, error_rate = np.array([_label(labels[n], n, count, path) for n in range(count)]).T
    _warn_of_loss(folder, path, error_rate[1:])
    origin = Origin(str(path))
    tree = tree_from_edges(names, node[1:], node[parent[1:].astype(np.int64)], origin)
    source, target = node[edges[edges[:, 0] != edges[:, 1]]].T
    network = network_from_links(names, source, target, np.ones(len(source)))
    network = replace(network, positions=_positions(folder, node), label=str(path))
    return network, Routes(names, tree, origin, np.arange(count))


def _read_dot(path: Path) -> tuple[dict[int, str], np.ndarray]:
    text, edges = read_text(path), []
    # pydot takes milliseconds a statement, and nearly all statements are bare edges.
    if "/*" not in text:
        edges, text = _BARE_EDGE.findall(text), _BARE_EDGE.sub("", text)
    graph = _parse_dot(text, path)
    edges += [(edge.get_source(), edge.get_destination()) for edge in graph.get_edges()]
    labels = {
        _node_number(node.get_name(), path): str(node.get("label")).strip('"')
        for node in graph.get_nodes()
        if node.get_name() not in ("node", "edge", "graph") and node.get("label") is not None
    }
    if len(labels) < 2:
        raise InputError(f"{path}: has fewer than two nodes with a label")
    ends = [_node_number(end, path) for edge in edges for end in edge]
    return labels, np.array(ends, dtype=np.int64).reshape(-1, 2)


def _parse_dot(text: str, path: Path) -> Any:
    # pydot's grammar uses names that pyparsing has deprecated.
    with warnings.catch_warnings(action="ignore"):
        from pydot.dot_parser import GraphParser
        from pyparsing import ParseBaseException

    limits.require_at_most(f"{path}: characters besides bare edges", len(text), limits.DOT_CHARACTERS)
    if text.count("{") > 1 or "<" in text:
        raise InputError(f"{path}: must hold one graph, without subgraphs or HTML labels")
    try:
        return GraphParser.parser.parse_string(text, parse_all=True)[0]
    except ParseBaseException as error:
        raise InputError(f"{path}, line {error.lineno}: is not valid DOT") from None
    except RecursionError:
        raise InputError(f"{path}: has a statement that is too long to read") from None


def _node_number(name: object, path: Path) -> int:
    if not _NUMBER.fullmatch(number := str(name).strip('"')):
        raise InputError(f"{path}: node {number:.40} is not a number")
    return int(number)


def _label(label: str, node: int, count: int, path: Path) -> tuple[int, float]:
    words = label.split()
    if len(words) == 3 and _NUMBER.fullmatch(words[0]) and int(words[0]) < count:
        error_rate = parse_number(words[2])
        if error_rate is not None and 0 <= error_rate <= 1:
            return int(words[0]), error_rate
    raise InputError(
        f"{path}: the label of node {node} must be its parent, its descendants and its bit error rate, "
        f"not {label!r:.60}"
    )


def _warn_of_loss(folder: Folder, path: Path, bit_error_rate: np.ndarray) -> None:
    frame_bytes = (
        folder.parameters.whole("PSDU", 1, 2047) if "PSDU" in folder.parameters else defaults.FRAME_BYTES
    )
    worst = 1 - (1 - bit_error_rate.max()) ** (8 * frame_bytes)
    if worst > NOTABLE_LOSS:
        message = (
            f"{path}: its bit error rates would lose up to {worst:.2%} of frames, but the links are taken as "
            "perfect, as in AnalyticalMultiHop's TDMA model. For lossy links, give per or a link table"
        )
        warnings.warn(message, InputWarning, stacklevel=2)


def _positions(folder: Folder, node: np.ndarray) -> np.ndarray | None:
    """AnalyticalMultiHop's Python interface names a topology file without writing one."""
    if "topology_file" not in folder.intermediates or not (path := folder.file("topology_file")).exists():
        return None
    places = read_record(path).records("nodes", "node")
    if len(places) != len(node):
        raise InputError(f"{path}: has {len(places)} nodes, but the routes have {len(node)}")
    positions, reach = np.zeros((len(node), 3)), limits.COORDINATE_M
    for at, place in zip(node, places, strict=True):
        positions[at] = [
            place.real(axis, -reach, reach) if axis in place or axis != "z" else 0 for axis in "xyz"
        ]
    return positions
