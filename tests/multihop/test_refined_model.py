import numpy as np
import pandas as pd
import pytest
from random_schedules import random_schedule, schedule_of
from simulated_runs import source_errors

import slotmesh


@pytest.mark.parametrize("lossy", [False, True])
def test_errors_against_a_separate_simulation(lossy):
    errors = source_errors("refined").query("lossy == @lossy")[["delay_s", "delay_p95_s", "pdr"]]
    assert (errors.mean() <= pd.Series({"delay_s": 0.025, "delay_p95_s": 0.05, "pdr": 0.004})).all()
    assert errors.pdr.max() <= 0.08
    assert errors.delay_s.max() <= 0.2


@pytest.mark.parametrize(("per", "retries"), [(0, 0), (0.3, 0), (0.4, 2)])
@pytest.mark.parametrize("interval_s", [1, 0.05, 0.03, 0.004])
@pytest.mark.parametrize("queue_size", [1, 5])
def test_a_childless_node_next_to_the_sink_is_exact(queue_size, interval_s, per, retries):
    schedule = schedule_of(11, (0, 1, 0), (1, 1, 0), (7, 1, 0))
    options = {"queue_size": queue_size, "interval_s": interval_s, "per": per, "retries": retries}
    options |= {"quantiles": [0.9], "deadline_s": 0.13}
    model = slotmesh.solve(schedule, **options).nodes.iloc[0]
    duration_s = 4000 * max(interval_s, 0.05)
    measured = slotmesh.simulate(schedule, duration_s=duration_s, runs=10, seed=1, **options).nodes.iloc[0]
    assert model.pdr == pytest.approx(measured.pdr, abs=2 * measured.pdr_ci + 1e-4)
    assert model.delay_s == pytest.approx(measured.delay_s, abs=2 * measured.delay_ci_s)
    assert model.delay_p90_s == pytest.approx(measured.delay_p90_s, abs=0.0101, rel=0.02)
    assert model.pdr_within_deadline == pytest.approx(measured.pdr_within_deadline, abs=0.015)


@pytest.mark.parametrize("seed", range(4))
def test_irregular_schedules_agree_with_simulation(seed):
    schedule = random_schedule(seed)
    options = {"queue_size": 6, "interval_s": 0.2 * schedule.slotframe_length, "per": 0.15 * (seed % 2)}
    model = slotmesh.solve(schedule, quantiles=[0.9], **options).nodes
    measured = slotmesh.simulate(schedule, duration_s=2e4, quantiles=[0.9], **options).nodes
    assert model.pdr.to_numpy() == pytest.approx(measured.pdr.to_numpy(), abs=0.002)
    assert model.delay_s.to_numpy() == pytest.approx(measured.delay_s.to_numpy(), rel=0.04)
    assert model.delay_p90_s.to_numpy() == pytest.approx(measured.delay_p90_s.to_numpy(), rel=0.1)


@pytest.mark.parametrize("model", ["paper", "refined"])
@pytest.mark.parametrize("retries", [0, 1, 3])
def test_at_light_load_only_exhausted_retries_lose_packets(model, retries):
    links = pd.DataFrame({"source": [1, 2, 3], "target": [0, 1, 2], "pdr": [0.9, 0.5, 1.0]})
    nodes = slotmesh.solve(
        schedule_of(7, (2, 1, 0), (4, 2, 1), (5, 3, 2)),
        network=slotmesh.read_network(links),
        queue_size=4,
        interval_s=1e5,
        retries=retries,
        model=model,
    ).nodes
    exhausted = np.array([0.1, 0.5, 0]) ** (retries + 1)
    assert nodes.pdr.to_numpy() == pytest.approx(np.cumprod(1 - exhausted), rel=1e-12)
    assert nodes.retry_drop.to_numpy() == pytest.approx(exhausted, rel=1e-12)


@pytest.mark.parametrize("seed", range(20))
def test_the_sources_deliveries_add_up_to_the_throughput(seed):
    schedule, random = random_schedule(seed, nodes=9), np.random.default_rng(seed)
    rates = {name: random.choice([0, 0.1, 2, 40]) for name in schedule.names[1:]}
    result = slotmesh.solve(
        schedule, queue_size=1 + seed % 7, traffic=rates, per=seed % 3 / 4, retries=seed % 4
    )
    nodes = result.nodes
    assert nodes.rate_pps @ nodes.pdr == pytest.approx(result.throughput_pps, rel=1e-11)
    lost_pps = nodes.offered_pps @ (nodes.queue_drop + nodes.retry_drop)
    assert nodes.rate_pps.sum() - lost_pps == pytest.approx(result.throughput_pps, rel=1e-9)
    # Little's law for the whole network holds if every packet that enters a queue is delivered.
    roomy = slotmesh.solve(schedule, queue_size=40, interval_s=10).nodes
    assert roomy.rate_pps @ roomy.delay_s == pytest.approx(roomy.mean_queue.sum(), rel=1e-9)


@pytest.mark.parametrize("interval_s", [1e9, None])
def test_a_lone_packet_waits_for_each_cell_in_turn(interval_s):
    # Node 2 waits 1 to 10 slots for slot 3, and node 1 sends 4 slots after that.
    result = slotmesh.solve(
        schedule_of(10, (3, 2, 1), (7, 1, 0)),
        queue_size=3,
        interval_s=interval_s,
        traffic=None if interval_s else {"1": 0, "2": 0},
        quantiles=[0.05, 0.5, 0.95],
        deadline_s=0.07,
    )
    columns = ["pdr", "delay_s", "delay_p5_s", "delay_p50_s", "delay_p95_s", "pdr_within_deadline"]
    assert result.nodes[columns].iloc[0].tolist() == pytest.approx([1, 0.055, 0.01, 0.05, 0.10, 0.7])
    assert result.nodes[columns].iloc[1].tolist() == pytest.approx([1, 0.095, 0.05, 0.09, 0.14, 0.3])


@pytest.mark.parametrize(("per", "interval_s"), [(0, 0.4), (0.3, 0.8), (0.3, 0.02)])
def test_the_distribution_has_the_mean_delay(per, interval_s):
    levels = (np.arange(400) + 0.5) / 400
    nodes = slotmesh.solve(
        random_schedule(3), queue_size=3, interval_s=interval_s, per=per, quantiles=levels
    ).nodes
    assert nodes.filter(like="delay_p").mean(axis=1).to_numpy() == pytest.approx(
        nodes.delay_s.to_numpy(), rel=2e-3
    )


def test_it_is_the_default_and_has_no_distribution_unless_asked():
    schedule = random_schedule(0)
    nodes = slotmesh.solve(schedule, queue_size=4, interval_s=1).nodes
    assert nodes.equals(slotmesh.solve(schedule, queue_size=4, interval_s=1, model="refined").nodes)
    assert list(nodes.columns[:7]) == ["node", "parent", "hops", "accept", "pdr", "delay_s", "rate_pps"]
