import numpy as np
import pytest
from schedule_support import COLLISION_FREE, cell_counts, conflicts, generated, random_graph

from slotmesh import Dsme, InputError, InputWarning, build_schedule, solve


@pytest.mark.parametrize("algorithm", COLLISION_FREE)
@pytest.mark.parametrize("seed", range(6))
def test_a_longer_frame_holds_the_same_cells_and_a_shorter_one_is_refused(algorithm, seed):
    network = random_graph(seed)
    shortest = build_schedule(network, algorithm)
    least = shortest.slotframe_length
    assert build_schedule(network, algorithm, slotframe_length=least).cells.equals(shortest.cells)
    for length in (least + 1, 3 * least, 1009):
        longer = build_schedule(network, algorithm, slotframe_length=length)
        assert (longer.slotframe_length, cell_counts(longer)) == (length, cell_counts(shortest))
        assert not conflicts(longer, network)
        assert longer.cells.slot.min() >= 1
    with pytest.raises(InputError, match=f"too short.* at least {least}$"):
        build_schedule(network, algorithm, slotframe_length=least - 1)


def test_interleaved_spreads_a_long_frame_but_keeps_each_path_short():
    schedule = build_schedule(generated("line", 5), slotframe_length=1001)
    gaps = np.diff(schedule.cells.query("sender == '1'").slot)
    assert gaps.tolist() == [250] * 3
    # The last node waits half a frame for its one cell. Its four hops then take four slots.
    delay_s = solve(schedule, queue_size=4, interval_s=1e7).nodes.delay_s.iloc[-1]
    assert delay_s == pytest.approx((500 + 4) * 0.01, abs=0.01)


def test_a_length_sets_the_multisuperframe_of_dsme():
    network, dsme = generated("line", 3), Dsme(superframe_order=3)
    assert build_schedule(network, dsme=dsme, slotframe_length=64).dsme.multisuperframe_order == 5
    with pytest.raises(InputError, match="no DSME multi-superframe"):
        build_schedule(network, dsme=dsme, slotframe_length=65)


def test_a_length_that_pins_the_cells_to_channels_is_built_with_a_warning():
    with pytest.warns(InputWarning, match="only 2 of the 4 hopping channels"):
        assert build_schedule(generated("line", 3), slotframe_length=10, hopping=4).slotframe_length == 10


def test_a_length_in_which_the_channels_run_out_is_refused():
    with pytest.raises(InputError, match=r"ran out of channels.*Raise slotframe_length"):
        build_schedule(generated("concentric", 19), channels=1, slotframe_length=19)


@pytest.mark.parametrize("length", [0, -3, 2.5, "17", 10**9])
def test_a_length_must_be_a_number_of_slots(length):
    with pytest.raises(InputError, match="slotframe_length must be a whole number"):
        build_schedule(generated("line", 3), slotframe_length=length)
