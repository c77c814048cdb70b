"""Each model's capacity beside a simulation's, and the time that `auto` and a confirmation take.

docs/reference/planning.md and docs/background/performance.md give the results.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import TypeVar

import slotmesh

Outcome = TypeVar("Outcome")


def timed(work: Callable[[], Outcome]) -> tuple[Outcome, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def capacities() -> None:
    print("| Nodes | Schedule | `refined` | `coupled` | `auto` | Simulation alone | Seconds for `auto` |")
    for nodes in (19, 37, 93):
        network = slotmesh.generate_network("concentric", nodes)
        for algorithm in ("orchestra-sbd", "traffic-aware-multi", "interleaved"):
            capacity = partial(slotmesh.capacity, slotmesh.build_schedule(network, algorithm), queue_size=6)
            refined, coupled = capacity(confirm=True), capacity(model="coupled")
            auto, seconds = timed(partial(capacity, model="auto"))
            intervals = refined.interval_s, coupled.interval_s, auto.interval_s, refined.simulated_interval_s
            print("|", nodes, f"| `{algorithm}` |", *(f"{value:.3g} |" for value in (*intervals, seconds)))


def confirmations() -> None:
    """The cases of config/examples/large.yaml, and a larger one."""
    print("| Nodes | Schedule | Seconds | Simulated interval | Confirmation |")
    slotmesh.capacity(
        slotmesh.build_schedule(slotmesh.generate_network("line", 3)), queue_size=2, confirm=True
    )
    for nodes in (50, 150, 400, 1000):
        network = slotmesh.generate_network("random", nodes)
        for algorithm in ("traffic-aware-multi", "interleaved"):
            schedule = slotmesh.build_schedule(network, algorithm, per=0.1)
            answer, seconds = timed(partial(slotmesh.capacity, schedule, queue_size=8, per=0.1, confirm=True))
            found = f"{answer.simulated_interval_s:.3g} | {answer.confirmation}"
            print(f"| {nodes} | {algorithm} | {seconds:.1f} | {found} |", flush=True)


def predictions() -> None:
    print("| Conditions on 37 nodes, queue of 16 | Seconds for `auto` | Sources simulated |")
    network = slotmesh.generate_network("concentric", 37)
    dedicated, shared = (slotmesh.build_schedule(network, name) for name in ("interleaved", "orchestra"))
    for label, schedule, conditions in [
        ("light load", dedicated, {"interval_s": 2}),
        ("near saturation", dedicated, {"interval_s": 0.38}),
        ("lossy, near saturation", dedicated, {"interval_s": 0.48, "per": 0.2, "retries": 7}),
        ("timers", dedicated, {"interval_s": 0.39, "sources": "periodic"}),
        ("timers, once a minute", dedicated, {"interval_s": 60, "sources": "synchronous"}),
        ("Orchestra's shared cells", shared, {"interval_s": 20, "network": network}),
    ]:
        solve = partial(slotmesh.solve, schedule, queue_size=16, model="auto", **conditions)
        solve(budget_s=0.05)  # loads the compiled code
        result, seconds = timed(solve)
        print(f"| {label} | {seconds:.2f} | {result.nodes['delay_ci_s'].count()} |", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (predictions, capacities, confirmations)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
