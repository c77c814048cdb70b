"""The time budget. It counts work at a nominal speed, so that the design does not depend on the machine."""

from dataclasses import dataclass

# Seconds on one core of a machine of 2020.
_NODE_ESTIMATE_S = 1e-7
# Small networks have nothing left to find after so many estimates for each node, squared.
_ENOUGH_ESTIMATES = 200_000


@dataclass
class Budget:
    seconds: float
    spent_s: float = 0.0

    @property
    def used(self) -> float:
        return self.spent_s / self.seconds

    def spend(self, seconds: float) -> None:
        self.spent_s += seconds

    def annealing(self, share: float, nodes: int) -> float:
        """Spend a share of the budget, and return how many nodes it allows to estimate."""
        estimates = share * min(self.seconds / _NODE_ESTIMATE_S, _ENOUGH_ESTIMATES * nodes**2 / 2)
        self.spend(estimates * _NODE_ESTIMATE_S + 0.01 + 1e-4 * nodes)
        return estimates

    def placing(self, nodes: int, cells: int, length: int) -> None:
        self.spend(2e-4 * nodes + 2e-6 * cells + 5e-9 * nodes * length)
