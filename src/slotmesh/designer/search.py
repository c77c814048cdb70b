"""The search: anneal drafts in many frame lengths, tune the best by a quick model, and let the judge decide."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from slotmesh.designer.budget import Budget
from slotmesh.designer.drafts import Draft, Drafter
from slotmesh.designer.methods import Methods
from slotmesh.designer.placing import place
from slotmesh.designer.task import Task
from slotmesh.designer.trials import Trial, corrected
from slotmesh.errors import InputError
from slotmesh.schedule.cells import Schedule
from slotmesh.schedule.schedulers.placement import OutOfChannelsError

# How many drafts each phase anneals, and its share of the budget.
_COARSE, _ROUTING, _FINE = (8, 0.08), (6, 0.24), (16, 0.12)
_FINALISTS, _GUIDED_ROUNDS, _JUDGED_ROUNDS, _SHRINKINGS = 4, 4, 8, 60
# The share of each bound that is kept in reserve at first, and at the most.
_FIRST_MARGIN, _WIDEST_MARGIN = 0.015, 0.5


class Search:
    def __init__(self, task: Task, budget: Budget, seed: int) -> None:
        self.task, self.budget = task, budget
        self.drafter, self.methods = Drafter(task, np.random.default_rng(seed)), Methods(task, budget, seed)

    def best(self) -> tuple[Trial, Draft]:
        """The best of the judge's trials, and its draft."""
        tuned = []
        for draft in self._drafts()[:_FINALISTS]:
            tuned.append(self.tuned(draft, self.methods.guided, _GUIDED_ROUNDS, 0.7))
            if self.budget.used > 0.6:
                break
        finalist = min(tuned, key=lambda pair: pair[0].rank)[1]
        return self.tuned(finalist, self.methods.judged, _JUDGED_ROUNDS, 1.0)

    def improved(self, draft: Draft, share: float, start: float) -> Draft:
        return self.drafter.improved(draft, self.budget.annealing(share, self.drafter.size), start)

    def _drafts(self) -> list[Draft]:
        """Drafts of different lengths, best first. The routes are sought in the most promising length."""
        lengths = self._lengths(*self._span(), _COARSE[0])
        drafts = [
            self.improved(self.drafter.first(length), _COARSE[1] / len(lengths), 0.1) for length in lengths
        ]
        best = self._placed(min(drafts, key=_cost))[0]
        starts = max(min(_ROUTING[0], round(self.budget.seconds * (200 / self.drafter.size) ** 2 / 30)), 1)
        for _ in range(starts):
            best = min(best, self.improved(best, _ROUTING[1] / starts, 0.0), key=_cost)
        lengths = self._lengths(best.length / 2.5, best.length * 2.5, _FINE[0])
        drafts = [self.improved(best.resized(length), _FINE[1] / len(lengths), 0.45) for length in lengths]
        return sorted([best, *drafts], key=_cost)

    def _span(self) -> tuple[float, float]:
        """From a slot for each link of a node, to a few of the longest gaps that any source can bear."""
        task = self.task
        sends = task.scenario.rates_pps > 0
        delay_s = np.minimum(2 * task.bounds["delay_s"], task.bounds["quantile_delay_s"])
        longest = 3 * np.minimum(delay_s[sends], 1 / task.scenario.rates_pps[sends]).max()
        longest = min(longest / task.frames.slot_duration_s, float(task.frames.lengths[-1]))
        shortest = 2 + max(map(len, task.tree.children))
        longest = max(longest, 8 * shortest)
        if task.objective == "current":
            return max(shortest, longest / 100), longest
        return shortest, longest if np.isfinite(task.bounds["battery_life_days"]).any() else 16 * shortest

    def _lengths(self, shortest: float, longest: float, count: int) -> list[int]:
        return sorted({self.task.frames.nearest(length) for length in np.geomspace(shortest, longest, count)})

    def _placed(self, draft: Draft) -> tuple[Draft, Schedule]:
        """Leave more and more slots free, until the channels suffice."""
        task, names = self.task, self.task.network.names
        for _ in range(_SHRINKINGS):
            parent, cells = draft.nodes["parent"], draft.nodes["cells"]
            active = cells + np.bincount(np.repeat(parent, cells), minlength=len(cells))
            self.budget.placing(len(names), int(cells.sum()), draft.length)
            try:
                if active.max() <= task.frames.max_cells:
                    return draft, place(draft, task)
                most = f"max_cells is {task.frames.max_cells}"
                fault = f"{most}, but node {names[active.argmax()]} needs {active.max()} cells for its links"
            except OutOfChannelsError as error:
                fault = (
                    f"none of the {draft.length} slots is left for the link {names[error.node]} -> "
                    f"{names[parent[error.node]]}: allow a longer frame or more channels"
                )
                draft = replace(
                    draft, fill=0.88 * min(active.max() / self.drafter.usable(draft.length), draft.fill)
                )
            draft = self.improved(draft, 0.002, 0.4)
        raise InputError(fault)

    def tuned(
        self, draft: Draft, method: Callable[[Schedule], Trial], rounds: int, until: float
    ) -> tuple[Trial, Draft]:
        """Predict, correct the closed forms and anneal again, while the budget's share `until` lasts.

        Each miss widens the margin. The draft that is returned has learnt from the best trial.
        """
        best, margin = None, _FIRST_MARGIN
        for nth in range(rounds):
            before = self.budget.used
            draft, schedule = self._placed(draft)
            trial = method(schedule)
            margin = min(2 * margin, _WIDEST_MARGIN) if trial.miss and nth else margin
            draft = corrected(draft, trial, self.drafter, margin)
            gain = math.inf if best is None or best[0].miss else 1 - trial.rank[1] / best[0].rank[1]
            if best is None or trial.rank < best[0].rank:
                best = trial, draft
            if nth + 1 == rounds or 2 * self.budget.used - before > until:
                break
            improved = min(draft, self.improved(draft, 0.005, 0.75), key=_cost)
            if not trial.miss and min(gain, draft.cost - improved.cost) < 0.002:
                break
            draft = improved
        assert best is not None
        return best


def _cost(draft: Draft) -> float:
    return draft.cost
