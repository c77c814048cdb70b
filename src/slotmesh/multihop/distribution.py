"""The refined model's delay distribution: quantiles, and delivery within a deadline.

Unlike the means, this goes through every slot of every node, so it runs only when it is asked for.
"""

import numpy as np

from slotmesh import limits
from slotmesh.chains.fate import REACH, slot_of
from slotmesh.chains.network import Chains, queues_of
from slotmesh.chains.node import Queues, Solution, link_of, reception
from slotmesh.chains.poisson import TAIL, Laws, find_law, new_laws
from slotmesh.chains.steps import add_scaled, advance
from slotmesh.chains.timeline import NO_CELL, Timeline, timeline_of
from slotmesh.compiled import kernel, leaf, variable
from slotmesh.multihop.entering import RARE, generated, received
from slotmesh.multihop.refined import Journeys
from slotmesh.multihop.remaining import NEGLIGIBLE, Exits, Remaining, cross, fill_crossings, mix
from slotmesh.progress import tracked
from slotmesh.results import DEADLINE_COLUMN, DelayQuestions, quantile_column


def delay_columns(chains: Chains, journeys: Journeys, questions: DelayQuestions) -> dict[str, np.ndarray]:
    scenario, schedule = chains.scenario, chains.scenario.schedule
    timeline, queues, laws = timeline_of(schedule), queues_of(scenario), new_laws(scenario.queue_size)
    nodes, states = chains.solution.start.shape
    size = timeline.length * states
    limits.require_at_most("slots times queue states, for a delay distribution", size, limits.DELAY_BINS)
    levels, deadline = (
        np.array(questions.quantiles, float),
        questions.deadline_slots(scenario.slot_duration_s),
    )
    answers, reach = np.zeros((nodes, len(levels) + 1)), journeys.onward[:, REACH].copy()

    # A cell's distribution is kept from when its receiver is done until its sender is.
    at_sink = (np.zeros(1, np.int64), np.ones(1))
    waiting: dict[int, tuple[np.ndarray, np.ndarray]] = {}
    for node in tracked(schedule.tree.outward.tolist(), "delay distributions"):
        first, stop = timeline.first_cell[node : node + 2]
        delays, chances = zip(*(waiting.pop(cell, at_sink) for cell in range(first, stop)), strict=True)
        remaining = Remaining(
            np.cumsum([0, *map(len, delays)]), np.concatenate(delays), np.concatenate(chances)
        )
        exits = Exits(timeline.length, timeline.cell_slot[first:stop], reach[first:stop], remaining)
        later, rx_cells = _enter(node, timeline, queues, chains.solution, laws, exits)
        _answer(later, exits, levels, deadline, answers[node])
        waiting.update(rx_cells)

    names = map(quantile_column, questions.quantiles)
    columns = {name: answers[:, i] * scenario.slot_duration_s for i, name in enumerate(names)}
    if questions.deadline_s is not None:
        columns[DEADLINE_COLUMN] = journeys.pdr * answers[:, -1]
    return columns


@kernel
def _enter(
    node: int, timeline: Timeline, queues: Queues, solution: Solution, laws: Laws, exits: Exits
) -> tuple[np.ndarray, list[tuple[int, tuple[np.ndarray, np.ndarray]]]]:
    """Follow the packets that enter a node, slot by slot.

    Returns the distribution for each RX cell, and `later[slot, d]`: the packets that are generated from
    `slot` up to the next TX cell or the frame's end, and that cross d cells after that next one.
    """
    link, one = link_of(queues, node), variable(1)
    states = (link.queue_size + 1) * link.attempts
    law = laws.tables[find_law(laws, max(queues.rates[node], RARE), one)]
    crossings, later = np.empty((states, states)), np.empty((timeline.length, states))
    fill_crossings(crossings, link)
    now, after, found = solution.start[node, :states].copy(), np.empty(states), np.empty(states)
    rx_cells, cell = [], variable(0)
    for step in range(timeline.first_step[node], timeline.first_step[node + 1]):
        last, sends = timeline.last[step], timeline.tx[step] != NO_CELL
        for slot in range(last + 1 - timeline.slots[step], last + 1):
            rx = timeline.rx[step] if slot == last else NO_CELL
            if rx != NO_CELL:
                received(now, rx, solution, law, link, found, after)
                cross(found, crossings, link, later[slot])
                rx_cells.append((rx, mix(later[slot], cell, slot, exits)))
            generated(now, law[TAIL], sends, link, found)
            cross(found, crossings, link, later[slot])
            advance(now, after, law, reception(now, rx, solution, link)[0], sends, link, one, laws.spare)
            now, after = after, now
        cell += sends
    for cell in range(len(exits.cell_slot) + 1):
        first, last = _window(exits, cell)
        for slot in range(last - 1, first - 1, -1):
            add_scaled(later[slot], 0, later[slot + 1], 0, states, 1.0)
    return later, rx_cells


@leaf
def _window(exits: Exits, cell: int) -> tuple[int, int]:
    """The first and last slot of the frame whose next TX cell is `cell`."""
    last = exits.cell_slot[cell] if cell < len(exits.cell_slot) else exits.length - 1
    return exits.cell_slot[cell - 1] + 1 if cell else 0, last


@kernel
def _answer(later: np.ndarray, exits: Exits, levels: np.ndarray, deadline: int, answers: np.ndarray) -> None:
    """The delay at each level, by bisection, and then the share of delivered packets within the deadline."""
    total = _within(later, exits, variable(2**62), 0.0)
    skip = NEGLIGIBLE * total
    for i in range(len(levels)):
        # A level that the distribution meets exactly must not slip to the next slot by rounding.
        wanted, low, high = (levels[i] - 1e-10) * total, variable(0), variable(1)
        while _within(later, exits, high, skip) < wanted and high < 2**61:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if _within(later, exits, middle, skip) < wanted else (low, middle)
        answers[i] = high
    answers[-1] = min(_within(later, exits, deadline, skip) / total, 1.0)


@leaf
def _within(later: np.ndarray, exits: Exits, slots: int, skip: float) -> float:
    """The weight of the node's own packets that are delivered within `slots`, but for ways below `skip`."""
    total, remaining = 0.0, exits.remaining
    for cell in range(len(exits.cell_slot) + 1):
        first, last = _window(exits, cell)
        for offset in range(later.shape[1] if first <= last else 0):
            way = (cell + offset) % len(exits.cell_slot)
            if later[first, offset] * exits.reach[way] > skip:
                crossing, weight = slot_of(exits.cell_slot, exits.length, cell + offset), 0.0
                for i in range(remaining.first[way], remaining.first[way + 1]):
                    earliest = crossing + remaining.delay[i] - slots
                    if earliest > last:
                        break
                    weight += remaining.chance[i] * later[max(earliest, first), offset]
                total += weight * exits.reach[way]
    return total
