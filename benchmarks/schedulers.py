"""Simulate `interleaved` against Algorithm 3 on two kinds of tree and on many random networks.

The workflow's target `schedulers` compares all four schedulers on fewer networks.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from measuring import QUEUE_SIZE, interval_at, print_table

import slotmesh
from slotmesh.topology.network import Network
from slotmesh.topology.tree import Tree

Rows = Iterator[dict[str, object]]
PACKETS, RUNS, SHORT_QUEUE, SEEDS = 40_000, 5, 6, range(1, 11)


def nearest_parents(network: Network) -> Network:
    """The same hop counts, but each node takes its nearest parent, which leaves the branches unequal."""
    assert network.tree is not None and network.positions is not None
    hops, parents = network.tree.hops, network.tree.parent.copy()
    for node in network.tree.sources.tolist():
        choices = network.neighbours(node)[hops[network.neighbours(node)] < hops[node]]
        distances = np.linalg.norm(network.positions[choices] - network.positions[node], axis=1)
        parents[node] = choices[distances.round(6).argmin()]
    return replace(network, tree=Tree(parents))


def measure(network: Network, algorithm: str) -> tuple[float, float]:
    """The mean delay at 60 % load, and the highest load at which every source delivers 99 %."""
    schedule = slotmesh.build_schedule(network, algorithm)
    interval_s = interval_at(schedule)
    result = slotmesh.simulate(
        schedule,
        queue_size=QUEUE_SIZE,
        interval_s=interval_s,
        duration_s=interval_s * PACKETS / RUNS,
        runs=RUNS,
    )
    answer = slotmesh.capacity(schedule, queue_size=SHORT_QUEUE, pdr=0.99, confirm=True, packets=PACKETS)
    return result.nodes.delay_s.mean(), interval_at(schedule, 1.0) / answer.simulated_interval_s


def both(network: Network) -> np.ndarray:
    """Delay and load (rows) of Algorithm 3 and of `interleaved` (columns)."""
    return np.transpose([measure(network, "traffic-aware-multi"), measure(network, "interleaved")])


def concentric_rows() -> Rows:
    for tree in ("balanced", "nearest parent"):
        for nodes in (19, 37, 62, 93):
            network = slotmesh.generate_network("concentric", nodes)
            delay, load = both(network if tree == "balanced" else nearest_parents(network))
            yield {
                "Tree": tree,
                "Nodes": nodes,
                "Delay (s)": f"{delay[0]:.2f} -> {delay[1]:.2f}",
                "Delay ratio": f"{delay[1] / delay[0]:.2f}",
                "Load": f"{load[0]:.2f} -> {load[1]:.2f}",
                "Load ratio": f"{load[1] / load[0]:.2f}",
            }


def random_rows() -> Rows:
    for nodes in (5, 10, 20, 50):
        figures = np.array([both(slotmesh.generate_network("random", nodes, seed=seed)) for seed in SEEDS])
        delay, load = (figures[..., 1] / figures[..., 0]).T
        yield {"Nodes": nodes, "Delay ratio": spread(delay), "Load ratio": spread(load)}


def spread(ratios: np.ndarray) -> str:
    return f"{np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})"


if __name__ == "__main__":
    print_table("Concentric networks", concentric_rows())
    print_table("Random networks: median and range over the seeds", random_rows())
