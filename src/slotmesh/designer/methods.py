"""The two methods that predict a draft's figures."""

from collections.abc import Callable
from dataclasses import dataclass

from slotmesh.designer.budget import Budget
from slotmesh.designer.task import Task
from slotmesh.prediction import predict
from slotmesh.results import DelayQuestions, Result
from slotmesh.schedule.scenario import Scenario
from slotmesh.simulation.network import simulate_scenario
from slotmesh.simulation.settings import SimulationSettings


@dataclass
class Method:
    predict: Callable[[Scenario], Result]


def methods(task: Task, budget: Budget, seed: int) -> tuple[Method, Method]:
    questions = DelayQuestions(task.quantiles)

    def guide(scenario: Scenario) -> Result:
        states = (scenario.queue_size + 1) * (scenario.retries + 1 if scenario.fails.any() else 1)
        budget.spend(3e-3 + 3e-9 * len(scenario.schedule.slot) * states**2 * scenario.queue_size)
        return predict(scenario, "refined", questions)

    def judge(scenario: Scenario) -> Result:
        steps = len(scenario.schedule.slot) / scenario.frame_s + 5 * scenario.rates_pps @ scenario.schedule.tree.hops
        duration = min(100 / task.bounds["pdr"].min() * scenario.mean_interval_s, budget.seconds / 12 / 5e-9 / steps)
        budget.spend(duration * steps * 5e-9)
        return simulate_scenario(scenario, SimulationSettings(duration / 10, runs=10, seed=seed), questions)

    return Method(guide), Method(judge)
