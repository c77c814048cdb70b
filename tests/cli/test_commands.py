import json
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cli_support import HEADER, in_folder_with_files, run  # noqa: F401
from support import REFERENCE, ROOT

import slotmesh
from slotmesh.cli.main import main

DOCS = (ROOT / "docs" / "reference" / "cli.md").read_text(encoding="utf-8")
LIGHT = "cells.csv --queue-size 8 --interval 1000"


def test_the_documented_examples_run():
    for block in re.findall(r"```sh\n(.*?)```", DOCS, re.DOTALL):
        for line in block.splitlines():
            run(line.removeprefix("slotmesh "))
    assert len(slotmesh.read_results("nodes.csv")) == 36
    assert "interval_s" in slotmesh.read_results("answer.csv")
    assert slotmesh.read_results("sweep.parquet")["interval_s"].value_counts().to_dict() == {2: 36, 1: 36}
    assert slotmesh.read_schedule("dsme.xlsx").slot_duration_s == pytest.approx(0.00768)
    page = Path("report.html").read_text(encoding="utf-8")
    assert "<h1>site.csv</h1>" in page
    assert "<dt>algorithm</dt><dd>interleaved</dd>" in page


def test_the_docs_name_every_command_and_only_real_options():
    flags = {flag for command in main.commands.values() for option in command.params for flag in option.opts}
    assert set(re.findall(r"--[a-z][a-z-]+", DOCS)) - {"--help"} <= flags
    assert all(f"`{name}`" in DOCS for name in main.commands)


@pytest.mark.parametrize("command", ["solve", "simulate --duration 1e5"])
def test_link_quality_and_retries_reach_the_result(command):
    run(f"{command} cells.csv --queue-size 8 --interval 10 --links links.csv --retries 1 --out nodes.xlsx")
    nodes = slotmesh.read_results("nodes.xlsx").set_index("node")
    assert nodes.loc[["near", "far"], "pdr"].tolist() == pytest.approx([0.99, 0.75 * 0.99], abs=0.01)


def test_zero_is_a_value_and_not_a_missing_option():
    run(f"solve {LIGHT} --per 0.5 --retries 0 --out lossy.csv")
    run(f"solve {LIGHT} --links links.csv --per 0 --out perfect.csv")
    assert pd.read_csv("lossy.csv")["pdr"].tolist() == pytest.approx([0.25, 0.5])
    assert pd.read_csv("perfect.csv")["pdr"].tolist() == pytest.approx([1, 1])


def test_slot_duration_traffic_and_delay_questions():
    Path("traffic.csv").write_text("node,rate_pps\nfar,0.000001\nnear,0\n")
    asked = "--slot-duration 0.1 --quantile 0.5 --deadline 0.4"
    run(f"solve cells.csv --queue-size 8 --traffic traffic.csv {asked} --out nodes.csv")
    far = pd.read_csv("nodes.csv").set_index("node").loc["far"]
    # It waits 1 to 5 slots for its cell, and one more at the relay.
    expected = {"delay_s": 0.4, "delay_p50_s": 0.4, "pdr_within_deadline": 0.6}
    assert far[list(expected)].to_dict() == pytest.approx(expected, rel=1e-4)


def test_an_experiment_brings_its_parameters_and_options_override_them():
    folder = REFERENCE / "analytical-multihop"
    parameters = json.loads((folder / "experiment_TAMC_TSCH.json").read_text())["parameters"]
    run(f"solve {shlex.quote(str(folder))} --model paper --out own.csv")
    run(f"solve {shlex.quote(str(folder))} --interval 4 --out other.csv")
    own, theirs = pd.read_csv("own.csv"), slotmesh.read_results(folder)
    assert np.allclose(own["rate_pps"], 1 / float(parameters["intervalUp"]))
    assert np.allclose(own["pdr"], theirs["pdr"], atol=1e-5)
    assert np.allclose(pd.read_csv("other.csv")["rate_pps"], 0.25)


def test_a_printed_table_is_short_and_never_rounds_up_to_one():
    assert re.search(r"far +near +2 +\S+ +0\.999999", run(f"solve {LIGHT} --per 0.01").stdout)
    run("topology line --nodes 50 --out line.csv")
    run("schedule --links line.csv --sink 0 --out long.csv")
    lines = run("solve long.csv --queue-size 4 --interval 100 --per 0.3").stdout.splitlines()
    assert lines[2].startswith("49 ")
    assert lines[-1] == "... and 9 more rows; --out writes them all"


def test_a_sweep_prints_a_row_a_load_and_says_which_load_a_caution_is_for():
    result = run("solve cells.csv --queue-size 4 --interval 10 --interval 0.01 --threads 2")
    light, heavy = (line.split() for line in result.stdout.splitlines()[1:])
    assert (float(light[-1]), float(heavy[-1])) == pytest.approx((0.2, 40), rel=0.01)
    assert result.stderr.startswith("Warning: at an interval of 0.01 s: The model may be optimistic")


def test_topology_converts_positions_and_names_the_nodes_it_drops():
    outputs = "--out l.csv --positions-out p.parquet --parents-out r.csv"
    result = run(f"topology --positions site.csv --range 12 --sink gate --drop-unreachable {outputs}")
    assert result.stderr.count("\n") == 1
    assert "lost" in result.stderr
    nodes = slotmesh.read_network("l.csv", positions="p.parquet", parents="r.csv").nodes.set_index("node")
    assert nodes.loc["far", ["x", "parent"]].tolist() == [20, "near"]
    assert "3 nodes, 2 pairs in range, at most 2 hops" in run("topology --links l.csv --sink gate").stdout


def test_check_lists_every_violation():
    Path("bad.csv").write_text(HEADER + "16,1,far,near,11\n16,1,near,gate,12\n")
    assert "half duplex" in run("check bad.csv", 1).stdout
    lines = run("check bad.csv --superframe-order 3", 1).stdout.splitlines()
    assert ["CAP slot" in line for line in lines] == [True, True, False, False]
    assert "3 violations" in lines[-1]
    assert "not checked" in run("check cells.csv").stdout
    assert run("check cells.csv --links links.csv").stdout == "cells.csv: no violation\n"


@pytest.mark.parametrize(
    "question", ["capacity cells.csv --queue-size 8", "queue-size cells.csv --interval 99"]
)
def test_an_unreachable_target_gives_the_reason_and_the_best(question):
    result = run(f"{question} --per 0.5 --retries 0 --out answer.csv", 1)
    assert "retries" in result.stdout
    answer = pd.read_csv("answer.csv").iloc[0]
    assert (answer["reachable"], answer["limiting_node"]) == (False, "far")
    assert answer["pdr"] == pytest.approx(0.25)


def test_capacity_is_confirmed_on_request():
    assert (
        "By simulation" in run("capacity cells.csv --queue-size 4 --pdr 0.9 --confirm --packets 2000").stdout
    )


def test_energy_takes_the_charges():
    charges = "--tx-charge 0 --rx-charge 5 --idle-charge 5 --sleep-current 25 --battery 3"
    run(f"energy {LIGHT} {charges} --out energy.csv")
    # The relay listens 20 times a second.
    assert pd.read_csv("energy.csv")["battery_life_days"].tolist() == pytest.approx([5, 1])


def test_a_report_of_cells_shows_the_warnings_and_the_simulation():
    Path("routes.csv").write_text("node,parent\nfar,near\nnear,gate\n")
    options = "--parents routes.csv --queue-size 4 --interval 0.2 --pdr 0.9 --simulate --duration 100"
    result = run(f"report cells.csv {options} --title Mill --out mill.html")
    page = Path("mill.html").read_text(encoding="utf-8")
    for text in ("<h1>Mill</h1>", "simulated:", "By simulation", "without links or a radio range"):
        assert text in page
    assert "Warning: routes.csv: without links" in result.stderr
