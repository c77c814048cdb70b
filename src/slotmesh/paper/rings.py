"""Delivery and delay of the outer ring, by the model, the simulator and recorded runs (Fig. 10)."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from slotmesh.simulation.estimates import half_width, ratio, share_half_width

_COLUMNS = ["method", "interval_s", "pdr", "pdr_ci", "delay_s", "delay_ci_s"]


def outer_ring_table(nodes: pd.DataFrame, recorded: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """From a study's node results and each program's recorded runs. Delays are means over delivered packets.

    The simulator gives an interval for each node. Their mean bounds the ring's from above, however the
    nodes are correlated.
    """
    rows = []
    outer = nodes[nodes.hops == nodes.hops.max()]
    for (method, interval_s), ring in outer.groupby(["model", "interval_s"]):
        delivering = ring[ring.pdr > 0]
        delays = delivering[["delay_s", "delay_ci_s"]].mul(delivering.pdr, axis=0).sum(min_count=1)
        rows.append((method, interval_s, ring.pdr.mean(), ring.pdr_ci.mean(), *delays / ring.pdr.sum()))
    for method, runs in recorded.items():
        for interval_s, ring in runs[runs.ring == runs.ring.max()].groupby("interval_s"):
            generated, delivered = ring.generated.to_numpy(float), ring.delivered.to_numpy(float)
            total_s = delivered * ring.mean_delay_s.to_numpy()
            pdr = ratio(delivered, generated), share_half_width(delivered, generated)
            delay = ratio(total_s, delivered), half_width(total_s, delivered)
            rows.append((method, interval_s, *np.array([*pdr, *delay])))
    return pd.DataFrame(rows, columns=_COLUMNS)
