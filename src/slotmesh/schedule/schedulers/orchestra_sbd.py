"""Orchestra with sender-based dedicated slots: every node owns one slot, the sink too."""

import numpy as np

from slotmesh.schedule.schedulers.placement import Placement


def place(placement: Placement, cells: np.ndarray) -> None:
    """The n-th node by name owns the n-th usable slot."""
    for node in placement.tree.sources.tolist():
        placement.assign(node, np.array([node]))
