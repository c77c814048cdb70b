"""A schedule as a TSCH stack holds it: each node's own cells, in slotframes with priorities."""

from dataclasses import dataclass

import numpy as np

# The bits of a cell's options. A BEACON cell sends beacons only, and never a packet.
TX, RX, SHARED, BEACON = 1, 2, 4, 8
# The neighbour of a cell for the broadcast address.
EVERYONE = -1


@dataclass(frozen=True, eq=False)
class NodeCells:
    """Each array holds a whole number for each cell of each node.

    `slotframe` is the handle, of which the lowest has priority, and `length` that slotframe's length.
    `node` and `neighbour` are places in the schedule's names. `channel` is an offset.
    """

    slotframe: np.ndarray
    length: np.ndarray
    slot: np.ndarray
    node: np.ndarray
    neighbour: np.ndarray
    channel: np.ndarray
    options: np.ndarray
