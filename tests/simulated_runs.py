"""The stored simulations beside a model's figures. A benchmark uses this too."""

import pandas as pd
from support import reference_schedule, reference_table

import slotmesh

_CONDITIONS = ["queue_size", "interval_s", "per", "retries"]


def source_errors(model, every=1, **options):
    """For each source of `simulated.csv`: the size of the error in PDR, and of the relative ones in delay."""
    errors, delays = [], ["delay_s", "delay_p95_s"]
    for (name, *values), rows in list(reference_table("simulated").groupby(["schedule", *_CONDITIONS]))[
        ::every
    ]:
        conditions = dict(zip(_CONDITIONS, values, strict=True))
        result = slotmesh.solve(
            reference_schedule(name), model=model, quantiles=[0.95], **conditions, **options
        )
        ours, rows = result.nodes.set_index("node"), rows.set_index("node")
        error = (ours[delays] / rows[delays] - 1).assign(pdr=ours.pdr - rows.pdr).abs()
        errors.append(error.assign(lossy=rows.per > 0, method=ours.get("method", model)))
    errors = pd.concat(errors, ignore_index=True)
    assert errors.notna().all(axis=None)
    return errors


def lost_share(result):
    nodes = result.nodes
    return nodes.rate_pps @ (1 - nodes.pdr) / nodes.rate_pps.sum()


def rare_losses(model):
    """The rows of `rare-losses.csv`, with the model's loss as `predicted`."""
    table = reference_table("rare-losses")
    results = (
        slotmesh.solve(reference_schedule(name), model=model, **conditions)
        for name, conditions in zip(table.schedule, table[_CONDITIONS].to_dict("records"), strict=True)
    )
    return table.assign(predicted=list(map(lost_share, results)))
