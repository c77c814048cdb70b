"""Predict with the Markov models."""

import math
from collections.abc import Iterable
from typing import Unpack

import pandas as pd
from numpy.typing import ArrayLike

from slotmesh import defaults
from slotmesh.api.reading import read_traffic
from slotmesh.api.scenarios import make_scenario, make_scenarios
from slotmesh.chains.single import QueueResult, solve_single
from slotmesh.conditions import Conditions, declared, takes_conditions
from slotmesh.errors import InputError
from slotmesh.prediction import predict
from slotmesh.progress import run_all
from slotmesh.results import Result, delay_questions
from slotmesh.schedule.cells import Schedule
from slotmesh.schedule.single_queue import make_queue


@takes_conditions(Conditions)
def solve(
    schedule: Schedule,
    *,
    model: str = defaults.MODEL,
    quantiles: Iterable[float] = (),
    deadline_s: float | None = None,
    **conditions: Unpack[Conditions],
) -> Result:
    """Predict each source's delivery and delay.

    Nodes generate a packet every `interval_s` on average, unless `traffic` gives them a rate of their own.
    Each attempt fails with probability `per`, or else as the links of `network` say, and is repeated up to
    `retries` times. A `network` is also checked against the schedule; `drop_unreachable` lets it hold nodes
    that have no cell. `quantiles` and `deadline_s` add columns from the delay's distribution.
    """
    scenario = make_scenario(schedule, **conditions)
    return predict(scenario, model, delay_questions(quantiles, deadline_s))


@takes_conditions(Conditions, without=["interval_s"])
def sweep(
    schedule: Schedule,
    *,
    intervals_s: Iterable[float],
    threads: int = 1,
    model: str = defaults.MODEL,
    quantiles: Iterable[float] = (),
    deadline_s: float | None = None,
    **conditions: Unpack[Conditions],
) -> pd.DataFrame:
    """`solve` at each interval, as one table of node rows with `interval_s` and `throughput_pps`."""
    intervals_s = intervals_s if isinstance(intervals_s, Iterable) else [intervals_s]
    intervals = [declared()["interval_s"].kind.checked("an interval", interval) for interval in intervals_s]
    if not intervals:
        raise InputError("intervals_s is empty")
    traffic, questions = read_traffic(conditions.get("traffic")), delay_questions(quantiles, deadline_s)
    scenarios = make_scenarios(schedule, intervals, {**conditions, "traffic": traffic})
    if len(set(intervals)) > 1 and math.isnan(scenarios[0].interval_s):
        raise traffic.origin.error("gives every node a rate, so the intervals have no effect")
    results = run_all(lambda scenario: predict(scenario, model, questions), scenarios, "rates", threads)
    table = pd.concat([result.nodes for result in results], ignore_index=True)
    sources = len(results[0].nodes)
    table.insert(0, "interval_s", pd.Index(intervals).repeat(sources))
    return table.assign(
        throughput_pps=pd.Index([result.throughput_pps for result in results]).repeat(sources)
    )


def solve_queue(
    *, queue_size: int, tx: ArrayLike, poisson_rate: ArrayLike = 0.0, bernoulli: ArrayLike = 0.0
) -> QueueResult:
    """Solve one queue on its own.

    `tx` holds 1 for each slot in which the node sends and 0 for the others. In each slot a Poisson number of
    packets with mean `poisson_rate` arrives, and one more with probability `bernoulli`. Both take one value
    for all slots, or one for each.
    """
    return solve_single(
        make_queue(queue_size=queue_size, tx=tx, poisson_rate=poisson_rate, bernoulli=bernoulli)
    )
