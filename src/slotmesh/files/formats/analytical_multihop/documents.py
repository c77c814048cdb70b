"""An experiment in the place of a network's or a schedule's file."""

from slotmesh.files.formats.analytical_multihop.folder import is_experiment, open_folder
from slotmesh.files.formats.analytical_multihop.routes import read_routes
from slotmesh.files.formats.analytical_multihop.slots import read_slots
from slotmesh.files.formats.interface import CellOptions, LinkOptions, NetworkFile
from slotmesh.files.parsing.decoding import Document
from slotmesh.schedule.cells import Schedule


def recognises(document: Document) -> bool:
    return is_experiment(document.source)


def read_network(document: Document, _: LinkOptions) -> NetworkFile:
    return NetworkFile(*read_routes(open_folder(document.name)))


def read_schedule(document: Document, options: CellOptions) -> Schedule:
    return read_slots(open_folder(document.name), options.dsme)
