"""The 6TiSCH minimal schedule of RFC 8180: one shared cell for everything."""

from slotmesh.schedule.node_cells import EVERYONE, RX, SHARED, TX
from slotmesh.schedule.schedulers.baseline import Cell, Setup

LENGTH = 7  # Contiki-NG's TSCH_SCHEDULE_DEFAULT_LENGTH


def cells(setup: Setup) -> list[Cell]:
    return [(0, setup.length, 0, node, EVERYONE, 0, TX | RX | SHARED) for node in range(len(setup.names))]
