"""Written tables come back as they were, appear whole or not at all, and keep names as text."""

import json

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from support import ROOT

import slotmesh
from slotmesh import Dsme, InputError
from slotmesh.files.atomic import replacing
from slotmesh.files.output import read_stored, write_table
from slotmesh.files.stored import load_network, load_schedule, write_network, write_schedule

NAMES = ["=1+1", "+a", "-1", "@x", "'=1+1", "'quoted", "# note", "007", "NA", "1e3", 'a,"b";c', "Küche"]
EXTENSIONS = [".csv", ".xlsx", ".parquet"]
VERSION_1 = ROOT / "tests" / "data" / "stored-v1"


def star(**columns):
    cells = {"slotframe_length": 32, "slot": range(17, 17 + len(NAMES)), "sender": NAMES, "receiver": "sink"}
    return pd.DataFrame(cells | {"channel": 0} | columns)


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize(
    ("columns", "duration_s"),
    [({}, 0.01), ({"slot_duration_s": 0.015}, 0.015), ({"superframe_order": 3, "cap_reduction": 1}, 0.00768)],
)
def test_schedules_round_trip(tmp_path, extension, columns, duration_s):
    write_table(slotmesh.read_schedule(star(**columns)).cells, tmp_path / f"cells{extension}")
    schedule = slotmesh.read_schedule(tmp_path / f"cells{extension}")
    pd.testing.assert_frame_equal(schedule.cells, star(**columns))
    assert schedule.slot_duration_s == duration_s


def test_a_given_dsme_layout_is_completed_or_contradicted():
    layout = Dsme(superframe_order=3, cap_reduction=True)
    assert slotmesh.read_schedule(star(), dsme=layout).dsme.multisuperframe_order == 4
    assert len(slotmesh.check(slotmesh.read_schedule(star()), dsme=Dsme(superframe_order=3))) == 8
    with pytest.raises(InputError, match="has superframe_order 2"):
        slotmesh.read_schedule(star(superframe_order=2), dsme=layout)
    with pytest.raises(InputError, match="means multisuperframe_order 4, not 5"):
        slotmesh.read_schedule(star(), dsme=Dsme(superframe_order=3, multisuperframe_order=5))


def test_links_round_trip_through_csv(tmp_path):
    pdr = np.append(np.random.default_rng(1).random(len(NAMES)), [0, 0])
    links = pd.DataFrame({"source": [*NAMES, "sink", "NA"], "target": ["sink"] * len(NAMES) + ["NA", "007"]})
    network = slotmesh.read_network(links.assign(pdr=pdr))
    write_table(network.links, tmp_path / "links.csv")
    again = slotmesh.read_network(tmp_path / "links.csv")
    assert again.names == network.names
    assert again.links.equals(network.links)


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_results_round_trip(tmp_path, extension):
    numbers = {"hops": 1, "pdr": 0.125, "delay_s": [np.inf, np.nan, 1e-300] * 4}
    results = pd.DataFrame({"node": NAMES, "parent": "007", **numbers, "caution": ""})
    write_table(results, tmp_path / f"nodes{extension}")
    pd.testing.assert_frame_equal(slotmesh.read_results(tmp_path / f"nodes{extension}"), results)


def test_spreadsheets_see_no_formula(tmp_path):
    for extension in (".csv", ".xlsx"):
        write_table(pd.DataFrame({"node": NAMES, "x": -1.5}), tmp_path / f"nodes{extension}")
    text = pd.read_csv(tmp_path / "nodes.csv", keep_default_na=False)
    assert not text["node"].str.match("[=+@-]").any()
    assert (text["x"] == -1.5).all()
    cells = openpyxl.load_workbook(tmp_path / "nodes.xlsx").active["A"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(name, "s") for name in NAMES]


@pytest.mark.parametrize(
    ("name", "message"), [("out.txt", "must be one of .csv"), ("absent/out.csv", "there is no folder")]
)
def test_impossible_paths_are_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        write_table(star(), tmp_path / name)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("fault", "raised"), [(KeyboardInterrupt, KeyboardInterrupt), (OSError, InputError)])
def test_a_failed_write_keeps_the_old_file(tmp_path, fault, raised):
    (path := tmp_path / "out.csv").write_text("old")
    with pytest.raises(raised), replacing(path) as temporary:
        temporary.write_text("half")
        raise fault
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_stored_networks_and_schedules_are_exact(tmp_path):
    network = slotmesh.generate_network(
        "random", 30, spacing_m=32, path_loss=slotmesh.PathLoss(), drop_unreachable=True
    )
    schedule = slotmesh.build_schedule(network, "orchestra-sbd", dsme=Dsme(superframe_order=3))
    paths = [tmp_path / f"{name}.parquet" for name in ("nodes", "links", "cells")]
    write_network(network, *paths[:2])
    write_schedule(schedule, paths[2])
    assert network.dropped
    for before, after, fields in [
        (network, load_network(*paths[:2]), "names source target pdr positions dropped label"),
        (schedule, load_schedule(paths[2]), "names slotframe_length slot sender receiver channel dsme"),
    ]:
        np.testing.assert_array_equal(after.tree.parent, before.tree.parent)
        for field in fields.split():
            np.testing.assert_array_equal(getattr(after, field), getattr(before, field), strict=True)


def test_files_of_format_version_1_open():
    network = load_network(VERSION_1 / "nodes.parquet", VERSION_1 / "links.parquet")
    assert (network.names, network.dropped) == (("007", "NA", "sink"), ("far",))
    assert network.tree.parent.tolist() == [2, 0, -1]
    assert network.pdr.tolist() == [0.5, 0.9, 0.75, 0.9]
    assert network.positions[:, 0].tolist() == [10, 20, 0]
    cells = [[3, 1, "NA", "007", 11, 0.015], [3, 2, "007", "sink", 12, 0.015]]
    for read in (load_schedule, slotmesh.read_schedule):
        assert read(VERSION_1 / "cells.parquet").cells.to_numpy().tolist() == cells


def test_other_versions_and_kinds_are_refused(tmp_path):
    newer = pa.table({"node": ["a"]}, metadata={"slotmesh": json.dumps({"format_version": 2})})
    pq.write_table(newer, tmp_path / "newer.parquet")
    star().to_parquet(tmp_path / "foreign.parquet")
    for read in (read_stored, slotmesh.read_results, slotmesh.read_schedule):
        with pytest.raises(InputError, match=r"has format version 2.*Upgrade"):
            read(tmp_path / "newer.parquet")
    with pytest.raises(InputError, match="was not written by slotmesh"):
        read_stored(tmp_path / "foreign.parquet")
    with pytest.raises(InputError, match="of kind 'network_links', not 'schedule'"):
        load_schedule(VERSION_1 / "links.parquet")


def test_columns_of_lists_are_read_back(tmp_path):
    write_table(pd.DataFrame({"node": ["007", "a"], "levels": [[0.25, 0.75], []]}), tmp_path / "t.parquet")
    found = slotmesh.read_results(tmp_path / "t.parquet")
    assert [(node, list(levels)) for node, levels in found.to_numpy()] == [("007", [0.25, 0.75]), ("a", [])]
