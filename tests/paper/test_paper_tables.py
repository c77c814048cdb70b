import math

import numpy as np
import pandas as pd
import pytest
from paper_support import (
    PAPER,
    coloured_cells,
    invented_comparison,
    invented_schedulers,
    orchestra_schedule,
    outer_ring,
    queue_of,
    throughput_curves,
)
from support import reference_schedule, reference_table

from slotmesh import InputError
from slotmesh.paper.accuracy import error_table
from slotmesh.paper.conflicts import conflict_table
from slotmesh.paper.queues import level_table, method_table, slot_table
from slotmesh.paper.recorded import read_runs
from slotmesh.paper.simpy_queue import simulate_queue
from slotmesh.paper.stated import stated_table
from slotmesh.paper.states import transition_table


def test_the_checker_names_four_different_conflicts():
    table = conflict_table()
    assert table.reason.str.extract(r"\((.*)\)")[0].nunique() == 4
    for row in table.itertuples():
        roles = ["sender" if name.startswith("v") else "receiver" for name in (row.near_1, row.near_2)]
        assert row.reason.startswith(f"{roles[0]} {row.near_1} hears {roles[1]} {row.near_2}")


def test_md1k_transitions_are_poisson_terms():
    steps = transition_table(queue_of(PAPER.md1k_chain)).set_index(["level", "next_level"]).probability
    none, one, two = (math.exp(-0.8) * 0.8**k / math.factorial(k) for k in range(3))
    expected = {(0, 0): none, (0, 1): one, (0, 2): two, (0, 3): 1 - none - one - two}
    expected |= {(1, 0): none, (1, 1): one, (1, 2): 1 - none - one, (2, 1): none, (2, 2): 1 - none, (3, 2): 1}
    assert steps.to_dict() == pytest.approx(expected)


def test_only_the_reducible_chain_has_unreachable_states():
    assert transition_table(queue_of(PAPER.slotframe_chain)).reachable.all()
    steps = transition_table(queue_of(PAPER.reducible_chain))
    assert steps.loc[~steps.reachable, ["level", "slot"]].to_numpy().tolist() == [[1, 0], [1, 2]]


def test_the_approximations_keep_the_load_and_the_slotframe():
    slots = slot_table(queue_of(PAPER.single_node)).groupby("method").sum()
    assert len(slots) == 3
    assert np.allclose(slots.poisson_rate + slots.bernoulli, 1)
    assert (slots.duration_slots == 5).all() and (slots.tx == 1).all()


def test_queue_levels_are_the_authors():
    ours = level_table(**PAPER.queue_levels.model_dump()).sort_values(
        "traffic", ascending=False, kind="stable"
    )
    theirs = reference_table("single-node")[:8]
    assert ours.probability.tolist() == pytest.approx(
        list(map(float, " ".join(theirs.queue_levels).split())), abs=1e-5
    )
    assert ours.accept[::11].tolist() == pytest.approx(theirs.accept.tolist(), abs=1e-5)


def test_the_orchestra_study_has_the_schedule_that_tsch_sim_ran():
    pd.testing.assert_frame_equal(
        orchestra_schedule().cells, reference_schedule("rings19-balanced-orchestra-sbd").cells
    )


def test_the_outer_ring_agrees_with_tsch_sim():
    ring = outer_ring().set_index(["method", "interval_s"])
    ours = ring.loc["simulation"]
    theirs = ring.loc["tsch-sim"].loc[ours.index]
    assert np.allclose(ours.pdr, theirs.pdr, atol=0.005, rtol=0)
    assert np.allclose(ours.delay_s, theirs.delay_s, rtol=0.02)
    assert ring.loc["paper"].pdr_ci.isna().all() and ring.loc["paper"].delay_ci_s.isna().all()
    assert (ours.delay_ci_s > 0).all()


def test_the_outer_ring_agrees_with_contiki_ng():
    ring = outer_ring().set_index(["method", "interval_s"])
    nodes = reference_table("contiki-ng/figure10").query("node.astype('int') > 6")
    for interval_s, outer in nodes.groupby("interval_s"):
        recorded = ring.loc["contiki-ng", interval_s]
        assert recorded.pdr == pytest.approx(outer.delivered.sum() / outer.generated.sum())
        assert recorded.delay_s == pytest.approx(np.average(outer.delay_s, weights=outer.delivered), abs=1e-5)
    ours = ring.loc["simulation"]
    theirs = ring.loc["contiki-ng"].loc[ours.index]
    assert np.allclose(ours.pdr, theirs.pdr, atol=0.01, rtol=0)
    assert np.allclose(ours.delay_s, theirs.delay_s, rtol=0.05)


def test_tsch_sim_runs_are_pooled_and_shifted():
    at_two_seconds = outer_ring().set_index(["method", "interval_s"]).loc["tsch-sim", 2.0]
    delays = [0.24908, 0.24761, 0.24674, 0.2487, 0.24573]
    assert at_two_seconds.delay_s == pytest.approx(np.mean(delays) + 0.01, abs=2e-5)
    assert at_two_seconds.delay_ci_s == pytest.approx(2.776 * np.std(delays, ddof=1) / 5**0.5, rel=0.02)


def test_impossible_runs_are_refused_by_line(tmp_path):
    path = tmp_path / "runs.csv"
    path.write_text("interval_s,ring,generated,delivered,mean_delay_s\n1,1,10,9,0.2\n1,2,10,11,0.2\n")
    with pytest.raises(InputError, match="line 3: delivered 11 is more than was generated"):
        read_runs(path)


def test_throughput_runs_from_the_offered_load_to_the_sinks_slots():
    curves = throughput_curves()
    frames = curves[["slotframe_length", "sink_rx_slots"]].drop_duplicates()
    assert frames.to_numpy().tolist() == [[20, 6], [31, 18], [19, 18], [38, 6], [85, 36], [37, 36]]
    light, heavy = (curves[curves.interval_s == curves.interval_s.agg(end)] for end in ("max", "min"))
    assert np.allclose(light.throughput_pps, (light.nodes - 1) / light.interval_s, rtol=1e-3)
    assert np.allclose(heavy.throughput_pps, 100 * heavy.sink_rx_slots / heavy.slotframe_length, rtol=1e-3)


@pytest.fixture(scope="module")
def tables():
    queue = queue_of(PAPER.single_node)
    simulated = vars(simulate_queue(queue, **PAPER.single_node_simulation.model_dump()))
    figures = {11: PAPER.colouring, 12: PAPER.five_colours}
    return {
        "methods": pd.concat([method_table(queue), pd.DataFrame([simulated]).assign(method="Simulation")]),
        "levels": level_table(**PAPER.queue_levels.model_dump()),
        "slots": {n: coloured_cells(figure).query(f"slot == {figure.slot}") for n, figure in figures.items()},
        "curves": throughput_curves(),
        "reducible": transition_table(queue_of(PAPER.reducible_chain)),
    }


def test_all_that_the_paper_states_holds(tables):
    table = stated_table(**tables)
    assert table.figure.value_counts().to_dict() == {7: 2, 8: 8, 11: 1, 12: 1, 13: 7, 14: 1}
    assert table.agrees.all(), table[~table.agrees]


def test_other_results_are_seen_to_disagree(tables):
    curves = tables["curves"]
    table = stated_table(
        tables["methods"].assign(accept=[0.9, 0.8, 0.7, 0.6]),
        tables["levels"].assign(accept=0.8),
        {11: tables["slots"][12], 12: tables["slots"][11]},
        curves.assign(
            throughput_pps=1 / curves.groupby(["network", "schedule"]).throughput_pps.transform("max")
        ),
        transition_table(queue_of(PAPER.slotframe_chain)),
    )
    assert len(table) == 20 and not table.agrees.any()


def test_cases_that_were_not_run_are_left_out(tables):
    fewer = {
        "levels": level_table(10, [1, 0], [0.7]),
        "curves": tables["curves"].query("schedule != 'orchestra-sbd'"),
    }
    assert set(stated_table(**tables | fewer).figure) == {7, 11, 12, 14}


def test_errors_are_absolute_for_the_pdr_and_relative_for_delays():
    errors = error_table(invented_comparison()).set_index(["sources", "links", "measure", "model"])
    expected = {
        ("all", "lossless", "pdr", "paper"): [2, 0.2, 0.3, 0.02],
        ("all", "lossless", "pdr", "refined"): [2, 0.02, 0.03, 0.02],
        ("all", "lossless", "delay_s", "paper"): [2, 0.3, 0.5, 0.03],
        ("all", "lossless", "delay_p95_s", "refined"): [2, 0.05, 0.1, math.nan],
        ("no caution", "lossless", "pdr", "refined"): [1, 0.01, 0.01, 0.01],
        ("all", "lossy", "pdr", "paper"): [2, 0, 0, 0.02],
    }
    for key, figures in expected.items():
        assert errors.loc[key].tolist() == pytest.approx(figures, nan_ok=True)
    assert ("all", "lossless", "delay_p95_s", "paper") not in errors.index


def test_schedulers_are_related_to_the_baseline_of_their_own_network():
    table = invented_schedulers()
    assert table.delay_ratio.tolist() == pytest.approx([1, 0.25, 1, 1.5])
    assert table.capacity_ratio.tolist() == pytest.approx([1, 4, 1, math.nan], nan_ok=True)
