"""The distribution of the time that remains once a packet has crossed a cell, for one node's RX cells."""

from typing import NamedTuple

import numpy as np

from slotmesh.chains.fate import slot_of, staying
from slotmesh.chains.steps import Link, add_scaled, clear
from slotmesh.compiled import inner, leaf

# Outcomes with a smaller share of their distribution are left out.
NEGLIGIBLE = 1e-13


class Remaining(NamedTuple):
    """Cell c's delays, in ascending slots, run from `first[c]` to `first[c + 1]`. Its chances sum to 1."""

    first: np.ndarray
    delay: np.ndarray
    chance: np.ndarray


class Exits(NamedTuple):
    """A node's TX cells: their slots, the (scaled) chance of delivery after each, and the time that takes."""

    length: int
    cell_slot: np.ndarray
    reach: np.ndarray
    remaining: Remaining


@leaf
def fill_crossings(crossings: np.ndarray, link: Link) -> None:
    """`crossings[state, d]` is the chance that a packet behind `state` crosses d TX cells after the next."""
    size = crossings.shape[1]
    for ahead in range(link.queue_size + 1):
        for failed in range(link.attempts - 1, -1, -1):
            state = ahead * link.attempts + failed
            row, stays = crossings[state], staying(link, ahead, failed)
            clear(row, 0, size)
            if ahead == 0:
                row[0] = 1.0 - link.per
            else:
                add_scaled(row, 1, crossings[(ahead - 1) * link.attempts], 0, size - 1, 1.0 - stays)
            if stays > 0.0:
                add_scaled(row, 1, crossings[state + 1], 0, size - 1, stays)


@leaf
def cross(found: np.ndarray, crossings: np.ndarray, link: Link, offsets: np.ndarray) -> None:
    """Turn weights of what a packet finds ahead into weights of the TX cell in which it crosses."""
    total = 0.0
    for state in range(len(crossings)):
        total += found[state]
    clear(offsets, 0, len(offsets))
    for ahead in range(link.queue_size + 1):
        count = (ahead + 1) * link.attempts - ahead
        for state in range(ahead * link.attempts, (ahead + 1) * link.attempts):
            if found[state] > NEGLIGIBLE * total:
                add_scaled(offsets, ahead, crossings[state], ahead, count, found[state])


@inner
def mix(offsets: np.ndarray, cell: int, slot: int, exits: Exits) -> tuple[np.ndarray, np.ndarray]:
    """Delays and chances for a packet that enters in `slot` and crosses by `offsets` from TX cell `cell`."""
    cells, total = len(exits.cell_slot), 0.0
    for offset in range(len(offsets)):
        total += offsets[offset] * exits.reach[(cell + offset) % cells]
    delay, chance = np.empty(0, np.int64), np.empty(0)
    for offset in range(len(offsets)):
        way = (cell + offset) % cells
        weight = offsets[offset] * exits.reach[way] / total
        if weight > NEGLIGIBLE:
            first, stop = exits.remaining.first[way], exits.remaining.first[way + 1]
            wait = slot_of(exits.cell_slot, exits.length, cell + offset) - slot
            more_delay, more_chance = exits.remaining.delay[first:stop], exits.remaining.chance[first:stop]
            delay, chance = _merge(delay, chance, more_delay, more_chance, wait, weight)
    return delay, chance


@inner
def _merge(
    delay: np.ndarray, chance: np.ndarray, more: np.ndarray, more_chance: np.ndarray, wait: int, weight: float
) -> tuple[np.ndarray, np.ndarray]:
    """Add the delays `more + wait`, with the chances `weight * more_chance`, to a sorted distribution."""
    merged, merged_chance = np.empty(len(delay) + len(more), np.int64), np.empty(len(delay) + len(more))
    old = new = count = 0
    while old < len(delay) or new < len(more):
        take_old = new == len(more) or (old < len(delay) and delay[old] <= more[new] + wait)
        merged[count], merged_chance[count] = delay[old] if take_old else more[new] + wait, 0.0
        if take_old:
            merged_chance[count] = chance[old]
            old += 1
        if new < len(more) and more[new] + wait == merged[count]:
            merged_chance[count] += weight * more_chance[new]
            new += 1
        count += merged_chance[count] > 1e-3 * NEGLIGIBLE
    return merged[:count], merged_chance[:count]
