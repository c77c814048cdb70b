"""The coupled model's chains: each relay's queue is solved together with the backlog that feeds it.

What is kept of that is the chance of a reception given the relay's own state. With it, the relay's own chain
has the same distribution as the joint one, so the later stages treat both models alike.
"""

import math
from functools import partial

import numpy as np

from slotmesh import limits
from slotmesh.chains.bursts import tx_cells_of
from slotmesh.chains.feeds import Feed, joined
from slotmesh.chains.joint import Relay, go_round, observe, relay_of
from slotmesh.chains.network import Chains, empty_solution, queues_of
from slotmesh.chains.node import TOTALS, Solution, new_workspace, solve_nodes
from slotmesh.chains.outflow import outflow
from slotmesh.chains.settling import settle
from slotmesh.chains.steps import Link
from slotmesh.chains.timeline import timeline_of
from slotmesh.progress import tracked
from slotmesh.schedule.scenario import Scenario

# A feed gets as many classes as keep RX cells x queue states x classes squared within its relay's
# share of the network's budget.
_BUDGET, _LEAST_SHARE, _GREATEST_SHARE = 1.5e8, 5e4, 4e5
_FEWEST_CLASSES, _MOST_CLASSES = 8, 64
# A long queue is first cut off at this level, and then higher, until the cut drops a negligible share.
_FIRST_TOP, _NEGLIGIBLE = 16, 1e-16
# Numbers of arrivals in a step that are this much rarer than any arrival at all are left out.
_UNLIKELY = 1e-20
# One node's iteration ends after so many frames, or so many steps times joint states.
_MOST_FRAMES, _MOST_WORK = 30_000, 2e9
# Steps times queue states squared: some seconds to find the start of one node's iteration.
_LARGEST_START = 2e9
_ACCEPTED, _DROPPED = TOTALS.index("accepted"), TOTALS.index("dropped")


def solve_coupled(scenario: Scenario) -> Chains:
    solver = _Solver(scenario)
    for node in tracked(scenario.schedule.tree.inward.tolist(), "solving coupled chains"):
        solver.solve(node)
    return Chains(scenario, solver.solution, solver.unconverged)


class _Solver:
    """Solves one node at a time. A node's feed is kept until its parent is solved."""

    def __init__(self, scenario: Scenario) -> None:
        self.schedule, self.queues = scenario.schedule, queues_of(scenario)
        self.timeline, self.tx_cells = timeline_of(self.schedule), tx_cells_of(self.schedule)
        self.solution = empty_solution(self.queues, len(self.schedule.slot), coupled=True)
        self.work = new_workspace(self.timeline, scenario.queue_size, self.solution.start.shape[1], _UNLIKELY)
        self.unconverged = np.zeros(len(self.schedule.names), bool)
        self.feeds: dict[int, Feed] = {}

    def solve(self, node: int) -> None:
        schedule, tree, rx = self.schedule, self.schedule.tree, self.timeline.rx_cells(node)
        feed = joined([self.feeds.pop(child) for child in tree.children[node]], self._classes(node))
        independent = self.solution._replace(received=self.solution.received[:0])
        top, needed = 0, min(self.queues.queue_size, _FIRST_TOP)
        while top < needed:
            top, states = needed, (needed + 1) * int(self.queues.attempts[node])
            steps = int(self.timeline.first_step[node + 1] - self.timeline.first_step[node])
            what = f"cells times queue states squared at node {schedule.names[node]}, for the coupled model"
            limits.require_at_most(what, steps * states**2, _LARGEST_START)
            if (needed := self._solve_up_to(top, node, independent, known=False)) > top:
                continue
            below = joined([feed], self._classes(node, states))
            relay, start = self._couple(node, top, below)
            self.solution.received[rx, :states], left = observe(relay, start, self.tx_cells[node].in_burst)
            needed = self._solve_up_to(top, node, self.solution, known=True)

        if (parent := tree.parent[node]) != tree.sink:
            self.feeds[node] = outflow(relay, start, left, below, self.tx_cells[node], self._classes(parent))

    def _classes(self, node: int, states: int = _FIRST_TOP) -> int:
        """How many classes the node's feed may have."""
        schedule = self.schedule
        share = min(max(_BUDGET / len(schedule.names), _LEAST_SHARE), _GREATEST_SHARE)
        affordable = int(math.sqrt(share / max(schedule.rx_cells[node] * states, 1)))
        burst = max((self.tx_cells[child].longest_burst for child in schedule.tree.children[node]), default=1)
        return min(max(affordable, _FEWEST_CLASSES + min(burst - 1, self.queues.queue_size)), _MOST_CLASSES)

    def _solve_up_to(self, top: int, node: int, solution: Solution, known: bool) -> int:
        """Solve the node's own chain with its queue cut off at `top`, and say how high a cut it needs."""
        queues = self.queues._replace(queue_size=top)
        solve_nodes(np.array([node]), self.timeline, queues, solution, self.work, known)
        if top == self.queues.queue_size:
            return top
        accepted, dropped = solution.totals[[_ACCEPTED, _DROPPED], node]
        if dropped <= _NEGLIGIBLE * accepted:
            solution.totals[_DROPPED, node] = 0.0  # these are the cut's drops, not the queue's
            return top
        # Drops fall about geometrically with the level.
        share = min(dropped / (accepted + dropped), 0.5)
        return min(math.ceil(1.3 * top * math.log(_NEGLIGIBLE, share)), self.queues.queue_size)

    def _couple(self, node: int, top: int, feed: Feed) -> tuple[Relay, np.ndarray]:
        """The joint chain and its distribution in slot 0. That replaces the node's own, the first guess."""
        queues = self.queues
        link = Link(top, int(queues.attempts[node]), queues.per[node], queues.fails[node])
        relay = relay_of(node, self.timeline, queues.rates[node], link, self.work.laws, feed.transitions())
        own = self.solution.start[node, : (top + 1) * link.attempts]
        start = np.outer(own, feed.classes_after(np.array([-1]))).ravel()
        if len(feed.backlog) > 1:
            frames = min(_MOST_FRAMES, math.ceil(_MOST_WORK / (len(relay.sends) * len(start))))
            start, settled = settle(partial(go_round, relay), start, frames)
            self.unconverged[node] = not settled
            own[:] = start.reshape(len(own), -1).sum(axis=1)
        return relay, start
