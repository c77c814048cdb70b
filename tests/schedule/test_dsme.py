import numpy as np
import pytest
from schedule_support import (
    COLLISION_FREE,
    cell_counts,
    conflicts,
    from_cells,
    generated,
    linked,
    random_graph,
)

from slotmesh.api.scheduling import build_schedule
from slotmesh.errors import InputError
from slotmesh.schedule.check import violations
from slotmesh.schedule.layout import Dsme, dsme_frame
from slotmesh.topology.routing import route

RINGS = generated("concentric", 19)


def is_guaranteed(slot, cap_reduction):
    return slot % 16 >= (1 if cap_reduction and slot >= 16 else 9)


@pytest.mark.parametrize(
    ("superframe", "multi", "cap_reduction", "length", "guaranteed", "slot_ms"),
    [
        (0, 0, False, 16, 7, 0.96),
        (3, 3, True, 16, 7, 7.68),
        (3, 5, False, 64, 28, 7.68),
        (4, 6, True, 64, 52, 15.36),
    ],
)
def test_frame_layout(superframe, multi, cap_reduction, length, guaranteed, slot_ms):
    frame = dsme_frame(
        Dsme(superframe_order=superframe, multisuperframe_order=multi, cap_reduction=cap_reduction)
    )
    assert (frame.length, len(frame.usable)) == (length, guaranteed)
    assert frame.slot_duration_s == pytest.approx(slot_ms / 1000)


@pytest.mark.parametrize(("cap_reduction", "order"), [(False, 5), (True, 4)])
def test_the_smallest_order_that_fits_is_taken(cap_reduction, order):
    # The sink needs 18 slots; two superframes have 14, or 22 with CAP reduction.
    schedule = build_schedule(RINGS, dsme=Dsme(superframe_order=3, cap_reduction=cap_reduction))
    assert schedule.dsme.multisuperframe_order == order
    assert schedule.slot_duration_s == pytest.approx(0.00768)


def test_too_small_an_order_is_named_with_the_one_that_fits():
    with pytest.raises(InputError, match=r"order 4 is too small: it has 14 .* needs 18\. .* fits is 5"):
        build_schedule(RINGS, dsme=Dsme(superframe_order=3, multisuperframe_order=4))
    with pytest.raises(InputError, match="more than any multi-superframe has"):
        build_schedule(RINGS, dsme=Dsme(superframe_order=14))


@pytest.mark.parametrize("algorithm", COLLISION_FREE)
@pytest.mark.parametrize("seed", range(8))
def test_schedules_use_only_guaranteed_slots(seed, algorithm):
    network, cap_reduction = random_graph(seed), bool(seed % 2)
    schedule = build_schedule(network, algorithm, dsme=Dsme(superframe_order=2, cap_reduction=cap_reduction))
    assert all(is_guaranteed(slot, cap_reduction) for slot in schedule.cells.slot)
    assert not conflicts(schedule, network)


@pytest.mark.parametrize("algorithm", ["traffic-aware-single", "traffic-aware-multi", "interleaved"])
def test_excess_slots_are_shared_by_load(algorithm):
    # Loads of 1, 2 and 4 fill 28 guaranteed slots four times over.
    star = route(linked([(1, 0), (2, 0), (3, 0)]), 0)
    dsme = Dsme(superframe_order=3, multisuperframe_order=5)
    schedule = build_schedule(star, algorithm, traffic={"1": 1, "2": 2, "3": 4}, dsme=dsme)
    assert cell_counts(schedule) == {"1": 4, "2": 8, "3": 16}


def test_links_far_from_the_sink_get_their_share_too():
    schedule = build_schedule(RINGS, dsme=Dsme(superframe_order=3, multisuperframe_order=7))
    sources = RINGS.tree.sources
    fair = (RINGS.tree.descendants()[sources] + 1) * 112 / 18
    assert (schedule.cells.receiver == "0").sum() == 112
    assert np.abs(schedule.tx_cells[sources] - fair).max() <= 1


def test_without_channels_the_order_grows_unless_it_is_fixed():
    network = generated("line", 5, interference_range_m=200)  # 7 slots at the relay, 10 on one channel
    schedule = build_schedule(network, channels=1, dsme=Dsme(superframe_order=3))
    assert schedule.dsme.multisuperframe_order == 4
    assert len(schedule.cells) > 10
    assert not conflicts(schedule, network)
    with pytest.raises(InputError, match="Raise multisuperframe_order"):
        build_schedule(network, channels=1, dsme=Dsme(superframe_order=3, multisuperframe_order=3))


@pytest.mark.parametrize("cap_reduction", [False, True])
def test_the_checker_refuses_beacon_and_cap_slots(cap_reduction):
    dsme = Dsme(superframe_order=3, multisuperframe_order=4, cap_reduction=cap_reduction)
    found = violations(from_cells(32, [(slot, 1, 0, 11) for slot in range(32)], dsme=dsme))
    assert {violation.slot: violation.reason for violation in found} == {
        slot: f"1 -> 0 lies in a DSME {'CAP' if slot % 16 else 'beacon'} slot"
        for slot in range(32)
        if not is_guaranteed(slot, cap_reduction)
    }


@pytest.mark.parametrize(
    "settings",
    [
        {"superframe_order": 15},
        {"multisuperframe_order": 2},
        {"multisuperframe_order": 3.5},
        {"cap_reduction": "no"},
    ],
)
def test_impossible_layouts_are_refused(settings):
    with pytest.raises(InputError, match=f"^{next(iter(settings))} must be"):
        Dsme(**{"superframe_order": 3} | settings)
