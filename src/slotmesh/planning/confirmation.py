"""Judge a scenario by simulation.

The worst of many noisy estimates is worse than the truth, and more so the more sources there are. So one
simulation picks the worst sources, and another, with other random numbers, measures them.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from slotmesh import defaults, limits
from slotmesh.errors import settle, whole_number
from slotmesh.planning.target import Target, Verdict
from slotmesh.progress import thread_count
from slotmesh.schedule.scenario import Scenario
from slotmesh.simulation.network import simulate_scenario
from slotmesh.simulation.settings import SimulationSettings

# Events are the losses, or the late packets, of a source that just meets the target.
_EVENTS_WANTED, _EVENTS_NEEDED = 1000, 25
_FEWEST_PACKETS = 100  # too few for a search, but they show an answer that is far off
_CELLS_A_SIMULATION = 300_000_000


@dataclass(frozen=True)
class Confirmation:
    """`packets` is how many the slowest source generates in each simulation; without it, enough are taken."""

    packets: int | None = None
    seed: int = defaults.SEED
    threads: int = 1

    def __post_init__(self) -> None:
        if self.packets is not None:
            settle(self, packets=whole_number("packets", self.packets, 1, limits.SIMULATED_CELLS))
        settle(self, seed=whole_number("seed", self.seed, 0, 2**62))
        settle(self, threads=thread_count(self.threads))


class Simulations:
    """Simulations of a scenario and its variants, all with a number of packets that suits that scenario."""

    def __init__(self, scenario: Scenario, target: Target, confirmation: Confirmation) -> None:
        self.target, self.confirmation = target, confirmation
        rarest = min(1 - target.pdr, 0.05, *(1 - level for level in target.questions.quantiles))
        cells_a_packet = _longest_interval_s(scenario) / scenario.frame_s * len(scenario.schedule.slot)
        affordable = math.floor(_CELLS_A_SIMULATION / cells_a_packet)
        self.packets = int(confirmation.packets or min(round(_EVENTS_WANTED / rarest), affordable))
        self.meaningful = self.packets >= round(_EVENTS_NEEDED / rarest)

    def pick(self, scenario: Scenario, share: float = 1.0) -> Verdict:
        """Judge by the sources that come off worst, which errs on the bad side."""
        return self._judge(scenario, None, share)

    def measure(self, scenario: Scenario, rows: dict[str, int] | None = None) -> Verdict:
        """Judge without that bias, by sources that were picked before or are picked now."""
        return self._judge(scenario, rows or self.pick(scenario).rows, 1.0)

    def _judge(self, scenario: Scenario, rows: dict[str, int] | None, share: float) -> Verdict:
        duration_s = share * self.packets * _longest_interval_s(scenario) / defaults.RUNS
        settings = SimulationSettings(duration_s, seed=2 * self.confirmation.seed + (rows is not None))
        result = simulate_scenario(scenario, settings, self.target.questions, self.confirmation.threads)
        rows = rows or self.target.worst_rows(result.nodes)
        return Verdict(self.target, result.nodes, rows, result.throughput_pps)

    def check(self, scenario: Scenario) -> dict[str, Any]:
        """The columns of an answer that show the worst sources of a scenario in simulation."""
        status = "done" if self.meaningful else "too few packets"
        columns = {"simulated_packets": self.packets, "confirmation": status}
        if self.packets < _FEWEST_PACKETS:
            return columns
        verdict = self.measure(scenario)
        worst = verdict.nodes.iloc[verdict.rows["pdr"]]
        figures = verdict.figures | {"node": worst["node"], "pdr_ci": float(worst["pdr_ci"])}
        return columns | {f"simulated_{name}": figure for name, figure in figures.items()}


def _longest_interval_s(scenario: Scenario) -> float:
    return float(1 / np.min(scenario.rates_pps[scenario.rates_pps > 0]))
