"""`simulate`: the packet-level simulation of a schedule."""

from collections.abc import Iterable
from typing import Unpack

from slotmesh import defaults
from slotmesh.api.scenarios import make_scenario
from slotmesh.conditions import Conditions, takes_conditions
from slotmesh.results import Result, delay_questions
from slotmesh.schedule.cells import Schedule
from slotmesh.simulation.network import simulate_scenario
from slotmesh.simulation.settings import SimulationSettings


@takes_conditions(Conditions)
def simulate(
    schedule: Schedule,
    *,
    duration_s: float = defaults.DURATION_S,
    warmup_s: float | None = None,
    runs: int = defaults.RUNS,
    seed: int = defaults.SEED,
    quantiles: Iterable[float] | float = (),
    deadline_s: float | None = None,
    threads: int = 1,
    **conditions: Unpack[Conditions],
) -> Result:
    """Simulate every packet, under the conditions that `solve` takes.

    Each of the `runs` measures the packets generated in `duration_s`, after `warmup_s`. `sources` is
    "poisson", or "periodic" with a random phase. The result depends on `seed` but not on `threads`. Beside
    the models' columns it has `generated`, `delivered`, and the 95 % half-widths `pdr_ci` and `delay_ci_s`.
    """
    settings = SimulationSettings(duration_s, warmup_s, runs, seed, conditions.get("sources", "poisson"))
    questions = delay_questions(quantiles, deadline_s)
    scenario = make_scenario(schedule, **conditions)
    return simulate_scenario(scenario, settings, questions, threads)
