"""The search: anneal drafts in many frame lengths, tune the best by a quick model, and let the judge decide."""

import math
from dataclasses import replace

import numpy as np

from slotmesh.designer.budget import Budget
from slotmesh.designer.drafts import Draft, Drafter
from slotmesh.designer.methods import Method
from slotmesh.designer.placing import place
from slotmesh.designer.task import Task
from slotmesh.designer.trials import Trial, corrected
from slotmesh.errors import InputError
from slotmesh.schedule.cells import Schedule
from slotmesh.schedule.schedulers.placement import OutOfChannelsError

_COARSE, _FINE = 8, 16  # frame lengths
_FINALISTS, _GUIDED_ROUNDS, _JUDGED_ROUNDS = 4, 4, 8
_FIRST_MARGIN = 0.002


class Search:
    def __init__(self, task: Task, budget: Budget, seed: int) -> None:
        self.task, self.budget = task, budget
        self.drafter = Drafter(task, np.random.default_rng(seed))

    def best(self, guide: Method, judge: Method) -> tuple[Trial, Draft]:
        """The best of the judge's trials, and its draft."""
        drafts = self._drafts()
        tuned = []
        for draft in drafts[:_FINALISTS]:
            tuned.append(self._tuned(draft, guide, _GUIDED_ROUNDS, 0.55))
            if self.budget.used > 0.5:
                break
        return self._tuned(min(tuned, key=lambda pair: pair[0].rank)[1], judge, _JUDGED_ROUNDS, 1.0)

    def _improved(self, draft: Draft, share: float, start: float) -> Draft:
        return self.drafter.improved(draft, self.budget.annealing(share, self.drafter.size), start)

    def _drafts(self) -> list[Draft]:
        """Drafts of different lengths, best first. The routes are found in the most promising length."""
        drafts = [self.drafter.first(length) for length in self._lengths(*self._span(), _COARSE)]
        best = min((self._improved(draft, 0.05 / _COARSE, 0.3) for draft in drafts), key=_cost)
        best = self._placed(best)[0]
        for start in (0.0, 0.15):
            best = min(best, self._improved(best, 0.09, start), key=_cost)
        lengths = self._lengths(best.length / 2.5, best.length * 2.5, _FINE)
        drafts = [self._improved(best.resized(length), 0.14 / len(lengths), 0.35) for length in lengths]
        return sorted([best, *drafts], key=_cost)

    def _span(self) -> tuple[float, float]:
        """From a slot for each link of a node, to a few of the longest gaps that any source can bear."""
        task = self.task
        sends = task.scenario.rates_pps > 0
        delay_s = np.minimum(2 * task.bounds["delay_s"], task.bounds["quantile_delay_s"])
        longest = 3 * np.minimum(delay_s[sends], 1 / task.scenario.rates_pps[sends]).max()
        longest = min(longest / task.layout.slot_duration_s, float(task.layout.lengths[-1]))
        shortest = 2 + max(map(len, task.tree.children))
        longest = max(longest, 8 * shortest)
        if task.objective == "current":
            return max(shortest, longest / 100), longest
        return shortest, longest if np.isfinite(task.bounds["battery_life_days"]).any() else 16 * shortest

    def _lengths(self, shortest: float, longest: float, count: int) -> list[int]:
        return sorted({self.task.layout.nearest(length) for length in np.geomspace(shortest, longest, count)})

    def _placed(self, draft: Draft) -> tuple[Draft, Schedule]:
        """Leave more and more slots free, until the channels suffice."""
        task, names = self.task, self.task.network.names
        for _ in range(60):
            parent, cells = draft.nodes["parent"], draft.nodes["cells"]
            active = cells + np.bincount(parent[parent >= 0], cells[parent >= 0], len(cells))
            self.budget.placing(len(names), int(cells.sum()), draft.length)
            try:
                if active.max() <= task.layout.max_cells:
                    return draft, place(draft, task)
                most = f"max_cells is {task.layout.max_cells}"
                fault = f"{most}, but node {names[active.argmax()]} needs {active.max()} cells for its links"
            except OutOfChannelsError as error:
                fault = (
                    f"no slot of the {draft.length} is left for the link {names[error.node]} -> "
                    f"{names[parent[error.node]]}: allow a longer frame or more channels"
                )
                fill = 0.88 * min(active.max() / self.drafter.usable(draft.length), draft.fill)
                draft = replace(draft, fill=max(fill, 1e-4))
            draft = self._improved(draft, 0.002, 0.4)
        raise InputError(fault)

    def _tuned(self, draft: Draft, method: Method, rounds: int, until: float) -> tuple[Trial, Draft]:
        """Predict, correct the closed forms, and anneal again. Each miss widens the margin."""
        best, margin = None, _FIRST_MARGIN
        for nth in range(rounds):
            draft, schedule = self._placed(draft)
            before = self.budget.used
            trial = Trial(self.task, schedule, method.predict(self.task.scenario_of(schedule)))
            margin *= 2.5 if trial.miss and nth else 1
            cost, draft = self.budget.used - before, corrected(draft, trial, self.drafter, margin)
            gain = math.inf if best is None or best[0].miss else 1 - trial.rank[1] / best[0].rank[1]
            if best is None or trial.rank < best[0].rank:
                best = trial, draft
            improved = min(draft, self._improved(draft, 0.005, 0.75), key=_cost)
            settled = not trial.miss and (gain < 0.002 or draft.cost - improved.cost < 0.002)
            if settled or self.budget.used + cost > until:
                break
            draft = improved
        assert best is not None
        return best


def _cost(draft: Draft) -> float:
    return draft.cost
