"""Solve a scenario over the range of loads that its curves show."""

import math

import numpy as np
import pandas as pd

from slotmesh.multihop.predict import predict
from slotmesh.progress import run_all
from slotmesh.results import Result
from slotmesh.schedule.scenario import Scenario

# Utilisations of the busiest link, closest together where queues begin to overflow.
_UTILISATIONS = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 1, 1.1, 1.2, 1.4, 1.7, 2, 3)
_MOST_POINTS_BEYOND = 6


def rows_of(scenario: Scenario, result: Result) -> pd.DataFrame:
    """A result as the node rows that a `CaseResults` stacks."""
    return result.nodes.assign(interval_s=scenario.mean_interval_s, throughput_pps=result.throughput_pps)


def load_curve(scenario: Scenario, model: str, threads: int = 1) -> pd.DataFrame:
    """Scale all rates together, from a light load to overload, and as far as the scenario's own load."""
    if not scenario.rates_pps.any():
        return rows_of(scenario, predict(scenario, model))
    own = scenario.peak_utilisation()
    nearest = min(max(own, _UTILISATIONS[0]), _UTILISATIONS[-1])
    steps = min(math.ceil(abs(math.log2(own / nearest))), _MOST_POINTS_BEYOND)
    utilisations = sorted({*_UTILISATIONS, *np.geomspace(own, nearest, steps, endpoint=False), own})

    def solve(utilisation: float) -> pd.DataFrame:
        scaled = scenario.scaled(utilisation / own)
        return rows_of(scaled, predict(scaled, model))

    return pd.concat(run_all(solve, utilisations, "load curve", threads), ignore_index=True)
