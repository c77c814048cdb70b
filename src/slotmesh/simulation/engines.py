"""Choose the compiled simulator that a scenario needs, and lay out the arrays that it takes."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from slotmesh.schedule.scenario import Scenario
from slotmesh.simulation.dedicated import play_cells
from slotmesh.simulation.packets import LINK, Rules, State, Stretch


@dataclass(frozen=True)
class Engine:
    """`play` simulates a whole number of frames of `frame_slots` slots.

    A frame has `cells` in which a packet could be sent. Only the `busy_cells`, those of nodes that carry
    traffic, are visited.
    """

    play: Callable[[State, Rules, Stretch, np.random.Generator], int]
    frame_slots: int
    cells: int
    busy_cells: int


def engine_for(scenario: Scenario) -> Engine:
    schedule = scenario.schedule
    busy = schedule.tree.subtree_sums(scenario.rates_pps) > 0
    cells = np.column_stack((schedule.slot, schedule.sender, schedule.channel))[busy[schedule.sender]]
    cells = cells[np.argsort(cells[:, 0], kind="stable")]
    length = int(schedule.slotframe_length)
    return Engine(
        partial(play_cells, cells, length, _links(scenario)), length, len(schedule.slot), len(cells)
    )


def _links(scenario: Scenario) -> np.ndarray:
    links = np.zeros((len(scenario.per), 1), LINK)
    links["per"], links["ack_per"] = scenario.per[:, None], scenario.ack_per[:, None]
    return links
