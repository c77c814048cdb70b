"""Each node's slotframe as a short list of steps, so that work follows its cells and not the frame's length.

A step is one TX slot, or a run of slots without one. Only a run's last slot can be an RX slot.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from slotmesh.schedule.cells import Schedule

NO_CELL = -1


class Timeline(NamedTuple):
    """Node n has the steps from `first_step[n]` and the TX cells from `first_cell[n]`, up to node n + 1's."""

    length: int
    first_step: np.ndarray
    first_cell: np.ndarray
    cell_slot: np.ndarray
    # A value a step: its number of slots, its last slot, its cells, and the index of its Poisson rate.
    slots: np.ndarray
    last: np.ndarray
    rx: np.ndarray
    tx: np.ndarray
    rate: np.ndarray

    def rx_cells(self, node: int) -> np.ndarray:
        """The cells in which a node receives, in the order of their slots."""
        cells = self.rx[self.first_step[node] : self.first_step[node + 1]]
        return cells[cells != NO_CELL]


_KNOWN: WeakKeyDictionary[Schedule, Timeline] = WeakKeyDictionary()


def timeline_of(schedule: Schedule) -> Timeline:
    if schedule not in _KNOWN:
        _KNOWN[schedule] = _build(schedule)
    return _KNOWN[schedule]


def _build(schedule: Schedule) -> Timeline:
    """A step ends in each of a node's cells, before each of its TX cells, and with the frame."""
    length, tree = int(schedule.slotframe_length), schedule.tree
    relayed = np.flatnonzero(schedule.receiver != tree.sink)
    tx_ends = schedule.sender * length + schedule.slot
    rx_ends = schedule.receiver[relayed] * length + schedule.slot[relayed]
    ends = np.concatenate([tx_ends, rx_ends, tx_ends[schedule.slot > 0] - 1, (tree.sources + 1) * length - 1])
    ends.sort()
    ends = ends[np.diff(ends, prepend=-1) > 0]
    node, last = np.divmod(ends, length)
    slots = np.minimum(np.diff(ends, prepend=-1), last + 1)
    rx, tx = np.full(len(ends), NO_CELL), np.full(len(ends), NO_CELL)
    rx[np.searchsorted(ends, rx_ends)] = relayed
    tx[np.searchsorted(ends, tx_ends)] = np.arange(len(tx_ends))
    nodes = np.arange(len(schedule.names) + 1)
    first_step, first_cell = np.searchsorted(node, nodes), np.searchsorted(schedule.sender, nodes)
    return Timeline(length, first_step, first_cell, schedule.slot.copy(), slots, last, rx, tx, node)


def slot_by_slot(sends: np.ndarray) -> Timeline:
    """One node with a step for each slot. Slot i takes rate i, and receives in a cell after the TX cells."""
    slot, cell_slot = np.arange(len(sends)), np.flatnonzero(sends).copy()
    tx = np.where(sends, np.cumsum(sends) - 1, NO_CELL)
    first_step, first_cell = np.array([0, len(slot)]), np.array([0, len(cell_slot)])
    rx = slot + len(cell_slot)
    return Timeline(len(slot), first_step, first_cell, cell_slot, np.ones_like(slot), slot, rx, tx, slot)
