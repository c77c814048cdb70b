"""The recorded runs of Contiki-NG beside slotmesh's figures. A benchmark uses this too."""

from functools import cache

import pandas as pd
from support import REFERENCE, reference_table

import slotmesh

FOLDER = REFERENCE / "contiki-ng"
_CONDITIONS = ["queue_size", "interval_s", "sources", "per", "ack_per", "retries"]
_UNLESS_STATED = {"sources": "poisson", "per": 0.0, "ack_per": 0.0}


@cache
def recorded_network():
    return slotmesh.read_network(FOLDER / "rings19-links.csv", parents=FOLDER / "rings19-nodes.csv", sink="0")


@cache
def recorded_schedule(name):
    return slotmesh.read_schedule(FOLDER / f"{name}.csv", parents=FOLDER / "rings19-nodes.csv")


def recorded(name):
    """A row for each case and source, with all its conditions."""
    table = reference_table(f"contiki-ng/{name}")
    return table.assign(**{key: value for key, value in _UNLESS_STATED.items() if key not in table})


def compared(rows, predict):
    """The rows with the figures of `predict`, its `pdr_error`, and its relative `delay_error`."""
    pairs = []
    for (name, *values), case in rows.groupby(["schedule", *_CONDITIONS]):
        conditions = dict(zip(_CONDITIONS, values, strict=True))
        result = predict(recorded_schedule(name), network=recorded_network(), hopping=4, **conditions)
        pairs.append(case.merge(result.nodes, on="node", suffixes=("_recorded", "")))
    nodes = pd.concat(pairs, ignore_index=True)
    assert len(nodes) == len(rows)
    errors = nodes.pdr - nodes.pdr_recorded, nodes.delay_s / nodes.delay_s_recorded - 1
    return nodes.assign(pdr_error=errors[0].abs(), delay_error=errors[1].abs())
