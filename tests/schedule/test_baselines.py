import pandas as pd
import pytest
from schedule_support import generated, stack_network
from support import REFERENCE

import slotmesh
from slotmesh import Dsme, InputError, build_schedule


@pytest.mark.parametrize(
    ("table", "options"),
    [
        ("minimal", {"algorithm": "minimal"}),
        ("receiver-based", {"algorithm": "orchestra"}),
        ("sender-based", {"algorithm": "orchestra", "sender_based": True}),
    ],
)
@pytest.mark.parametrize("hopping", [None, 4])
def test_the_baselines_are_the_schedules_that_contiki_ng_ran(table, options, hopping):
    expected = pd.read_csv(REFERENCE / "contiki-ng" / f"rings19-{table}.csv", dtype=str)
    cells = build_schedule(stack_network(), **options, hopping=hopping).cells[expected.columns]
    assert sorted(cells.astype(str).to_numpy().tolist()) == sorted(expected.to_numpy().tolist())


def unicast_rx(schedule):
    cells = schedule.cells.query("slotframe == 1 and options == 'Rx'")
    return {cell.node: (cell.slot, cell.channel) for cell in cells.itertuples()}


@pytest.mark.parametrize(
    ("names", "hashes"),
    [
        (["1", "20", "258"], [1, 20, 2]),
        (["00:12:4b:00:06:0d:b6:1f", "00:12:4b:00:06:0d:b6:a0", "0003.0003.0003.0003"], [0x1F, 0xA0, 3]),
        (["ash", "elm", "fir"], [1, 2, 3]),
    ],
)
def test_orchestra_hashes_the_last_byte_of_the_address(names, hashes):
    network = slotmesh.read_network(pd.DataFrame({"source": names[1:], "target": names[0]}), sink=names[0])
    expected = {name: (one % 17, 2 + one % 14) for name, one in zip(names, hashes, strict=True)}
    assert unicast_rx(build_schedule(network, "orchestra", hopping=16)) == expected


@pytest.mark.parametrize(
    ("algorithm", "options", "lengths"),
    [
        ("minimal", {"slotframe_length": 101}, [101]),
        ("minimal", {"slotframe_length": 1}, [1]),
        ("minimal", {"hopping": 7}, [8]),
        ("orchestra", {"slotframe_length": 7}, [397, 7, 31]),
    ],
)
def test_the_length_is_that_of_the_slotframe_with_the_packets(algorithm, options, lengths):
    cells = build_schedule(generated("line", 4), algorithm, **options).cells
    assert cells.groupby("slotframe").slotframe_length.first().tolist() == lengths


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "minimal", "dsme": Dsme(superframe_order=3)}, "cannot fill a DSME frame"),
        ({"algorithm": "minimal", "sender_based": True}, "only to the algorithm orchestra"),
        ({"algorithm": "orchestra", "sender_based": "no"}, "true or false"),
    ],
)
def test_options_that_do_not_apply_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        build_schedule(generated("line", 3), **options)
