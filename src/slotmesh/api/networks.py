"""Generate a network, or read one from the user's files."""

import warnings
from dataclasses import replace

from slotmesh import defaults
from slotmesh.errors import InputError, InputWarning, real_number
from slotmesh.files.combining import tree_links, with_positions, with_routes
from slotmesh.files.formats.analytical_multihop.folder import is_experiment, open_folder
from slotmesh.files.formats.analytical_multihop.routes import read_routes
from slotmesh.files.formats.cooja import is_cooja, read_cooja
from slotmesh.files.formats.k7 import is_k7, read_k7
from slotmesh.files.formats.own.networks import Routes, read_links, read_parents, read_positions
from slotmesh.files.parsing.decoding import Source, open_document
from slotmesh.files.parsing.node_names import as_name, without_fraction
from slotmesh.topology.generators import generate
from slotmesh.topology.network import Network
from slotmesh.topology.radio import PathLoss, connect
from slotmesh.topology.routing import route

Radio = tuple[float | None, float | None, PathLoss | None]
_NO_RADIO: Radio = (None, None, None)


def generate_network(
    kind: str,
    nodes: int,
    *,
    spacing_m: float = defaults.SPACING_M,
    seed: int = defaults.SEED,
    range_m: float | None = None,
    interference_range_m: float | None = None,
    path_loss: PathLoss | None = None,
    min_pdr: float = defaults.MIN_PDR,
    drop_unreachable: bool = False,
) -> Network:
    """A `concentric`, `grid`, `line` or `random` network, routed to its node "0".

    Links are perfect up to `range_m`, which by default follows the spacing, or lossy after `path_loss`.
    """
    radio = _radio(range_m, interference_range_m, path_loss)
    min_pdr = real_number("min_pdr", min_pdr, 0, 1, "(]")
    network = generate(kind, nodes, spacing_m, seed, *radio, None if drop_unreachable else min_pdr)
    return route(network, "0", min_pdr, drop_unreachable)


def read_network(
    links: Source | None = None,
    *,
    positions: Source | None = None,
    parents: Source | None = None,
    sink: str | int | None = None,
    range_m: float | None = None,
    interference_range_m: float | None = None,
    path_loss: PathLoss | None = None,
    min_pdr: float = defaults.MIN_PDR,
    drop_unreachable: bool = False,
    encoding: str | None = None,
) -> Network:
    """Read a network from links, positions, parents, or several of these.

    `links` is a link table, a K7 trace, a Cooja file or an AnalyticalMultiHop experiment. Without it,
    `positions` give the links, by `range_m` or `path_loss`; with it, they only place the nodes on the map.
    Routes come from `parents`, or lead to `sink` over links with at least `min_pdr` in both directions.
    With neither, the network has no routes, which is enough for checking and solving a given schedule.
    """
    radio = _radio(range_m, interference_range_m, path_loss)
    min_pdr = real_number("min_pdr", min_pdr, 0, 1, "(]")
    places = None if positions is None else read_positions(open_document(positions, "position", encoding))
    network, routes = None, None
    if links is not None:
        network, routes = _read_links(links, radio, encoding)
    elif places is not None and (radio != _NO_RADIO or parents is None):
        try:
            network = replace(connect(places.names, places.positions, *radio), label=places.label)
        except InputError as error:
            raise InputError(f"{places.label}: {error}") from None
        places = None
    elif radio != _NO_RADIO:
        raise InputError("range_m, interference_range_m and path_loss need positions")
    if parents is not None:
        routes = read_parents(open_document(parents, "parent", encoding), network.index if network else ())
    if network is None:
        network = _from_routes_alone(routes)
    if places is not None:
        network = with_positions(network, places)

    if routes is not None and (parents is not None or sink is None or _is_sink(routes, sink)):
        if sink is not None and not _is_sink(routes, sink):
            own = routes.tree.sink
            message = f"two sinks: the routes lead to {routes.names[own]}, but the sink is set to {sink}"
            raise routes.origin.error(message, routes.rows[own])
        return replace(with_routes(network, routes, drop_unreachable), given_parents=parents is not None)
    if sink is None:
        return network
    name = as_name(sink)
    return route(
        network, name if name in network.index else without_fraction(name), min_pdr, drop_unreachable
    )


def _radio(range_m: float | None, interference_range_m: float | None, path_loss: PathLoss | None) -> Radio:
    if path_loss is not None and not isinstance(path_loss, PathLoss):
        raise InputError(f"path_loss must be a slotmesh.PathLoss, not {path_loss!r}")
    return range_m, interference_range_m, path_loss


def _is_sink(routes: Routes, sink: object) -> bool:
    return routes.names[routes.tree.sink] in (as_name(sink), without_fraction(as_name(sink)))


def _read_links(links: Source, radio: Radio, encoding: str | None) -> tuple[Network, Routes | None]:
    """The network, and its routes if the format has any."""
    if is_experiment(links):
        _refuse_radio(radio, str(links))
        return read_routes(open_folder(links))
    document = open_document(links, "link", encoding)
    if is_cooja(document):
        return read_cooja(document, *radio), None
    _refuse_radio(radio, document.name)
    return read_k7(document) if is_k7(document) else read_links(document), None


def _refuse_radio(radio: Radio, name: str) -> None:
    if radio != _NO_RADIO:
        raise InputError(
            f"{name}: gives the links, so range_m, interference_range_m and path_loss do not apply. "
            "They make links from positions"
        )


def _from_routes_alone(routes: Routes | None) -> Network:
    if routes is None:
        raise InputError("a network needs links, positions or parents")
    message = (
        "without links or a radio range, only a node and its parent are known to hear each other. "
        "Those links are taken as perfect, and cells that share a slot and a channel may collide on site"
    )
    warnings.warn(routes.origin.locate(message), InputWarning, stacklevel=3)
    return tree_links(routes.names, routes.tree, routes.origin.name)
