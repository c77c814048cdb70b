"""Independent runs of a scenario: warm-up, measurement and drain."""

import itertools
from dataclasses import dataclass
from functools import partial

import numpy as np

from slotmesh.progress import run_all, thread_count, tracked
from slotmesh.results import DelayQuestions
from slotmesh.schedule.scenario import Scenario
from slotmesh.simulation.histogram import histogram_layout
from slotmesh.simulation.packets import NODE, PACKET, TALLY, Rules, Stretch, play
from slotmesh.simulation.settings import SimulationSettings

# Compiled code cannot be interrupted, so it returns after a fraction of a second.
_CELLS_A_STEP = 5_000_000


@dataclass(frozen=True, eq=False)
class Counts:
    """`tallies` has a row a run and a column a node. `histogram` has a row a node, over all runs."""

    tallies: np.ndarray
    histogram: np.ndarray
    octave_bins: int
    measured_slots: int


class _Run:
    def __init__(self, scenario: Scenario, rules: Rules, bins: int, seed: tuple[int, int]) -> None:
        schedule, size = scenario.schedule, len(scenario.rates_pps)
        order = np.argsort(schedule.slot, kind="stable")
        self.cells = np.column_stack((schedule.slot[order], schedule.sender[order]))
        self.rules, self.rng = rules, np.random.default_rng(np.random.SeedSequence(seed))
        self.nodes = np.zeros(size, NODE)
        self.nodes["parent"], self.nodes["per"] = schedule.tree.parent, scenario.per
        first = self.rng.random(size) if rules.periodic else self.rng.standard_exponential(size)
        with np.errstate(divide="ignore", over="ignore"):
            self.nodes["interval"] = 1 / (scenario.rates_pps * scenario.slot_duration_s)
            self.nodes["due"] = np.where(scenario.rates_pps > 0, first * self.nodes["interval"], np.inf)
        self.tallies = np.zeros(size, TALLY)
        self.queues = np.zeros((size, scenario.queue_size), PACKET)
        self.histogram = np.zeros((size, bins), np.int64)
        self.now = self.waiting = 0

    def advance(self, frames: int, measured: bool) -> None:
        stretch = Stretch(self.now, self.now + frames * self.rules.slotframe_length, int(measured))
        state = self.nodes, self.tallies, self.queues, self.histogram
        self.waiting = play(self.cells, *state, self.rules, stretch, self.rng)
        self.now = stretch.stop
        # A sum of Poisson counts is one, so a single draw a node stands for all its spells with a full queue.
        dropped = self.rng.poisson(self.nodes["shut_out"])
        self.nodes["shut_out"] = 0
        for name in ("generated", "lost", "offered", "queue_drops"):
            self.tallies[name] += dropped


def _steps(frames: int, longest: int, measured: bool) -> list[tuple[int, bool]]:
    return [(min(longest, frames - done), measured) for done in range(0, frames, longest)]


def _advance(runs: list[_Run], frames: int, measured: bool) -> None:
    run_all(partial(_Run.advance, frames=frames, measured=measured), runs, "simulating", len(runs))


def _drain(runs: list[_Run], longest: int) -> None:
    """Go on, with the traffic still running, until every measured packet is delivered or lost."""
    frames = 8
    while runs := [run for run in runs if run.waiting]:
        frames = min(2 * frames, longest)
        _advance(runs, frames, measured=False)


def count_packets(
    scenario: Scenario, settings: SimulationSettings, questions: DelayQuestions, threads: int = 1
) -> Counts:
    """Simulate the runs, `threads` of them side by side. Each has a random stream of its own."""
    threads = thread_count(threads)
    warmup, measured = settings.frames(scenario)
    octave_bins, bins = histogram_layout(scenario) if questions.quantiles else (0, 0)
    length, deadline = (
        int(scenario.schedule.slotframe_length),
        questions.deadline_slots(scenario.slot_duration_s),
    )
    rules = Rules(length, scenario.retries, settings.sources == "periodic", deadline, octave_bins)
    longest = max(_CELLS_A_STEP // len(scenario.schedule.slot), 1)
    steps = _steps(warmup, longest, measured=False) + _steps(measured, longest, measured=True)
    groups = [range(settings.runs)[first : first + threads] for first in range(0, settings.runs, threads)]

    tallies, histogram = [], np.zeros((len(scenario.rates_pps), bins), np.int64)
    work = itertools.product(groups, range(len(steps)))
    for group, step in tracked(work, "simulating", len(groups) * len(steps)):
        if step == 0:
            runs = [_Run(scenario, rules, bins, (settings.seed, run)) for run in group]
        _advance(runs, *steps[step])
        if step == len(steps) - 1:
            _drain(runs, longest)
            for run in runs:
                tallies.append(run.tallies)
                histogram += run.histogram
    return Counts(np.stack(tallies), histogram, octave_bins, measured * length)
