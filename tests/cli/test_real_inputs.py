"""Small inputs after the files and questions of real users, through the command line."""

import shutil
from pathlib import Path

import pandas as pd
import pytest
from cli_support import in_folder_with_files, run  # noqa: F401
from support import ROOT

Q = "--queue-size 8 --interval 0.1"


@pytest.fixture(autouse=True)
def with_faults(in_folder_with_files):  # noqa: F811
    shutil.copytree(ROOT / "tests" / "data" / "faults", ".", dirs_exist_ok=True)


def table(line):
    """The table that a command writes, and its warnings."""
    said = run(f"{line} --out out.csv").stderr
    return pd.read_csv("out.csv", dtype=dict.fromkeys(["node", "parent", "source", "target"], str)), said


def links(text, options=""):
    Path("given").write_text(text)
    found, said = table(f"topology --links given {options}")
    return found.to_numpy().tolist(), said


@pytest.mark.parametrize(
    ("line", "routes", "note"),
    [
        ("beacon-65535.csv", "2 1, 3 1, 4 1", "beacon cell, which is no route"),
        ("broadcast-address.csv", "elm ash", "beacon cell, which is no route"),
        ("tx-and-rx-rows.csv", "ash hub, elm ash", ""),
        ("star5-with-reply.csv", "n1 hub, n2 hub, n3 hub, n4 hub, n5 hub", "downward cells"),
        ("three-columns.txt --slotframe-length 5", "fern oak, moss fern, reed moss", "on one channel"),
        ("cells-array.json --slotframe-length 5", "2 1", ""),
        ("offset-74.csv --hopping 4", "ash hub", ""),
        ("printout-shell.log --node 2", "2 1", ""),
    ],
)
def test_routes(line, routes, note):
    nodes, said = table(f"solve {line} {Q}")
    assert ", ".join(nodes["node"] + " " + nodes["parent"]) == routes
    assert note in said


@pytest.mark.parametrize(
    ("line", "column", "values"),
    [
        (f"beacon-65535.csv {Q}", "pdr", [0.999963] * 3),
        # A wait of 6 slots on average, and that of an M/D/1 queue at a utilisation of 0.11.
        ("printout-addlink.log --queue-size 8 --interval 1", "delay_s", [0.06 + 0.11**2 / 2 / 0.89]),
        ("printout-shell.log --node 2 --queue-size 8 --interval 1", "delay_s", [0.06 + 0.11**2 / 2 / 0.89]),
        ("dead-channel-cells.csv --links dead-channel.k7 --queue-size 8 --interval 10", "pdr", [0, 1, 1]),
    ],
)
def test_figures(line, column, values):
    assert table(f"solve {line}")[0][column].tolist() == pytest.approx(values, abs=1e-6)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"solve three-columns.txt {Q}", "--slotframe-length"),
        (f"solve offset-74.csv {Q}", "--hopping"),
        (f"solve printout-shell.log {Q}", "--node"),
        ("topology --links one-way.k7 --sink 0", "listed one way"),
        ("topology --links pdr-over-100.k7 --sink 0", "The scale looks wrong"),
    ],
)
def test_refusals_say_what_to_do(line, message):
    (error,) = run(line, 2).stderr.splitlines()
    assert message in error


def test_sh_marks_a_shared_cell():
    Path("two.csv").write_text(Path("options-sh.csv").read_text().strip() + "\n17,3,elm,hub,2,Tx|Sh\n")
    assert "simulate" in run(f"solve two.csv {Q}", 2).stderr


def test_offsets_collide_modulo_the_hopping_length():
    line = "check offsets-1-and-5.csv --links square-links.csv"
    assert "no violation" in run(line).stdout
    assert "slot 1" in run(f"{line} --hopping 4", 1).stdout


def test_cells_without_their_links_are_called_perfect():
    run("schedule --links lossy-pair.csv --sink hub --out built.csv")
    line = "solve built.csv --queue-size 8 --interval 10"
    assert "links are taken as perfect" in run(line).stderr
    nodes, said = table(f"{line} --links lossy-pair.csv")
    assert (nodes["pdr"].tolist(), said) == (pytest.approx([1 - 0.5**4]), "")


def test_one_way_links_can_be_mirrored_but_a_measured_0_stays():
    trace = Path("one-way.k7").read_text()
    assert links(trace, "--sink 0 --mirror-links")[0] == [["0", "1", 0.9], ["1", "2", 0.9]]
    assert links(f"{trace}now,1,2,,,0,\n", "--mirror-links")[0][1:] == [["1", "2", 0], ["2", "1", 0.9]]


def test_tsch_sim_brings_positions_and_traffic():
    found, _ = table("topology --links tschsim-config.json --sink 1 --positions-out at.csv")
    assert found.to_numpy().tolist() == [["1", "2", 0.7]]
    assert pd.read_csv("at.csv").to_numpy().tolist() == [[1, 0, 0, 0], [2, 9, 0, 0]]
    run("schedule --links tschsim-config.json --out built.csv")
    printed = run("solve built.csv --links tschsim-config.json --queue-size 8 --retries 0").output
    assert f"Throughput: {0.7 / 20:g} packets/s" in printed


@pytest.mark.parametrize(("one", "other"), [("Door", "door"), ("door 1", "door_1")])
def test_two_spellings_are_named(one, other):
    assert f"{one} and {other} are read as two nodes" in links(f"source,target\n{one},s\n{other},s")[1]


def test_a_misspelt_sink_gets_a_suggestion():
    Path("many.csv").write_text("source,target\n" + "".join(f"a{n},gateway\n" for n in range(29)))
    assert "Did you mean gateway?" in run("topology --links many.csv --sink Gateway", 2).stderr


@pytest.mark.parametrize(
    "text",
    [
        "source,target,etx\na,b,1.25",
        "FROM_ID,TO_ID,LINK_QUALITY\na,b,0.8",
        "source,target,pdr,etx\na,b,0.8,7",
        "```csv\nsource,target,etx\n,,[-]\na,b,1.25\n```\n",
        "source,target,pdr\n,,%\na,b,80",
        "source;target;PER\n[-];[-];[%]\na;b;20",
        '{"channels": [11]}\nsrc,dst,channels,pdr\na,b,[11],0.8\nb,a,[11],0.8\n,a,[11],1',
        '{"channels": [11, 12]}\nsrc,dst,channels,pdr\na,b,"[11, 12]",0.8\nb,a,[11],1\nb,a,[12],0.6',
    ],
)
def test_ways_to_give_a_pdr(text):
    assert links(text)[0] == [["a", "b", pytest.approx(0.8)]]


def test_rssi_alone_leaves_links_perfect_aloud():
    assert "every link is perfect; 'rssi' is not used" in links("source,target,rssi\na,b,-80")[1]


def test_a_row_of_units_is_used_or_named():
    Path("at.csv").write_text("node,x,y\n,cm,m\na,0,0\nb,300,4\n")
    run("topology --positions at.csv --range 5 --positions-out out.csv")
    assert pd.read_csv("out.csv").iloc[1].tolist() == ["b", 3, 4, 0]
    for text in ("node,x,y\n,px,px\na,0,0", "node,x [m],y\n,cm,m\na,0,0"):
        Path("at.csv").write_text(text)
        assert "in the row of units" in run("topology --positions at.csv --range 5", 2).stderr


def cooja(medium):
    mote = "<mote><interface_config><x>{}</x><y>0</y><id>{}</id></interface_config></mote>"
    motes = "".join(mote.format(*each) for each in [(0, 1), (10, 2), (60, 3)])
    medium = f"<radiomedium>UDGM<transmitting_range>50</transmitting_range>{medium}</radiomedium>"
    return f"<simconf><simulation>{medium}{motes}</simulation></simconf>"


def test_cooja_hears_only_within_the_larger_range():
    medium = "<interference_range>{}</interference_range><success_ratio>0.5</success_ratio>"
    assert links(cooja(medium.format(50)))[0] == [["1", "2", 0.5]]
    assert links(cooja(medium.format(60)))[0] == [["1", "2", 0.5], ["2", "3", 0.5]]
