"""The time budget. It counts work at a nominal speed, so that a design does not depend on the machine."""

import time
from collections.abc import Iterator
from typing import Self

from slotmesh.progress import tracked

# What each piece of work takes on one core of an AMD EPYC, in seconds.
_AN_ESTIMATE_S, _A_CALL_S, _A_PLACED_NODE_S, _A_CELL_S, _A_NODE_SLOT_S = 1.1e-7, 0.01, 2e-4, 2e-6, 5e-9
# On a small network, nothing is left to find after so many estimates for each pair of nodes.
_ENOUGH_ESTIMATES = 60_000
# The clock stops a search only on a machine that is so many times slower, after this time for compiling.
_SLOWEST, _GRACE_S = 10, 120


class Budget:
    """`used` is the share that is spent. A terminal shows it as a progress bar."""

    def __init__(self, seconds: float, label: str) -> None:
        self.seconds, self.used, self.stopped_by_clock = seconds, 0.0, False
        self._deadline = time.monotonic() + _GRACE_S + _SLOWEST * seconds
        self._percents: Iterator[int] = tracked(range(100), label)
        self._shown = 0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """Take the progress bar away."""
        self._shown += len(list(self._percents))

    def spend(self, seconds: float) -> None:
        self.used += seconds / self.seconds
        if self.used < 1 and time.monotonic() > self._deadline:
            self.used, self.stopped_by_clock = 1.0, True
        while self._shown < min(100 * self.used, 100):
            self._shown = next(self._percents) + 1

    def annealing(self, share: float, nodes: int) -> float:
        """Spend a share of the budget, and return how many estimates of a node that pays for."""
        estimates = share * min(self.seconds / _AN_ESTIMATE_S, _ENOUGH_ESTIMATES * nodes**2)
        self.spend(estimates * _AN_ESTIMATE_S + _A_CALL_S + 200 * nodes * _AN_ESTIMATE_S)
        return 0 if self.stopped_by_clock else estimates

    def placing(self, nodes: int, cells: int, length: int) -> None:
        self.spend(nodes * (_A_PLACED_NODE_S + _A_NODE_SLOT_S * length) + _A_CELL_S * cells)
