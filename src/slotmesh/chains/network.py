"""The chains of all the nodes of a scenario. Children are solved first, so nothing is iterated."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from slotmesh import limits
from slotmesh.chains.node import TOTALS, Queues, Solution, new_workspace, solve_nodes
from slotmesh.chains.timeline import Timeline, timeline_of
from slotmesh.errors import InputError
from slotmesh.progress import tracked
from slotmesh.schedule.scenario import Scenario

# Steps times states cubed: about a tenth of a second's work, between which Python can report and interrupt.
_WORK_AT_ONCE = 5e8
_RECEIVED = 5e7


@dataclass(frozen=True, eq=False)
class Chains:
    """Only coupled chains have `unconverged`, which marks the nodes whose iteration did not settle."""

    scenario: Scenario
    solution: Solution
    unconverged: np.ndarray | None = None

    def total(self, name: str) -> np.ndarray:
        """One of TOTALS for each node, and 0 at the sink."""
        return self.solution.totals[TOTALS.index(name)]

    def shares(self) -> tuple[np.ndarray, np.ndarray]:
        """The shares of each node's arrivals that are accepted and dropped. Without traffic, 1 and 0."""
        accepted, dropped = self.total("accepted"), self.total("dropped")
        silent = accepted + dropped == 0
        offered = accepted + dropped + silent
        return (accepted + silent) / offered, dropped / offered


def queues_of(scenario: Scenario) -> Queues:
    if scenario.contention:
        raise InputError(scenario.contention)
    per, fails = scenario.per.astype(float), scenario.fails.astype(float)
    rates = scenario.rates_pps * float(scenario.slot_duration_s)
    return Queues(scenario.queue_size, rates, np.where(fails > 0, scenario.retries + 1, 1), per, fails)


def empty_solution(queues: Queues, cells: int, coupled: bool = False) -> Solution:
    nodes, states = len(queues.per), (queues.queue_size + 1) * int(queues.attempts.max())
    limits.require_at_most("queue states, (queue_size + 1) x (retries + 1)", states, limits.CHAIN_STATES)
    limits.require_at_most(
        "cells times queue states, for the coupled model", cells * coupled * states, _RECEIVED
    )
    received = np.zeros((cells * coupled, states))
    return Solution(np.zeros((len(TOTALS), nodes)), np.zeros((nodes, states)), np.zeros(cells), received)


def in_batches(nodes: np.ndarray, timeline: Timeline, states: int, label: str) -> Iterator[np.ndarray]:
    count = min(len(nodes), int(len(timeline.slots) * float(states) ** 3 / _WORK_AT_ONCE))
    return tracked(np.array_split(nodes, count), label) if count > 1 else iter([nodes])


def solve_chains(scenario: Scenario) -> Chains:
    queues, timeline = queues_of(scenario), timeline_of(scenario.schedule)
    solution = empty_solution(queues, len(timeline.cell_slot))
    states = solution.start.shape[1]
    work = new_workspace(timeline, scenario.queue_size, states)
    for nodes in in_batches(scenario.schedule.tree.inward, timeline, states, "solving chains"):
        solve_nodes(nodes, timeline, queues, solution, work, False)
    return Chains(scenario, solution)
