from functools import partial

import pytest
from recorded_runs import compared, recorded

import slotmesh

SIMULATE = partial(slotmesh.simulate, runs=20)


def test_shared_cells():
    nodes = compared(recorded("shared-cells"), SIMULATE)
    assert nodes.pdr_error.mean() <= 0.008 and nodes.pdr_error.max() <= 0.06
    assert nodes.delay_error.mean() <= 0.08 and nodes.delay_error.max() <= 0.35
    collisions = nodes.groupby("schedule").collisions.sum()
    assert collisions["rings19-overlapping"] == 0 and collisions["rings19-minimal"] > 0


@pytest.mark.parametrize("predict", [SIMULATE, slotmesh.solve, partial(slotmesh.solve, model="coupled")])
def test_lost_acknowledgements(predict):
    rows = recorded("dedicated").query("ack_per > 0")
    nodes = compared(rows, predict)
    assert nodes.pdr_error.mean() <= 0.008 and nodes.pdr_error.max() <= 0.035
    assert nodes.delay_error.mean() <= 0.05
    # One source is 22 % off. In the recorded run, at 74 % load, it generated 4 % less than its rate.
    odd = (nodes.retries == 7) & (nodes.node == "7")
    assert nodes.delay_error[~odd].max() <= 0.2 and nodes.delay_error[odd].item() <= 0.25
    case = rows[rows.retries == 7].set_index("node", drop=False).rename_axis(None)
    rates = case.generated / case.generated.mean() / case.interval_s
    assert compared(case, partial(predict, traffic=rates.to_dict())).delay_error.max() <= 0.2


@pytest.mark.parametrize(("sources", "worst_delay"), [("poisson", 0.3), ("periodic", 0.08)])
def test_dedicated_cells(sources, worst_delay):
    rows = recorded("dedicated").query("ack_per == 0 and sources == @sources")
    nodes = compared(rows, partial(SIMULATE, duration_s=600))
    assert nodes.pdr_error.mean() <= 0.008 and nodes.pdr_error.max() <= 0.035
    assert nodes.delay_error.mean() <= 0.05 and nodes.delay_error.max() <= worst_delay
