"""What the benchmarks share: their cases, timing, and Markdown tables."""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import slotmesh
from slotmesh.schedule.cells import Schedule

ROOT = Path(__file__).resolve().parents[1]
sys.path.append(str(ROOT / "tests"))  # for the helpers that read the reference data

QUEUE_SIZE = 16
LOAD = 0.6


def concentric(nodes: int, algorithm: str = "traffic-aware-multi") -> Schedule:
    return slotmesh.build_schedule(slotmesh.generate_network("concentric", nodes), algorithm)


def interval_at(schedule: Schedule, load: float = LOAD) -> float:
    """The interval at which the given share of a traffic-aware schedule's cells is used."""
    return schedule.slotframe_length * schedule.slot_duration_s / load


def seconds(work: Callable[[], object], at_least: int = 3, budget_s: float = 1.0) -> float:
    """The median time of some runs, and of more while the budget lasts."""
    times: list[float] = []
    while len(times) < at_least or sum(times) < budget_s:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def run(*command: object, env: dict[str, str] | None = None) -> str:
    return subprocess.run(list(map(str, command)), check=True, capture_output=True, text=True, env=env).stdout


def duration(value_s: float) -> str:
    return f"{value_s * 1e3:.3g} ms" if value_s < 0.9995 else f"{value_s:.3g} s"


def ratio(slow_s: float, fast_s: float) -> str:
    return f"{float(f'{slow_s / fast_s:.2g}'):,g} x"


def print_table(title: str, rows: Iterable[dict[str, object]]) -> None:
    def print_row(cells: Sequence[object]) -> None:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)

    print(f"\n## {title}\n")
    for nth, row in enumerate(rows):
        if nth == 0:
            print_row(list(row))
            print_row(["---"] * len(row))
        print_row(list(row.values()))
