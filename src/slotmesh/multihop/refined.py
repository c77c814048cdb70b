"""The refined model: follow one packet through the paper's chains, working outward from the sink.

For each cell it keeps what awaits a packet that crosses in it: the probability of delivery and the time
until then. A node's cells share a `scale`, so that many lossy hops in a row cannot underflow.
"""

from typing import NamedTuple

import numpy as np

from slotmesh.chains.fate import REACH, TIME, fill_fates, slot_of
from slotmesh.chains.network import Chains, in_batches, queues_of
from slotmesh.chains.node import Queues, Solution, Workspace, link_of, new_workspace, reception
from slotmesh.chains.poisson import TAIL, VISITS_TAIL, find_law
from slotmesh.chains.steps import add_scaled, advance, clear, dot
from slotmesh.chains.timeline import NO_CELL, Timeline, timeline_of
from slotmesh.compiled import kernel, leaf, variable
from slotmesh.multihop.entering import FLOOR, RARE, generated, received


class Journeys(NamedTuple):
    """`onward` has a row a cell. The rest have a value a node; the delay is in slots."""

    onward: np.ndarray
    scale: np.ndarray
    pdr: np.ndarray
    delay: np.ndarray


def refined_model(chains: Chains) -> Journeys:
    scenario, tree = chains.scenario, chains.scenario.schedule.tree
    timeline, queues = timeline_of(scenario.schedule), queues_of(scenario)
    nodes, states = chains.solution.start.shape
    journeys = Journeys(
        np.zeros((len(timeline.cell_slot), 2)), np.ones(nodes), np.ones(nodes), np.zeros(nodes)
    )
    journeys.onward[:, REACH] = 1.0
    work = new_workspace(timeline, scenario.queue_size, states)
    for batch in in_batches(tree.outward, timeline, states, "following packets"):
        _follow(batch, tree.parent, timeline, queues, chains.solution, journeys, work)
    # Only FLOOR keeps such values from 0, and only rounding lifts one above 1.
    journeys.pdr[journeys.pdr < 1e20 * FLOOR] = 0.0
    np.minimum(journeys.pdr, 1.0, out=journeys.pdr)
    return journeys


@kernel
def _follow(
    nodes: np.ndarray,
    parent: np.ndarray,
    timeline: Timeline,
    queues: Queues,
    solution: Solution,
    journeys: Journeys,
    work: Workspace,
) -> None:
    for node in nodes:
        first, stop = timeline.first_cell[node], timeline.first_cell[node + 1]
        onward, cell_slot = journeys.onward[first:stop], timeline.cell_slot[first:stop]
        journeys.scale[node] = journeys.scale[parent[node]] * _rescale(onward)
        fill_fates(work.fates, onward, cell_slot, timeline.length, link_of(queues, node))
        _go_round(node, timeline, queues, solution, journeys, work, cell_slot)


@leaf
def _rescale(onward: np.ndarray) -> float:
    """Make the best cell's probability 1, and return what it was."""
    best = 0.0
    for cell in range(len(onward)):
        best = max(best, onward[cell, REACH])
    for cell in range(len(onward)):
        reach = max(onward[cell, REACH] / best, FLOOR)
        onward[cell, REACH], onward[cell, TIME] = reach, reach * (onward[cell, TIME] / onward[cell, REACH])
    return best


@leaf
def _go_round(
    node: int,
    timeline: Timeline,
    queues: Queues,
    solution: Solution,
    journeys: Journeys,
    work: Workspace,
    cell_slot: np.ndarray,
) -> None:
    """Average the fates of the node's own packets over the frame, and fill in its RX cells."""
    link, laws, rate = link_of(queues, node), work.laws, max(queues.rates[node], RARE)
    states, one = (link.queue_size + 1) * link.attempts, variable(1)
    now, after, found = work.rows[0], work.rows[1], work.rows[2]
    clear(now, 0, states)
    add_scaled(now, 0, solution.start[node], 0, states, 1.0)
    delivered = time = 0.0
    cell = 0
    for step in range(timeline.first_step[node], timeline.first_step[node + 1]):
        rx, sends = timeline.rx[step], timeline.tx[step] != NO_CELL
        law = laws.tables[find_law(laws, rate, timeline.slots[step])]
        fates = work.fates[cell if cell < len(cell_slot) else 0]
        wait = slot_of(cell_slot, timeline.length, cell) - timeline.last[step]

        generated(now, law[TAIL], sends, link, found)
        reach = dot(found, fates[REACH], states)
        delivered += reach
        time += dot(found, fates[TIME], states) + wait * reach
        if timeline.slots[step] > 1:
            # The k-th packet waits through each later slot of the run that starts with k or more generated.
            generated(now, law[VISITS_TAIL], sends, link, found)
            time += dot(found, fates[REACH], states)
        if rx != NO_CELL:
            received(now, rx, solution, law, link, found, after)
            journeys.onward[rx, REACH] = reach = dot(found, fates[REACH], states)
            journeys.onward[rx, TIME] = dot(found, fates[TIME], states) + wait * reach

        advance(now, after, law, reception(now, rx, solution, link)[0], sends, link, one, laws.spare)
        now, after = after, now
        cell += sends
    journeys.pdr[node] = journeys.scale[node] * (delivered / (rate * timeline.length))
    journeys.delay[node] = time / delivered
