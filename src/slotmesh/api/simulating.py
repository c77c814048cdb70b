"""`simulate`: the packet-level simulation of a schedule."""

from collections.abc import Iterable

from slotmesh import defaults
from slotmesh.api.scenarios import TrafficSource, make_scenario
from slotmesh.results import Result, delay_questions
from slotmesh.schedule.cells import Schedule
from slotmesh.simulation.network import simulate_scenario
from slotmesh.simulation.settings import SimulationSettings
from slotmesh.topology.network import Network


def simulate(
    schedule: Schedule,
    *,
    queue_size: int,
    interval_s: float | None = None,
    traffic: TrafficSource = None,
    per: float | None = None,
    network: Network | None = None,
    retries: int = defaults.RETRIES,
    slot_duration_s: float | None = None,
    drop_unreachable: bool = False,
    duration_s: float = defaults.DURATION_S,
    warmup_s: float | None = None,
    runs: int = defaults.RUNS,
    seed: int = defaults.SEED,
    sources: str = defaults.SOURCES[0],
    quantiles: Iterable[float] | float = (),
    deadline_s: float | None = None,
    threads: int = 1,
) -> Result:
    """Simulate every packet, under the conditions that `solve` takes.

    Each of the `runs` measures the packets generated in `duration_s`, after `warmup_s`. `sources` is
    "poisson", or "periodic" with a random phase. The result depends on `seed` but not on `threads`. Beside
    the models' columns it has `generated`, `delivered`, and the 95 % half-widths `pdr_ci` and `delay_ci_s`.
    """
    settings = SimulationSettings(duration_s, warmup_s, runs, seed, sources)
    questions = delay_questions(quantiles, deadline_s)
    scenario = make_scenario(
        schedule,
        queue_size=queue_size,
        interval_s=interval_s,
        traffic=traffic,
        per=per,
        network=network,
        retries=retries,
        slot_duration_s=slot_duration_s,
        drop_unreachable=drop_unreachable,
    )
    return simulate_scenario(scenario, settings, questions, threads)
