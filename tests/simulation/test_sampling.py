import numpy as np
import pytest
from random_schedules import schedule_of
from scipy.stats import binom
from support import reference_schedule

import slotmesh
from slotmesh.api.scenarios import make_scenario
from slotmesh.simulation.estimates import share_half_width
from slotmesh.simulation.settings import SimulationSettings
from slotmesh.simulation.work import simulation_steps

LINK = schedule_of(10, (3, "a", "sink"))


def test_runs_that_agree_on_few_losses_still_leave_doubt():
    (width,) = share_half_width(np.full((5, 1), 999), np.full((5, 1), 1000))
    assert binom.cdf(5, 5000, 0.001 + width) == pytest.approx(0.05)


@pytest.mark.parametrize("expected_losses", [1, 3.2, 5, 8, 15, 30])
def test_the_lower_end_of_the_interval_is_a_bound(expected_losses):
    loss, trials = expected_losses / 5000, np.full((5, 4000), 1000)
    lost = np.random.default_rng(1).binomial(trials, loss)
    highest_loss = lost.sum(axis=0) / 5000 + share_half_width(trials - lost, trials)
    assert (highest_loss >= loss).mean() >= 0.95


def test_a_short_simulation_says_what_it_cannot_show():
    conditions = {"queue_size": 8, "interval_s": 60, "sources": "periodic", "runs": 20, "quantiles": [0.99]}
    no_loss, quantile = slotmesh.simulate(LINK, **conditions, duration_s=900).warnings
    assert "No loss in 300 packets only shows a PDR above 99 %" in no_loss
    assert "delay_p99_s needs 500 delivered packets" in quantile
    assert slotmesh.simulate(LINK, **conditions, duration_s=9000).warnings == ()


def test_work_follows_the_traffic_and_not_the_idle_time():
    schedule = reference_schedule("rings37-traffic-aware-multi")

    def steps(duration_s, **conditions):
        scenario = make_scenario(schedule, queue_size=8, **conditions)
        return simulation_steps(scenario, SimulationSettings(duration_s, warmup_s=0))

    whole = steps(1e5, interval_s=1)
    assert steps(2e5, interval_s=1) == pytest.approx(2 * whole, rel=0.01)
    assert steps(1e5, traffic={name: float(name == "1") for name in schedule.names}) < whole / 10
    assert steps(5e7, interval_s=5e4) == pytest.approx(steps(1e7, interval_s=1e4), rel=0.01)
    assert steps(1e5, interval_s=1e-3) == steps(1e5, interval_s=1e-4)  # every cell is used
