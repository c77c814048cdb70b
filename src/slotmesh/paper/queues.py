"""One node's queue: its approximations (Fig. 6 and 7) and its levels (Fig. 8)."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from slotmesh.chains.single import solve_single
from slotmesh.paper.approximations import distributed, md1k, solve_md1k
from slotmesh.paper.labels import DISTRIBUTED, FULL_MODEL, MD1K
from slotmesh.schedule.single_queue import SingleQueue, make_queue


def slot_table(queue: SingleQueue) -> pd.DataFrame:
    """A row for each slot of the queue and of its two approximations."""
    variants = {
        FULL_MODEL: (queue, 1.0),
        DISTRIBUTED: (distributed(queue), 1.0),
        MD1K: (md1k(queue), len(queue.tx) / queue.tx.sum()),
    }
    tables = (
        pd.DataFrame({"method": method, "duration_slots": duration} | _slots(variant))
        for method, (variant, duration) in variants.items()
    )
    return pd.concat(tables, ignore_index=True)


def _slots(queue: SingleQueue) -> dict[str, np.ndarray]:
    slots = np.arange(len(queue.tx))
    return {"slot": slots, "tx": queue.tx, "poisson_rate": queue.poisson_rate, "bernoulli": queue.bernoulli}


def method_table(queue: SingleQueue) -> pd.DataFrame:
    """Acceptance and delay by the two approximations and the full model."""
    results = {
        MD1K: solve_md1k(queue),
        DISTRIBUTED: solve_single(distributed(queue)),
        FULL_MODEL: solve_single(queue),
    }
    rows = [(method, result.accept, result.delay_slots) for method, result in results.items()]
    return pd.DataFrame(rows, columns=["method", "accept", "delay_slots"])


def level_table(queue_size: int, tx: Sequence[int], loads: Sequence[float]) -> pd.DataFrame:
    """The queue's levels when each load, spread over all slots, is generated at the node or forwarded."""
    tables = []
    for load in loads:
        rate = load / len(tx)
        for traffic, arrivals in (("generating", "poisson_rate"), ("forwarding", "bernoulli")):
            result = solve_single(make_queue(queue_size=queue_size, tx=tx, **{arrivals: rate}))
            case = {"load": load, "traffic": traffic, "accept": result.accept}
            levels = {"level": np.arange(queue_size + 1), "probability": result.queue_levels}
            tables.append(pd.DataFrame(case | levels))
    return pd.concat(tables, ignore_index=True)
