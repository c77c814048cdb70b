"""What the page and the terminal claim for simulated figures."""

import re

import pandas as pd
import pytest
from random_schedules import schedule_of
from report_support import Page

import slotmesh
from slotmesh.cli.terminal import print_table
from slotmesh.report.text import delivery

LINE = schedule_of(10, (1, "far", "near"), (3, "near", "sink"))
SHORT = {"queue_size": 8, "interval_s": 60, "sources": "periodic"}  # 5 runs of an hour are 300 packets


def page_of(tmp_path, **options):
    slotmesh.write_report(tmp_path / "report.html", LINE, **options)
    return Page((tmp_path / "report.html").read_text(encoding="utf-8")).text


@pytest.mark.parametrize(
    ("pdr", "width", "shown"),
    [(1, float("nan"), "100 %"), (1, 0.00994, "> 99 %"), (0.999, 0.01, "> 98.9 %"), (0.9, 0.01, "90 %")],
)
def test_an_unresolved_loss_is_shown_as_a_bound(pdr, width, shown):
    assert " ".join(delivery(pdr, width).split()) == shown


def test_three_hundred_packets_show_no_more_than_99_percent(tmp_path, capsys):
    # 0.99006 ** 300 = 0.05
    assert "simulated: > 99 %" in page_of(tmp_path, **SHORT, pdr=0.999, simulate=True, budget_s=0.02)
    print_table(slotmesh.simulate(LINE, **SHORT).nodes[["pdr", "pdr_ci"]])
    assert capsys.readouterr().out.count(">0.990063") == 2


def test_the_page_of_timers_names_the_method_and_the_bad_draw(tmp_path):
    text = page_of(tmp_path, **SHORT, budget_s=0.02)
    assert all(part in text for part in ("All sources were simulated", "With bad phases", "sources periodic"))
    assert " 100 % " not in text


@pytest.mark.parametrize(("interval_s", "said"), [(60, True), (0.25, False)])
def test_the_page_says_when_idle_listening_drains_a_battery(tmp_path, interval_s, said):
    """At 60 s, ten idle cells a second take 63.9 of 68.3 uA."""
    text = page_of(tmp_path, queue_size=8, interval_s=interval_s)
    assert ("Idle listening takes 93.6 % of that node's current" in text) == said
    assert ("Idle listening takes" in text) == said


@pytest.mark.parametrize(
    ("per", "interval_s", "cause"), [(0.6, 30, "retries exhausted"), (0, 0.2, "collisions")]
)
def test_collisions_are_blamed_only_where_they_fail_many_attempts(tmp_path, per, interval_s, cause):
    """Two nodes share a cell. At 30 s they rarely meet, but 0.6 ** 4 of their packets are lost anyway."""
    links = pd.DataFrame({"source": ["a", "b"], "target": "sink"})
    shared = slotmesh.build_schedule(slotmesh.read_network(links, sink="sink"), "minimal")
    options = {"queue_size": 8, "per": per, "interval_s": interval_s, "budget_s": 0.02}
    result = slotmesh.write_report(tmp_path / "report.html", shared, **options)
    assert result.nodes["collisions"].min() > 0
    assert re.search(f"Bottleneck [ab] {cause}", Page((tmp_path / "report.html").read_text("utf-8")).text)
