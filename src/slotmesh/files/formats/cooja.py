"""Cooja simulation files (.csc): the motes' positions and the unit disk radio medium."""

import math
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element

import numpy as np

from slotmesh import limits
from slotmesh.errors import InputError, real_number
from slotmesh.files.formats.interface import LinkOptions, NetworkFile
from slotmesh.files.parsing.decoding import Document
from slotmesh.files.parsing.markup import parse_xml
from slotmesh.files.parsing.node_names import name_fault
from slotmesh.files.parsing.numerals import parse_number
from slotmesh.names import in_order
from slotmesh.topology.network import Network
from slotmesh.topology.radio import connect, connect_by_distance


@dataclass(frozen=True)
class _File:
    name: str
    lines: dict[Element, int]

    def error(self, element: Element, message: str) -> InputError:
        return InputError(f"{self.name}, line {self.lines[element]}: {message}")

    def number(
        self, parent: Element, key: str, low: float, high: float, default: float | None = None
    ) -> float:
        """The number in a child element or an attribute."""
        child = parent.find(key)
        text = parent.get(key) if child is None else child.text or ""
        if text is None:
            if default is None:
                raise self.error(parent, f"<{parent.tag}> has no {key}")
            return default
        value = parse_number(text.strip()) if "," not in text else None
        try:
            return real_number(key, text.strip()[:40] if value is None else value, low, high, "[]")
        except InputError as error:
            raise self.error(parent if child is None else child, str(error)) from None


def is_cooja(document: Document) -> bool:
    return document.opening().startswith(("<?xml", "<simconf", "<!"))


def read_cooja(document: Document, options: LinkOptions) -> NetworkFile:
    """The file's own medium gives the links, unless a range or the path-loss model is given."""
    range_m, interference_range_m, path_loss = options.radio
    root, lines = parse_xml(document.text, document.name)
    file, simulation = _File(document.name, lines), root.find("simulation")
    if simulation is None:
        raise file.error(root, "is XML, but neither GraphML nor a Cooja simulation: it has no <simulation>")
    names, positions = _motes(file, simulation)
    medium = simulation.find("radiomedium")
    if range_m is not None or path_loss is not None:
        if path_loss is None and interference_range_m is None and medium is not None:
            interference_range_m = _interference_range_m(file, medium, real_number("range_m", range_m))
        network = connect(names, positions, range_m, interference_range_m, path_loss)
    else:
        network = _unit_disk(file, simulation, names, positions, interference_range_m)
    return NetworkFile(replace(network, label=document.name))


def _motes(file: _File, simulation: Element) -> tuple[tuple[str, ...], np.ndarray]:
    """Motes stand in the simulation or in their type. Elsewhere, <mote> only refers to one."""
    places = {}
    for mote in simulation.findall("mote") + simulation.findall("motetype/mote"):
        name = (mote.findtext("interface_config/id") or "").strip()
        if fault := name_fault(name) if name else "is missing":
            raise file.error(mote, f"the mote's id {fault}")
        if name in places:
            raise file.error(mote, f"two motes have the id {name}")
        place = next((e for path in ("*/pos", "*[x]", "*[@x]") for e in mote.findall(path)), None)
        if place is None:
            raise file.error(mote, f"mote {name} has no position")
        reach = limits.COORDINATE_M
        places[name] = [
            file.number(place, axis, -reach, reach, 0.0 if axis == "z" else None) for axis in "xyz"
        ]
    if len(places) < 2:
        raise file.error(simulation, "the simulation has fewer than two motes")
    names = in_order(places)
    return names, np.array([places[name] for name in names])


def _interference_range_m(file: _File, medium: Element, range_m: float) -> float:
    return max(range_m, file.number(medium, "interference_range", 0, math.inf, range_m))


def _unit_disk(
    file: _File,
    simulation: Element,
    names: tuple[str, ...],
    positions: np.ndarray,
    interference_range_m: float | None,
) -> Network:
    medium = simulation.find("radiomedium")
    kind = "" if medium is None else "".join([medium.text or "", *(e.tail or "" for e in medium)])
    kind = kind.strip().rpartition(".")[2]
    if medium is None or kind != "UDGM":
        raise file.error(
            simulation if medium is None else medium,
            f"only the radio medium UDGM gives links, and this file has {kind[:60] or 'none'}. "
            "To use just its positions, give a radio range (range_m) or the path-loss model (path_loss)",
        )
    range_m = file.number(medium, "transmitting_range", 1e-9, math.inf)
    if interference_range_m is None:
        interference_range_m = _interference_range_m(file, medium, range_m)
    # Older files have one ratio, which Cooja takes for the sender's. Of several, the last one holds.
    ratios = [child.tag for child in medium if child.tag in ("success_ratio", "success_ratio_tx")]
    sent = file.number(medium, ratios[-1] if ratios else "success_ratio_tx", 0, 1, 1.0)
    received = file.number(medium, "success_ratio_rx", 0, 1, 1.0)

    def pdr_at(distance_m: np.ndarray) -> np.ndarray:
        return sent * (1 - (distance_m / range_m) ** 2 * (1 - received))

    return connect_by_distance(names, positions, range_m, interference_range_m, pdr_at, strict=True)
