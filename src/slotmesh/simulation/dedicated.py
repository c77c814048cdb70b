"""The compiled simulator for a plain schedule, in which no two frames meet. It goes from cell to cell."""

from typing import Any

import numpy as np

from slotmesh.compiled import kernel, leaf
from slotmesh.simulation.packets import (
    Rules,
    State,
    Stretch,
    close_stretch,
    next_packet,
    open_stretch,
    transmit,
)


@leaf
def _play(cells: Any, length: int, links: Any, state: State, rules: Rules, stretch: Stretch, rng: Any) -> int:
    open_stretch(state, stretch)
    nodes, places, frame_start = state.nodes, links.shape[1], stretch.start
    while frame_start < stretch.stop:
        idle = True
        for cell in range(len(cells)):
            slot, sender = frame_start + cells[cell, 0], cells[cell, 1]
            if nodes[sender].level or nodes[sender].due < slot:
                link = links[sender, (slot + cells[cell, 2]) % places if places > 1 else 0]
                transmit(sender, slot, link.per, link.ack_per, state, rules, stretch, rng)
                idle = False
        frame_start += length
        if idle:
            frame_start = max(frame_start, next_packet(nodes, stretch) // length * length)
    return close_stretch(state, rules, stretch, rng)


@kernel
def play_cells(
    cells: np.ndarray,
    slotframe_length: int,
    links: np.ndarray,
    state: State,
    rules: Rules,
    stretch: Stretch,
    rng: np.random.Generator,
) -> int:
    """Simulate a stretch, and return how many measured packets are queued at its end.

    `cells` has a row (slot, sender, channel offset) for each cell, in order of time. `links` has a row a
    node, and a column for each place in the hopping sequence, or just one.
    """
    return _play(cells, slotframe_length, links, state, rules, stretch, rng)
