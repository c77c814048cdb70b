"""The simulator and the models against recorded runs of Contiki-NG, and the simulator's speed on them."""

import time
from collections.abc import Iterator
from functools import partial

import pandas as pd
from measuring import duration, print_table
from recorded_runs import compared, recorded

import slotmesh

RUNS = 20
METHODS = {"simulator": partial(slotmesh.simulate, runs=RUNS)} | {
    f"`{model}`": partial(slotmesh.solve, model=model) for model in ("coupled", "refined", "paper")
}


def errors() -> Iterator[dict[str, object]]:
    dedicated, shared = pd.concat([recorded("dedicated"), recorded("figure10")]), recorded("shared-cells")
    overlapping = shared.schedule == "rings19-overlapping"
    groups = {
        "Dedicated cells, perfect links": (dedicated.query("per == 0 and sources == 'poisson'"), METHODS),
        "Lost frames": (dedicated.query("per > 0 and ack_per == 0"), METHODS),
        "Lost frames and acknowledgements": (dedicated.query("ack_per > 0"), METHODS),
        "Timers at 95 % load": (dedicated.query("sources == 'periodic'"), ["simulator"]),
        "Overlapping slotframes": (shared[overlapping], ["simulator", "`refined`"]),
        "Shared cells": (shared[~overlapping], ["simulator"]),
    }
    for name, (rows, methods) in groups.items():
        for method in methods:
            nodes = compared(rows, METHODS[method])
            percent = 100 * nodes.delay_error
            yield {
                "Runs": name,
                "Cases": len(rows) // rows.node.nunique(),
                "Method": method,
                "PDR": f"{nodes.pdr_error.mean():.4f}, {nodes.pdr_error.max():.3f}",
                "Mean delay": f"{percent.mean():.1f} %, {percent.max():.0f} %",
            }


def speeds() -> Iterator[dict[str, object]]:
    for (schedule, interval_s), rows in recorded("shared-cells").groupby(["schedule", "interval_s"]):
        start = time.process_time()
        nodes = compared(rows, partial(slotmesh.simulate, runs=RUNS, warmup_s=0))
        yield {
            "Schedule": schedule,
            "Interval (s)": interval_s,
            "Frames sent a second": round(nodes.tx_slots_per_s.sum()),
            "CPU time for a simulated hour": duration((time.process_time() - start) / RUNS),
        }


if __name__ == "__main__":
    print_table("Mean and worst error of a source against Contiki-NG", errors())
    print_table("Schedules by node, on 19 nodes", speeds())
