"""Cells in which each parent sends beacons to its children, so that they can join and keep time.

A beacon cell has a slot and an offset that no other cell of the network has. So beacons never collide,
whoever hears whom, and the data cells work as predicted.
"""

import math
import warnings
from dataclasses import dataclass, fields

import numpy as np

from slotmesh import limits
from slotmesh.errors import InputError, InputWarning, listing
from slotmesh.schedule.hopping import clashing_shifts
from slotmesh.schedule.node_cells import BEACON, EVERYONE, RX, SHARED, TX, NodeCells
from slotmesh.topology.tree import Tree

# A parent gets a beacon cell about this often. More would speed up joining, and cost idle listening.
SPACING_SLOTS = 400


@dataclass(frozen=True, eq=False)
class Beacons:
    """`cells` are the schedule's with the beacon cells added. `advertises` marks those that send beacons.

    `gap_slots` is the longest time that a child waits for its parent's next beacon cell.
    """

    cells: NodeCells
    advertises: np.ndarray
    gap_slots: int


def with_beacons(names: tuple[str, ...], tree: Tree, cells: NodeCells, hopping: tuple[int, ...]) -> Beacons:
    """Add a slotframe of the lowest priority for the parents whose children would hear no beacon."""
    advertises = _advertising(cells)
    sending = np.flatnonzero(advertises)
    order = np.argsort(tree.hops, kind="stable")
    children: dict[int, list[int]] = {}
    for node in order[1:].tolist():
        children.setdefault(int(tree.parent[node]), []).append(node)
    own = {parent: sending[cells.node[sending] == parent] for parent in children}
    heard = {parent: [at for at in own[parent] if _all_listen(cells, at, children[parent])] for parent in own}
    gaps = [int(cells.length[heard[parent]].min()) for parent in heard if heard[parent]]
    if (advertises & ~cells.has(BEACON)).any():
        _warn("beacons go into the schedule's shared cells, where they add delay that is not predicted")
    unheard = {parent: children[parent] for parent in heard if not heard[parent]}
    if not unheard:
        return Beacons(cells, advertises, max(gaps))

    offsets = np.arange(len(hopping))
    meet = np.isin((offsets[:, None] - offsets) % len(hopping), clashing_shifts(hopping))
    length, places = _place(names, tree, cells, meet, unheard)
    handle = int(cells.slotframe.max()) + 1
    rows = [
        (handle, length, slot, node, EVERYONE, offset, BEACON | (TX if node == parent else RX))
        for parent, taken in places.items()
        for slot, offset in taken
        for node in (parent, *children[parent])
    ]
    added = NodeCells(*np.array(rows).T)
    for slots in ([slot for slot, _ in taken] for taken in places.values()):
        gaps.append(int(np.diff(slots, append=slots[0] + length).max()))
    both = (np.concatenate([getattr(one, part.name) for one in (cells, added)]) for part in fields(NodeCells))
    return Beacons(NodeCells(*both), np.concatenate([advertises, added.has(TX)]), max(gaps))


def _advertising(cells: NodeCells) -> np.ndarray:
    """A node without a beacon cell uses its shared broadcast cells, as under 6TiSCH minimal."""
    own = cells.has(TX) & cells.has(BEACON)
    common = (cells.options == TX | RX | SHARED) & (cells.neighbour == EVERYONE)
    return own | (common & ~np.isin(cells.node, cells.node[own]))


def _all_listen(cells: NodeCells, at: int, nodes: list[int]) -> bool:
    same = cells.has(RX)
    for part in (cells.length, cells.slot, cells.channel):
        same &= part == part[at]
    return bool(np.isin(nodes, cells.node[same]).all())


def _place(
    names: tuple[str, ...], tree: Tree, cells: NodeCells, meet: np.ndarray, children: dict[int, list[int]]
) -> tuple[int, dict[int, list[tuple[int, int]]]]:
    """The beacon slotframe's length, and each parent's slots and offsets.

    Parents come from the sink outwards. `meet` tells for each pair of offsets whether they share a channel.
    """
    period = math.lcm(*np.unique(cells.length).tolist())
    if period <= limits.TSCH_SLOTFRAME:
        free = np.column_stack([~_slots_of(cells, row[cells.channel], period) for row in meet])
        usable = _usable_slots(names, cells, free.sum(axis=1) > 0, children)
        repeats, windows = max(1, SPACING_SLOTS // period), max(1, round(period / SPACING_SLOTS))
        while repeats * period <= limits.TSCH_SLOTFRAME:
            # A factor shared with the hopping sequence's length would keep beacons off some channels.
            if math.gcd(repeats, len(meet)) > 1:
                repeats += 1
            elif places := _first_fit(tree, np.tile(free, (repeats, 1)), meet, usable, windows):
                return repeats * period, places
            else:
                repeats += 1 + repeats // 4
    raise InputError(
        f"the beacons do not fit into a slotframe of {limits.TSCH_SLOTFRAME:,} slots. "
        "Leave more slots free, or give each parent a beacon cell in which its children listen"
    )


def _slots_of(cells: NodeCells, chosen: np.ndarray, period: int) -> np.ndarray:
    """Which slots of the period the chosen cells fall in."""
    busy = np.zeros(period, bool)
    for length in np.unique(cells.length[chosen]):
        busy.reshape(-1, length)[:, cells.slot[chosen & (cells.length == length)]] = True
    return busy


def _usable_slots(
    names: tuple[str, ...], cells: NodeCells, has_room: np.ndarray, children: dict[int, list[int]]
) -> dict[int, np.ndarray]:
    """The slots in which a parent and its children are idle, or else those in which a beacon can win.

    A beacon wins over the parent's listening, and a child that has nothing to send listens for it.
    """
    usable, crowded, period = {}, [], len(has_room)
    for parent, its_children in children.items():
        own, theirs = cells.node == parent, np.isin(cells.node, its_children)
        usable[parent] = has_room & ~_slots_of(cells, own | theirs, period)
        if not usable[parent].any():
            crowded.append(names[parent])
            winning = (own & cells.has(TX)) | (theirs & cells.has(RX))
            usable[parent] = has_room & ~_slots_of(cells, winning, period)
        if not usable[parent].any():
            raise InputError(
                f"node {names[parent]} has no slot in which to send beacons to its children, "
                "so they could not join. Make the slotframe one slot longer"
            )
    if crowded:
        _warn(
            f"nodes {listing(crowded)} have no free slot for beacons, so each of their beacons can cost a "
            "child one attempt, which is not predicted. Make the slotframe one slot longer to avoid it"
        )
    return usable


def _first_fit(
    tree: Tree, free: np.ndarray, meet: np.ndarray, usable: dict[int, np.ndarray], windows: int
) -> dict[int, list[tuple[int, int]]] | None:
    """Give each parent the first free place in each window of the slotframe. None if one gets no place."""
    places: dict[int, list[tuple[int, int]]] = {}
    has_room = free.sum(axis=1) > 0
    for parent, slots in usable.items():
        possible = np.tile(slots, len(free) // len(slots)) & has_room
        possible[[slot for slot, _ in places.get(int(tree.parent[parent]), ())]] = False
        if not len(found := np.flatnonzero(possible)):
            return None
        chosen = found[np.unique(found * windows // len(free), return_index=True)[1]]
        offsets = free[chosen].argmax(axis=1)
        free[chosen] &= ~meet[offsets]
        has_room[chosen] = free[chosen].any(axis=1)
        places[parent] = list(zip(chosen.tolist(), offsets.tolist(), strict=True))
    return places


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
