"""Schedule tables beyond dedicated uplink cells: by node, with options, and as JSON."""

import json
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from reading_support import cells_of, routes
from support import REFERENCE

import slotmesh
from slotmesh import InputError, InputWarning, read_schedule
from slotmesh.files.output import write_table
from slotmesh.files.stored import load_schedule, write_schedule

pytestmark = pytest.mark.filterwarnings("ignore::slotmesh.InputWarning")

STACK = REFERENCE / "contiki-ng"
CELLS = "slotframe_length,slot,sender,receiver,channel"
BY_NODE = "slotframe,slotframe_length,slot,node,neighbour,channel,options\n"


@pytest.mark.parametrize("name", ["minimal", "receiver-based", "sender-based", "overlapping"])
def test_tables_by_node_are_read_written_and_stored_whole(tmp_path, name):
    path, nodes = STACK / f"rings19-{name}.csv", STACK / "rings19-nodes.csv"
    schedule = read_schedule(path, parents=nodes)
    listed = pd.read_csv(path, dtype={"node": str, "neighbour": str})
    assert schedule.cells.drop(columns="parent").to_numpy().tolist() == listed.to_numpy().tolist()
    assert routes(schedule) == dict(pd.read_csv(nodes, dtype=str)[["node", "parent"]].dropna().to_numpy())
    write_table(schedule.cells, tmp_path / "cells.csv")
    write_schedule(schedule, tmp_path / "cells.parquet")
    for again in (read_schedule(tmp_path / "cells.csv"), load_schedule(tmp_path / "cells.parquet")):
        assert (again.names, routes(again)) == (schedule.names, routes(schedule))
        for field in fields(schedule.node_cells):
            np.testing.assert_array_equal(*(getattr(one.node_cells, field.name) for one in (again, schedule)))


def test_routes_come_with_the_schedule_or_with_the_network_but_are_not_guessed():
    path, nodes, links = (STACK / f"rings19-{part}.csv" for part in ("minimal", "nodes", "links"))
    conditions = {"queue_size": 7, "interval_s": 30, "duration_s": 60}
    with pytest.raises(InputError, match="--parents"):
        slotmesh.simulate(read_schedule(path), network=slotmesh.read_network(links, sink=0), **conditions)
    late = slotmesh.simulate(
        read_schedule(path), network=slotmesh.read_network(links, parents=nodes), **conditions
    )
    early = slotmesh.simulate(
        read_schedule(path, parents=nodes), network=slotmesh.read_network(links), **conditions
    )
    pd.testing.assert_frame_equal(late.nodes, early.nodes)


@pytest.mark.parametrize(
    ("columns", "values", "options"),
    [
        *(
            ("options", text, "Tx|Sh")
            for text in ("Tx|Sh", "TX SHARED", "tx+sh", "5", "05", "0x05", "0d", "Sh")
        ),
        ("Link options", "LINK_OPTION_TX | LINK_OPTION_SHARED", "Tx|Sh"),
        ("Shared?", "TRUE", "Tx|Sh"),
        ("type", "shared", "Tx|Sh"),
        ("options,type", "TXRX,ADV", "Tx|Rx"),
        ("options,type", "Tx,ADV_ONLY", "Tx|Adv"),
        ("options,type", "1,2", "Tx|Adv"),
        ("options", "Tx|Adv", "Tx|Adv"),
        *(("type", text, "Tx") for text in ("not shared", "dedicated", "", "2", "sensor reading")),
    ],
)
def test_options(file, columns, values, options):
    schedule = read_schedule(file(f"{CELLS},{columns}\n5,1,a,s,2,{values}\n5,2,a,s,2"))
    assert cells_of(schedule, "a") == {(0, 1, "s", 2, options), (0, 2, "s", 2, "Tx")}


@pytest.mark.parametrize(
    "rx_rows", ["7,1,a,b,12,Rx\n7,2,s,a,11,Rx", "7,1,b,a,12,Rx\n7,2,a,s,11,Rx", "7,1,*,a,12,Rx"]
)
def test_rx_rows_name_either_end_first(file, rx_rows):
    schedule = read_schedule(file(f"{CELLS},options\n7,1,b,a,12,Tx\n7,2,a,s,11,Tx\n{rx_rows}"))
    assert schedule.cells.to_numpy().tolist() == [[7, 1, "b", "a", 1], [7, 2, "a", "s", 0]]


@pytest.mark.parametrize(
    "address", ["*", "Broadcast", "0xFFFF", "ffff", "FF:FF:FF:FF:FF:FF:FF:FF", "65535.0", "65 535", "-1"]
)
def test_the_broadcast_address_is_no_node(file, address):
    with pytest.warns(InputWarning, match="line 2: .* beacon cell"):
        schedule = read_schedule(file(f"{CELLS}\n5,0,s,{address},0\n5,1,a,s,0"))
    assert (schedule.names, routes(schedule)) == (("a", "s"), {"a": "s"})


def test_a_node_may_still_be_called_65535(file):
    assert routes(read_schedule(file(f"{CELLS}\n5,0,65535,s,0\n5,1,a,65535,0"))) == {
        "a": "65535",
        "65535": "s",
    }
    assert read_schedule(file(f"{CELLS}\n5,1,a,65535,0"), sink=65535).sink == "65535"


def test_downward_cells_need_a_clear_sink(file):
    path = file(f"{CELLS}\n5,1,a,b,0\n5,2,b,a,0\n5,3,c,b,0")
    with pytest.raises(InputError, match=r"sink is unclear.*--sink"):
        read_schedule(path)
    assert routes(read_schedule(path, sink="a")) == {"b": "a", "c": "b"}
    assert routes(read_schedule(path, parents={"a": "b", "c": "b"})) == {"a": "b", "c": "b"}


RECORDS = [
    {"SOURCE": 2**60 + 1, "DESTINATION": "007", "TS": 2, "CO": 1, "options": ["TX"], "other": {"a": 1}}
]


@pytest.mark.parametrize(
    ("content", "length"),
    [(json.dumps(RECORDS), 9), (json.dumps({"slotframe_length": 9, "cells": RECORDS}, indent=1), None)],
)
def test_json_records(file, content, length):
    schedule = read_schedule(file(content, "cells.json"), slotframe_length=length)
    assert schedule.cells.to_numpy().tolist() == [[9, 2, str(2**60 + 1), "007", 1]]


@pytest.mark.parametrize(
    ("content", "given", "message"),
    [
        (BY_NODE + "0,5,1,a,s,0,Tx\n0,7,2,s,a,0,Rx", {}, "lines 2 and 3: slotframe_length is both 5 and 7"),
        (BY_NODE + "0,5,1,a,s,0,Tx\n1,,2,s,a,0,Rx", {}, "line 3: the table gives no slotframe_length"),
        (BY_NODE + "0,5,1,a,s,0,Tx|Fast", {}, r"line 2: options 'Tx\|Fast' is not understood"),
        (BY_NODE + "0,5,1,a,s,0,", {}, "line 2: the cell's options have neither Tx nor Rx"),
        (BY_NODE + "0,5,1,*,*,0,Tx|Rx|Sh", {}, r"line 2: node \* is no node"),
        ("slotframe_length,slot,node,neighbour\n5,1,a,s", {}, "needs a column options"),
        (f"{CELLS},options\n5,1,a,s,0,shared at times", {}, "is not understood"),
        (f"{CELLS}\n5,1,a,,0", {}, "line 2: receiver is blank"),
        (f"{CELLS}\n5,1,a,s,0", {"slotframe_length": 7}, "has slotframe_length 5, but 7 is asked for"),
        (f"{CELLS}\n5,1,a,s,0", {"sink": "a"}, "two sinks: the cells lead to s"),
        (
            f"{CELLS}\n5,1,a,s,0",
            {"parents": {"a": "b"}},
            "node a sends to s, but the parents table gives it b",
        ),
        (f"{CELLS}\n5,1,a,s,0", {"node": "a"}, "only for the log of one node"),
        (
            '[{"slot": 1, "from": 2, "to": 1}, {"slot": "x", "from": 3, "to": 1}]',
            {"slotframe_length": 5},
            "record 2",
        ),
        ('[{"slot": 1,]', {}, "line 1: is not valid JSON"),
        ("source,target\na,b", {}, "A network's file goes after --links"),
    ],
)
def test_faulty_tables(file, content, given, message):
    with pytest.raises(InputError, match=message):
        read_schedule(file(content), **given)
