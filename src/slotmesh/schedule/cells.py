"""The schedule: a slotframe and its cells. Routes and sink follow from the cells."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from slotmesh import defaults, limits
from slotmesh.origin import Origin
from slotmesh.schedule.hopping import FIRST_CHANNEL as FIRST_CHANNEL
from slotmesh.schedule.hopping import HIGHEST_OFFSET, channel_offsets
from slotmesh.schedule.hopping import LAST_CHANNEL as LAST_CHANNEL
from slotmesh.schedule.layout import Dsme
from slotmesh.schedule.node_cells import NodeCells, at_both_ends
from slotmesh.schedule.unrolling import Uplink
from slotmesh.topology.tree import Tree, tree_from_edges


@dataclass(frozen=True, eq=False, repr=False)
class Schedule:
    """Get one from `read_schedule` or `build_schedule`.

    Public: `cells`, `slotframe_length`, `slot_duration_s`, `sink` and `dsme`. The arrays hold a value a
    cell, sorted by sender and then slot; `row` is the cell's row in `origin`.

    A plain schedule is one slotframe of dedicated uplink cells. Any other has `node_cells`, and its arrays
    hold the uplink cells that are in effect, unrolled over the slotframes' common period. If its routes are
    still open, `missing_routes` says why, the arrays are empty, and `tree` and `given_sink` hold
    only what was given.
    """

    names: tuple[str, ...]
    slotframe_length: int
    slot: np.ndarray
    sender: np.ndarray
    receiver: np.ndarray
    channel: np.ndarray
    tree: Tree
    slot_duration_s: float
    dsme: Dsme | None
    origin: Origin
    row: np.ndarray
    node_cells: NodeCells | None = None
    uplink: Uplink | None = None
    missing_routes: str = ""
    given_sink: str | None = None
    built_for_losses: bool = False

    def __repr__(self) -> str:
        if (cells := self.node_cells) is not None:
            lengths = ", ".join(map(str, self.lengths))
            return f"<Schedule: {len(self.names)} nodes, {len(cells)} cells by node, {lengths} slots>"
        return f"<Schedule: {len(self.names)} nodes, {len(self.slot)} cells, {self.slotframe_length} slots>"

    @property
    def sink(self) -> str:
        if self.missing_routes:
            raise self.origin.error(self.missing_routes)
        return self.names[self.tree.sink]

    @cached_property
    def offsets(self) -> np.ndarray:
        """The channel offset of each cell."""
        return channel_offsets(self.channel) if self.node_cells is None else self.channel

    def as_node_cells(self) -> NodeCells:
        """The cells as each node's stack holds them, with channel offsets."""
        if self.node_cells is not None:
            return self.node_cells
        return at_both_ends(self.slotframe_length, self.slot, self.sender, self.receiver, self.offsets)

    @cached_property
    def listening_share(self) -> np.ndarray:
        """The share of all slots in which each node listens if it has nothing to send."""
        return self.rx_cells / self.slotframe_length if self.uplink is None else self.uplink.listening_share

    def idle_slots_per_s(self, slot_duration_s: float, sent: np.ndarray, received: np.ndarray) -> np.ndarray:
        """How often each node listens in vain, if it sends and receives this many frames a second."""
        if self.uplink is None:
            listening = self.rx_cells / (self.slotframe_length * slot_duration_s)
        else:
            listening = self.listening_share / slot_duration_s - sent * self.uplink.listening_instead
        return np.maximum(listening - received, 0.0)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}

    @cached_property
    def tx_cells(self) -> np.ndarray:
        """How many cells each node sends in."""
        return np.bincount(self.sender, minlength=len(self.names))

    @cached_property
    def rx_cells(self) -> np.ndarray:
        """How many cells each node listens in."""
        return np.bincount(self.receiver, minlength=len(self.names))

    @property
    def lengths(self) -> list[int]:
        """Each slotframe's length, by its handle."""
        if (cells := self.node_cells) is None:
            return [self.slotframe_length]
        return [length for _, length in cells.slotframes]

    @cached_property
    def onward_cells(self) -> np.ndarray:
        """For each cell, its receiver's next TX cell, round the frame's end too. It is -1 at the sink."""
        node, length = self.receiver, self.slotframe_length
        next_tx = np.searchsorted(self.sender * length + self.slot, node * length + self.slot)
        stop = np.cumsum(self.tx_cells)[node]
        return np.where(
            node == self.tree.sink, -1, np.where(next_tx < stop, next_tx, stop - self.tx_cells[node])
        )

    @cached_property
    def longest_bursts(self) -> np.ndarray:
        """The most RX cells that each node has between two of its TX cells."""
        longest, onward = np.zeros(len(self.names), np.int64), self.onward_cells
        np.maximum.at(longest, self.sender, np.bincount(onward[onward >= 0], minlength=len(self.slot)))
        return longest

    @cached_property
    def labels(self) -> dict[str, Any]:
        """The columns that every table of node results starts with."""
        names, sources = pd.array(self.names, dtype="str"), self.tree.sources
        return {
            "node": names.take(sources),
            "parent": names.take(self.tree.parent[sources]),
            "hops": self.tree.hops[sources],
        }

    @property
    def cells(self) -> pd.DataFrame:
        """The schedule table, a row a cell. A layout other than TSCH's 10 ms slots adds its own columns.

        A schedule that is not plain gives its table by node, with the routes in the column `parent`.
        """
        if self.node_cells is not None:
            table = self.node_cells.table(self.names, self.tree.parent)
        else:
            order, names = np.lexsort((self.sender, self.slot)), pd.array(self.names, dtype="str")
            table = pd.DataFrame(
                {
                    "slotframe_length": self.slotframe_length,
                    "slot": self.slot[order],
                    "sender": names.take(self.sender[order]),
                    "receiver": names.take(self.receiver[order]),
                    "channel": self.channel[order],
                }
            )
        if self.dsme is not None:
            table["superframe_order"] = self.dsme.superframe_order
            table["cap_reduction"] = int(self.dsme.cap_reduction)
        elif self.slot_duration_s != defaults.SLOT_DURATION_S:
            table["slot_duration_s"] = self.slot_duration_s
        return table


def make_schedule(
    names: Sequence[str],
    slotframe_length: int,
    slot: np.ndarray,
    sender: np.ndarray,
    receiver: np.ndarray,
    channel: np.ndarray,
    *,
    slot_duration_s: float = defaults.SLOT_DURATION_S,
    dsme: Dsme | None = None,
    origin: Origin | None = None,
) -> Schedule:
    """A schedule whose cells lie in the frame and form a tree. `check` looks for collisions."""
    origin = origin or Origin()
    require_in_range(names, np.full(len(slot), slotframe_length), slot, channel, origin)
    tree = tree_from_edges(names, sender, receiver, origin)
    order = np.lexsort((slot, sender))
    slot, sender, receiver, channel = (a[order].astype(np.int64) for a in (slot, sender, receiver, channel))
    return Schedule(
        tuple(names),
        slotframe_length,
        slot,
        sender,
        receiver,
        channel,
        tree,
        slot_duration_s,
        dsme,
        origin,
        order,
    )


def require_in_range(
    names: Sequence[str], length: np.ndarray, slot: np.ndarray, channel: np.ndarray, origin: Origin
) -> None:
    """Refuse too many or no cells, and any that lies outside its slotframe or has no possible offset."""
    if not len(slot):
        raise origin.error("the schedule has no cell")
    limits.require_at_most(origin.locate("nodes"), len(names), limits.NODES)
    limits.require_at_most(origin.locate("cells"), len(slot), limits.CELLS)
    row = int(length.argmax())
    limits.require_at_most(origin.locate("slotframe length", row), length[row], limits.SLOTFRAME_LENGTH)
    for row in np.flatnonzero((slot < 0) | (slot >= length))[:1]:
        slots = f"slots 0 to {length[row] - 1}" if length[row] > 0 else "no slot"
        raise origin.error(f"slot {slot[row]} is beyond the slotframe, which has {slots}", row)
    for row in np.flatnonzero((channel < 0) | (channel > HIGHEST_OFFSET))[:1]:
        message = f"channel {channel[row]} is neither 11 to 26 nor an offset from 0 to {HIGHEST_OFFSET:,}"
        raise origin.error(message, row)
