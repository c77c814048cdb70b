import pandas as pd
import pytest
from schedule_support import COLLISION_FREE, cell_counts, conflicts, generated, linked

from slotmesh.api.scheduling import build_schedule
from slotmesh.errors import InputError
from slotmesh.topology.generators import generate
from slotmesh.topology.radio import PathLoss
from slotmesh.topology.routing import route

LINE = generated("line", 4)


@pytest.mark.parametrize("algorithm", COLLISION_FREE)
def test_equal_rates_on_perfect_links_give_the_papers_schedule(algorithm):
    network = generated("concentric", 37)
    by_load = build_schedule(network, algorithm, traffic=dict.fromkeys(network.names[1:], 0.1))
    pd.testing.assert_frame_equal(
        by_load.cells, build_schedule(network, algorithm, sizing="descendants").cells
    )


def test_cells_follow_the_rates_of_the_subtree():
    # The average source sends 2 packets a second, and the links carry 6, 5 and 4.
    assert cell_counts(build_schedule(LINE, traffic={"3": 4}, interval_s=1)) == {"1": 3, "2": 3, "3": 2}


def test_a_relay_gets_no_cell_for_itself_but_every_link_gets_one():
    assert cell_counts(build_schedule(LINE, traffic={"1": 0, "2": 5, "3": 0})) == {"1": 1, "2": 1, "3": 1}
    assert cell_counts(build_schedule(LINE, traffic={"1": 0, "2": 0, "3": 0})) == {"1": 1, "2": 1, "3": 1}


@pytest.mark.parametrize(("retries", "expected"), [(0, [3, 2, 1]), (1, [5, 3, 2]), (3, [6, 4, 2])])
def test_cells_follow_the_expected_transmissions(retries, expected):
    # 1, 1.5 and 1.875 transmissions a packet.
    counts = cell_counts(build_schedule(LINE, per=0.5, retries=retries))
    assert [counts[node] for node in "123"] == expected


def test_only_the_lossy_link_gets_more_cells():
    network = route(linked([(1, 0), (2, 1), (3, 2)], pdr=[1, 0.5, 1]), 0)
    schedule = build_schedule(network)
    assert cell_counts(schedule) == {"1": 3, "2": 4, "3": 1}
    assert not conflicts(schedule, network)
    assert cell_counts(build_schedule(network, per=0)) == {"1": 3, "2": 2, "3": 1}


def test_an_all_but_perfect_link_earns_no_cell():
    network = route(generate("line", 4, 25.0, 1, None, None, PathLoss(), 0.1), 0)
    assert cell_counts(build_schedule(network)) == {"1": 3, "2": 2, "3": 1}


def test_descendants_ignore_rates_and_losses():
    schedule = build_schedule(LINE, sizing="descendants", traffic={"3": 40}, interval_s=1, per=0.5)
    assert cell_counts(schedule) == {"1": 3, "2": 2, "3": 1}


@pytest.mark.parametrize(
    ("traffic", "message"),
    [({"3": 1}, "no traffic is given for nodes 1, 2"), ({"9": 1}, "node 9 has traffic"), ({"0": 1}, "sink")],
)
def test_traffic_must_fit_the_network(traffic, message):
    with pytest.raises(InputError, match=message):
        build_schedule(LINE, traffic=traffic)
