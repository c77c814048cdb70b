import os
import subprocess
import sys
from pathlib import Path

import pytest
from cli_support import FILES, in_folder_with_files, run  # noqa: F401

from slotmesh.cli.terminal import echo

SOLVE = "solve cells.csv --queue-size 8 --interval 1"
REPORT = "--queue-size 8 --interval 1 --out page.html"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve none.csv --queue-size 8 --interval 1 --out x.csv", "none.csv"),
        ("solve cells.csv --interval 1", "--queue-size is missing"),
        ("solve cells.csv --queue-size 8", "--interval or --traffic is missing"),
        ("solve cells.csv --queue-size 0 --interval 1 --out x.csv", "--queue-size must be"),
        ("solve cells.csv --queue-size 8 --interval nan", "--interval must be"),
        (f"{SOLVE} --interval 2 --threads 0", "--threads must be"),
        (f"{SOLVE} --out cells.csv", "is an input"),
        (f"{SOLVE} --links links.csv --out ./links.csv", "is an input"),
        ("solve none.csv --out x.txt", "extension"),
        ("solve none.csv --out nowhere/x.csv", "no folder"),
        (f"{SOLVE} --range 5", "--range cannot be used without"),
        (f"{SOLVE} --links links.csv --sink far", "two sinks"),
        ("topology", "name a kind"),
        ("topology grid", "--nodes is missing"),
        ("topology grid --nodes 4 --links links.csv", "--links cannot be used"),
        ("topology grid --nodes 4 --noise -90", "--noise cannot be used without --path-loss"),
        ("topology grid --nodes 4 --out x.csv --parents-out x.csv", "is another output"),
        ("topology --links links.csv --out x.csv --positions-out y.csv", "no positions"),
        ("topology --links links.csv --out x.csv --parents-out y.csv", "no routes"),
        ("schedule --links links.csv --out x.csv", "--sink"),
        ("schedule --positions site.csv --sink gate", "(--range)"),
        ("schedule --positions site.csv --range 12 --sink gate --out x.csv", "lost"),
        ("schedule --links links.csv --sink gate --cap-reduction", "without --superframe-order"),
        ("capacity cells.csv --queue-size 8 --quantile 0.9", "without --max-quantile-delay"),
        ("export cells.csv --queue-size 8 --interval 1 --out .", "not an empty folder"),
        (f"report {REPORT}", "there is no network"),
        (f"report links.csv {REPORT}", "goes after --links"),
        (f"report cells.csv --algorithm interleaved {REPORT}", "--algorithm cannot be used"),
        ("report cells.csv --out page.pdf", ".html"),
    ],
)
def test_bad_input_gives_one_line_and_touches_no_file(line, cause):
    result = run(line, 2)
    [message] = result.stderr.splitlines()
    assert message.startswith("Error: ")
    assert cause in message
    assert result.stdout == ""
    assert {path.name: path.read_text() for path in Path().iterdir()} == FILES


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_not_overwritten_under_another_name(link):
    link("cells.csv", "alias.csv")
    assert "is an input" in run(f"{SOLVE} --out alias.csv", 2).stderr


def test_parents_that_contradict_the_cells_are_refused():
    Path("routes.csv").write_text("node,parent\nfar,gate\nnear,gate\n")
    result = run(f"{SOLVE} --positions site.csv --range 25 --parents routes.csv --drop-unreachable", 2)
    assert "node far sends to near, but the parents table gives it gate" in result.stderr


def test_control_characters_do_not_reach_the_terminal(capsys):
    assert "a\\x1b[2J\\n.csv" in run("check 'a\x1b[2J\n.csv'", 2).stderr
    echo("bell\a \u202eright")
    assert capsys.readouterr().out == "bell\\x07 \\u202eright\n"


@pytest.mark.parametrize(
    ("fault", "status", "message"),
    [
        (KeyboardInterrupt(), 130, ""),
        (OSError(5, "Input/output error", "x"), 2, "Error: x: Input/output error\n"),
    ],
)
def test_a_fault_during_the_work_ends_without_a_traceback(monkeypatch, fault, status, message):
    def fail(*arguments, **keywords):
        raise fault

    monkeypatch.setattr("slotmesh.api.solving.solve", fail)
    assert run(f"{SOLVE} --out x.csv", status).output == message
    assert not Path("x.csv").exists()


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "slotmesh", "check", "cells.csv"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "slotmesh", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "matplotlib", "pandas", "numpy", "snakemake"}
