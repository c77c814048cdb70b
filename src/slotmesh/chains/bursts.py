"""A child's bursts: its cells that lie between the same two TX cells of its parent."""

from typing import NamedTuple

import numpy as np

from slotmesh.schedule.cells import Schedule


class TxCells(NamedTuple):
    """One node's. `in_burst` is 1 for a cell after which its burst goes on, and else 0."""

    slots: np.ndarray
    in_burst: np.ndarray
    longest_burst: int


def tx_cells_of(schedule: Schedule) -> list[TxCells]:
    """For every node. The sink has no queue that a burst could fill."""
    slot, length, onward = schedule.slot, schedule.slotframe_length, schedule.onward_cells
    ends = np.cumsum(schedule.tx_cells)
    after = np.arange(1, len(slot) + 1)
    after -= np.where(after == ends[schedule.sender], schedule.tx_cells[schedule.sender], 0)
    in_burst = (onward >= 0) & ((slot[after] - slot - 1) % length < (slot[onward] - slot - 1) % length)
    bursts, sizes = np.unique((schedule.sender * len(slot) + onward)[in_burst], return_counts=True)
    longest = np.ones(len(ends), np.int64)
    np.maximum.at(longest, bursts // len(slot), sizes + 1)
    parts = np.split(slot, ends[:-1]), np.split(in_burst.astype(np.int64), ends[:-1]), longest.tolist()
    return [TxCells(*one) for one in zip(*parts, strict=True)]
