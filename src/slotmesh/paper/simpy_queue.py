"""One node's queue as a discrete-event simulation in SimPy, as in the paper's single-node evaluation."""

import math
from collections import deque
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np
import simpy

from slotmesh import defaults, limits
from slotmesh.errors import InputError, whole_number
from slotmesh.schedule.single_queue import SingleQueue
from slotmesh.simulation.estimates import half_width, ratio, share_half_width

_MOST_PACKETS = 10**7
_SLOT_END = 0.5  # packets arrive at whole times, so a departure comes after those of its slot


@dataclass(frozen=True)
class SimulatedQueue:
    """Means over the runs, each with the half-width of its 95 % interval.

    `delay_slots` is the paper's delay, and so comparable with the chain's: that of an imagined packet that
    joins the queue in a random slot, room or not. `accepted_delay_slots` is that of the real packets.
    """

    accept: float
    accept_ci: float
    delay_slots: float
    delay_ci_slots: float
    accepted_delay_slots: float
    accepted_delay_ci_slots: float


class _TxSlots:
    """The TX slots of all slotframes, numbered from 0."""

    def __init__(self, tx: np.ndarray) -> None:
        self.slots, self.passed = np.flatnonzero(tx).tolist(), np.cumsum(tx).tolist()

    def after(self, slot: int, skipped: int = 0) -> int:
        """The first TX slot after `slot`, once `skipped` have gone by."""
        frame, position = divmod(slot, len(self.passed))
        frames_on, index = divmod(self.passed[position] + skipped, len(self.slots))
        return (frame + frames_on) * len(self.passed) + self.slots[index]


class _Node:
    """Runs until the arrivals are used up and the queue is empty. Notes when each accepted packet left."""

    def __init__(self, queue_size: int, tx: _TxSlots, arrivals: list[int]) -> None:
        self.queue: deque[int] = deque()
        self.departures = np.full(len(arrivals), -1)
        self.clock = simpy.Environment()
        self.filled = self.clock.event()
        self.clock.process(self._transmit(tx))
        self.clock.process(self._admit(queue_size, arrivals))
        self.clock.run()

    def _admit(self, queue_size: int, arrivals: list[int]) -> Generator[simpy.Event, None, None]:
        for packet, slot in enumerate(arrivals):
            yield self.clock.timeout(slot - self.clock.now)
            if len(self.queue) < queue_size:
                self.queue.append(packet)
                if not self.filled.triggered:
                    self.filled.succeed()

    def _transmit(self, tx: _TxSlots) -> Generator[simpy.Event, None, None]:
        while True:
            yield self.filled
            while self.queue:
                slot = tx.after(int(self.clock.now))
                yield self.clock.timeout(slot + _SLOT_END - self.clock.now)
                self.departures[self.queue.popleft()] = slot
            self.filled = self.clock.event()


def _arrival_slots(queue: SingleQueue, packets: int, rng: np.random.Generator) -> np.ndarray:
    """The slots of the first `packets` arrivals. Within a slot their order changes no mean."""
    length, load = len(queue.tx), queue.load
    frames = (packets + 10 * math.sqrt(packets) + 100) / load  # ten standard deviations to spare
    limits.require_at_most("slots to simulate", frames * length, limits.SIMULATED_SLOTS)
    limits.require_at_most("packets in a slotframe", load, _MOST_PACKETS)
    frames, slots = math.ceil(frames), []
    for slot, (rate, chance) in enumerate(zip(queue.poisson_rate, queue.bernoulli, strict=True)):
        generating = rng.integers(frames, size=rng.poisson(rate * frames))
        receiving = rng.choice(frames, rng.binomial(frames, chance), replace=False)
        slots += [generating * length + slot, receiving * length + slot]
    return np.sort(np.concatenate(slots))[:packets]


def _run(queue: SingleQueue, packets: int, rng: np.random.Generator) -> tuple[int, int, int]:
    """Accepted packets, their total delay, and the total delay of as many imagined packets as arrived."""
    warmup, tx = packets // 10, _TxSlots(queue.tx)
    arrivals = _arrival_slots(queue, warmup + packets, rng)
    departures = _Node(queue.queue_size, tx, arrivals.tolist()).departures
    accepted = departures >= 0
    delays = (departures - arrivals)[warmup:][accepted[warmup:]]

    probes = rng.integers(arrivals[warmup], arrivals[-1], size=packets, endpoint=True)
    ahead = arrivals[accepted].searchsorted(probes) - departures[accepted].searchsorted(probes, "right")
    imagined = sum(tx.after(slot, count) - slot for slot, count in np.column_stack((probes, ahead)).tolist())
    return len(delays), int(delays.sum()), imagined


def simulate_queue(
    queue: SingleQueue, runs: int = 10, packets: int = 10_000, seed: int = defaults.SEED
) -> SimulatedQueue:
    """Measure `packets` arrivals in each run, after a tenth as many to warm up."""
    runs = whole_number("runs", runs, 1, limits.RUNS)
    packets = whole_number("packets", packets, 1, _MOST_PACKETS)
    seed = whole_number("seed", seed, 0, 2**64)
    if queue.load == 0:
        raise InputError("the queue has no traffic to simulate")
    totals = [_run(queue, packets, np.random.default_rng([seed, run])) for run in range(runs)]
    accepted, delays, imagined = np.array(totals, dtype=float).T
    offered = np.full(runs, packets)
    return SimulatedQueue(
        accept=float(ratio(accepted, offered)),
        accept_ci=float(share_half_width(accepted, offered)),
        delay_slots=float(ratio(imagined, offered)),
        delay_ci_slots=float(half_width(imagined, offered)),
        accepted_delay_slots=float(ratio(delays, accepted)),
        accepted_delay_ci_slots=float(half_width(delays, accepted)),
    )
