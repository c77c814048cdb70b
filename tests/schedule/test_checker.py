import numpy as np
import pytest
from schedule_support import conflicts, from_cells, linked, random_graph

from slotmesh.errors import InputError
from slotmesh.origin import Origin
from slotmesh.schedule import overlaps
from slotmesh.schedule.check import require_valid, violations

# Two branches, 2 -> 1 -> 5 -> 0 and 4 -> 3 -> 6 -> 0, whose outer links share slot 1.
BRANCHES = [(2, 1), (4, 3), (1, 5), (3, 6), (5, 0), (6, 0)]


def two_branches(channel=11, **layout):
    inner = [(slot, *link, 11) for slot, link in enumerate(BRANCHES[2:], 2)]
    return from_cells(6, [(1, 2, 1, 11), (1, 4, 3, channel), *inner], **layout)


@pytest.mark.parametrize(
    ("in_range", "reason"),
    [
        ((1, 4), "receiver 1 hears sender 4"),
        ((2, 4), "sender 2 hears sender 4"),
        ((2, 3), "sender 2 hears receiver 3"),
        ((1, 3), "receiver 1 hears receiver 3"),
    ],
)
@pytest.mark.parametrize("pdr", [1, 0], ids=["usable", "only interfering"])
def test_each_constellation_collides_on_one_channel_only(in_range, reason, pdr):
    network = linked([*BRANCHES, in_range], pdr=[1] * 6 + [pdr])
    [violation] = violations(two_branches(), network)
    assert (violation.slot, violation.nodes) == (1, ("2", "1", "4", "3"))
    assert reason in violation.reason
    assert not list(violations(two_branches(channel=12), network))


def test_links_out_of_range_may_share_a_channel():
    assert not list(violations(two_branches(), linked(BRANCHES)))


def test_a_node_heard_in_one_direction_only_interferes():
    both_ways = BRANCHES + [link[::-1] for link in BRANCHES]
    assert len(list(violations(two_branches(), linked([*both_ways, (4, 1)], directed=True)))) == 1


@pytest.mark.parametrize(
    ("cells", "reason"),
    [
        ([(1, 2, 1, 11), (1, 1, 0, 12)], "node 1 cannot send and receive at once"),
        ([(1, 2, 0, 11), (1, 1, 0, 12)], "node 0 cannot receive two frames at once"),
        ([(1, 2, 0, 11), (1, 1, 0, 11)], "shared cell"),
        ([(1, 1, 0, 11), (1, 1, 0, 12)], "listed twice"),
    ],
)
def test_half_duplex_needs_no_network(cells, reason):
    [violation] = violations(from_cells(3, cells))
    assert violation.slot == 1
    assert reason in violation.reason


@pytest.mark.parametrize(
    ("network", "reason"),
    [
        (linked([(1, 0), (2, 0)]), "2 -> 1 is not a link"),
        (linked([(1, 0)]), "2 -> 1 is not a link"),
        (linked([(1, 0), (0, 1), (2, 1)], directed=True), "2 -> 1 is one-way"),
    ],
)
def test_cells_need_links(network, reason):
    [violation] = violations(from_cells(3, [(1, 2, 1, 11), (2, 1, 0, 11)]), network)
    assert reason in violation.reason


def test_the_message_names_file_and_lines():
    schedule = two_branches(origin=Origin("cells.csv", range(2, 8)))
    with pytest.raises(InputError, match=r"^cells\.csv, lines 2 and 3: slot 1: 2 -> 1 and 4 -> 3 collide"):
        require_valid(schedule, linked([*BRANCHES, (1, 4)]))


@pytest.mark.parametrize("seed", range(40))
def test_random_cells_get_the_verdict_of_a_brute_force_search(seed, monkeypatch):
    monkeypatch.setattr(overlaps, "_PAIRS_AT_ONCE", 7)
    network, random = random_graph(seed), np.random.default_rng(seed)
    cells, busy = [], set()
    for node in network.tree.outward.tolist():
        parent = network.tree.parent[node]
        # Odd seeds keep to half duplex, so that every fault is one of interference.
        idle = [slot for slot in range(40) if not {(slot, node), (slot, parent)} & busy]
        slot = random.choice(idle[:3]) if seed % 2 else random.integers(20)
        busy |= {(slot, node), (slot, parent)}
        cells.append((slot, node, parent, random.integers(2)))
    schedule = from_cells(40, cells)
    found = {(violation.slot, frozenset(violation.nodes)) for violation in violations(schedule, network)}
    expected = conflicts(schedule, network)
    assert found == expected if seed % 2 else found <= expected
    assert {slot for slot, _ in found} == {slot for slot, _ in expected}


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ([(3, 1, 0, 11)], "slot 3 is beyond the slotframe"),
        ([(1, 1, 0, -1)], "channel -1 is neither"),
        ([(1, 1, 1, 11)], "node 1 sends to itself"),
        ([(0, 1, 0, 11), (1, 2, 0, 11), (2, 2, 1, 11)], "node 2 has two parents, 0 and 1"),
        ([(1, 1, 0, 11), (2, 3, 2, 11)], "two sinks: nodes 0, 2"),
        ([(0, 1, 0, 11), (1, 2, 3, 11), (2, 3, 2, 11)], "routing loop: 2 -> 3 -> 2"),
        ([(1, 1, 0, 11), (2, 0, 1, 11)], "routing loop: 0 -> 1 -> 0"),
    ],
)
def test_cells_must_lie_in_the_frame_and_form_a_tree(cells, message):
    with pytest.raises(InputError, match=message):
        from_cells(3, cells)
