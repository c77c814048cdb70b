"""What the rules of one slot make of cells by node, over the slotframes' common period.

Of a node's TX cells in a slot, that with the lowest handle wins, whether or not it has anything to send.
A node that sends nothing listens in its RX cell with the lowest handle.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from slotmesh import limits
from slotmesh.schedule.hopping import Hopping, wrapped
from slotmesh.schedule.node_cells import RX, TX, NodeCells

_NONE = -1
# Of a period that is too long to unroll, a first stretch with about this many cells stands for the whole.
_SAMPLE_CELLS = 500_000


@dataclass(frozen=True, eq=False)
class Uplink:
    """Each turn that a node has to send to its parent within `length` slots, by sender and then slot.

    `length` is the common period if `whole`, and otherwise its first stretch. `cell` is a turn's place in the
    cells by node, `offset` its channel offset, and `listened` the offset on which the parent listens if it
    sends nothing itself, or -1.

    The last two arrays hold a value a node: the share of all slots in which it would listen, and the share of
    its turns in which it would.
    """

    length: int
    whole: bool
    slot: np.ndarray
    sender: np.ndarray
    cell: np.ndarray
    offset: np.ndarray
    listened: np.ndarray
    listening_share: np.ndarray
    listening_instead: np.ndarray

    def heard(self, hopping: Hopping) -> np.ndarray:
        """A mask of the turns in which the parent listens on the sender's channel."""
        return (self.listened >= 0) & (wrapped(self.listened - self.offset, hopping) == 0)

    @cached_property
    def distinct(self) -> np.ndarray:
        """The turns of those slots in which something happens that no earlier slot had."""
        # Each kind of turn draws a random number. Their sum tells the slots apart.
        kinds = np.unique(self.cell * (self.listened.max() + 2) + self.listened, return_inverse=True)[1]
        marks = np.random.default_rng(0).integers(2**64, size=kinds.max() + 1, dtype=np.uint64)
        sums = np.zeros(self.length, dtype=np.uint64)
        np.add.at(sums, self.slot, marks[kinds])
        return np.flatnonzero(np.isin(self.slot, np.unique(sums, return_index=True)[1]))


def unroll(cells: NodeCells, parent: np.ndarray) -> Uplink:
    """The uplink of these cells along the routes in `parent`."""
    carries = cells.carries(parent)
    period = math.lcm(*np.unique(cells.length).tolist())
    a_slot = max((1 / cells.length[mask]).sum() for mask in (carries, cells.has(RX), np.arange(1)))
    whole = period <= limits.SLOTFRAME_LENGTH and period * a_slot <= limits.CELLS
    length = period if whole else int(min(_SAMPLE_CELLS / a_slot, limits.SLOTFRAME_LENGTH))
    # The stretch covers each uplink cell twice, unless there would be too many.
    length = max(
        length, min(2 * int(cells.length[carries].max(initial=1)), period, int(limits.CELLS / a_slot))
    )

    to_send, to_listen = cells.precedence(parent)
    sending, listening = _Winners(cells, cells.has(TX), to_send), _Winners(cells, cells.has(RX), to_listen)
    cell, slot = sending.wins(carries, length)
    order = np.lexsort((slot, cells.node[cell]))
    cell, slot = cell[order], slot[order]
    sender, nodes = cells.node[cell], len(parent)
    rx_cell = listening.at(parent[sender], slot)
    turns = np.maximum(np.bincount(sender, minlength=nodes), 1)
    return Uplink(
        length,
        whole,
        slot,
        sender,
        cell,
        cells.channel[cell],
        np.where(rx_cell == _NONE, _NONE, cells.channel[rx_cell]),
        np.bincount(cells.node[listening.wins(cells.has(RX), length)[0]], minlength=nodes) / length,
        np.bincount(sender, listening.at(sender, slot) != _NONE, nodes) / turns,
    )


class _Winners:
    """Which of some cells wins a slot. `ranked` is their order of precedence."""

    def __init__(self, cells: NodeCells, among: np.ndarray, ranked: np.ndarray) -> None:
        self._cells = cells
        # A rank past the last stands for no cell.
        self._ranked = np.append(ranked[among[ranked]], _NONE)
        rivals = cells.take(self._ranked[:-1])
        self._by_length = {}
        for length in np.unique(rivals.length).tolist():
            ranks = np.flatnonzero(rivals.length == length)
            keys, first = np.unique(rivals.node[ranks] * length + rivals.slot[ranks], return_index=True)
            self._by_length[length] = keys, ranks[first]

    def at(self, node: np.ndarray, slot: np.ndarray) -> np.ndarray:
        """The winning cell of each given node in the given slot of the period."""
        best = np.full(len(node), len(self._ranked) - 1)
        for length, (keys, ranks) in self._by_length.items():
            wanted = node * length + slot % length
            found = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
            np.minimum(best, ranks[found], out=best, where=keys[found] == wanted)
        return self._ranked[best]

    def wins(self, mask: np.ndarray, slots: int) -> tuple[np.ndarray, np.ndarray]:
        """The cell and the slot of each time that one of the cells in `mask` wins in the first `slots`."""
        cells, chosen = self._cells, np.flatnonzero(mask)
        times = -((cells.slot[chosen] - slots) // cells.length[chosen])
        cell = np.repeat(chosen, times)
        nth = np.arange(len(cell)) - np.repeat(np.cumsum(times) - times, times)
        slot = cells.slot[cell] + nth * cells.length[cell]
        won = self.at(cells.node[cell], slot) == cell
        return cell[won], slot[won]
