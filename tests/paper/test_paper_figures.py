from itertools import combinations

import matplotlib
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.text import Text
from paper_support import (
    PAPER,
    coloured_cells,
    invented_comparison,
    invented_schedulers,
    network_of,
    outer_ring,
    queue_of,
    throughput_curves,
)

import slotmesh
from slotmesh import style
from slotmesh.paper.conflicts import conflict_table
from slotmesh.paper.figures import (
    accuracy,
    conflicts,
    networks,
    orchestra,
    schedulers,
    single_node,
    slots,
    states,
    throughput,
)
from slotmesh.paper.queues import level_table, method_table, slot_table
from slotmesh.paper.states import transition_table


def example(**changes):
    return slots.example_schedule(slotmesh.read_schedule(PAPER.example_schedule).cells.replace(changes))


def diagram(section):
    return states.state_diagram(transition_table(queue_of(section)))


def comparison():
    simulated = {
        "method": "Simulation",
        "accept": 0.93,
        "accept_ci": 0.004,
        "delay_slots": 13,
        "delay_ci_slots": 0.2,
    }
    return single_node.method_comparison(
        pd.concat([method_table(queue_of(PAPER.single_node)), pd.DataFrame([simulated])])
    )


def colouring(figure):
    network = network_of(figure.study)
    return networks.colouring(network.nodes, network.links, coloured_cells(figure), figure.slot)


def tree():
    network = network_of(PAPER.orchestra.study)
    return networks.routing_tree(network.nodes, network.links)


# How each figure is drawn, and a text that it must show.
FIGURES = {
    "2": (example, "RX from 2"),
    "3": (
        lambda: conflicts.constellations(conflict_table()),
        "Receiver w1 hears sender v2\n(data against data)",
    ),
    "4": (lambda: diagram(PAPER.md1k_chain), "0.047"),
    "5": (lambda: diagram(PAPER.slotframe_chain), "2, 4"),
    "6": (lambda: slots.single_node_schedules(slot_table(queue_of(PAPER.single_node))), "0.2"),
    "7": (comparison, "7.00 ± 0.40"),
    "8": (
        lambda: single_node.queue_levels(level_table(**PAPER.queue_levels.model_dump())),
        "Forwarding: 0.96 accepted",
    ),
    "8, three loads": (
        lambda: single_node.queue_levels(level_table(4, [1], [0.2, 0.5, 1])),
        "Load of 1 packet a slotframe",
    ),
    "9": (tree, "18"),
    "10": (lambda: orchestra.model_and_simulators(outer_ring()), "TSCH-Sim (recorded)"),
    "11": (lambda: colouring(PAPER.colouring), "Slot 1: 6 transmissions on 3 channels"),
    "12": (lambda: colouring(PAPER.five_colours), "Slot 1: 5 transmissions on 5 channels"),
    "13": (lambda: throughput.throughput(throughput_curves()), "97 %"),
    "14": (lambda: diagram(PAPER.reducible_chain), "1, 2"),
    "accuracy": (lambda: accuracy.models_and_simulation(invented_comparison()), "All 4 sources of 2 cases"),
    "schedulers": (lambda: schedulers.schedulers_compared(invented_schedulers()), "not found"),
}


def drawn_texts(figure, monkeypatch):
    """Each text that reaches the page, with its box. Axes keep ticks that they do not draw."""
    boxes, draw = {}, Text.draw

    def noting(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            boxes[text] = Text.get_window_extent(text, renderer)

    monkeypatch.setattr(Text, "draw", noting)
    with style.styled():
        FigureCanvasAgg(figure).draw()
    return [(text.get_text(), box) for text, box in boxes.items()]


@pytest.mark.parametrize("name", FIGURES)
def test_labels_are_on_the_page_and_apart(name, monkeypatch):
    drawing, expected = FIGURES[name]
    figure = drawing()
    texts = drawn_texts(figure, monkeypatch)
    assert expected in dict(texts)
    page = figure.bbox.padded(1)
    assert [text for text, box in texts if not (page.contains(*box.min) and page.contains(*box.max))] == []
    assert [(one, other) for (one, a), (other, b) in combinations(texts, 2) if a.overlaps(b.padded(-1))] == []


def test_names_are_not_read_as_mathematics(monkeypatch):
    assert r"TX to $\frac$" in dict(drawn_texts(example(**{"0": r"$\frac$"}), monkeypatch))


def test_files_depend_on_neither_the_time_nor_the_users_settings(tmp_path, monkeypatch):
    def saved(name):
        paths = [tmp_path / f"{name}.{kind}" for kind in ("pdf", "png", "svg")]
        style.save(example(), *paths)
        return [path.read_bytes() for path in paths]

    first = saved("first")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "1000")
    with matplotlib.rc_context({"font.size": 30, "savefig.facecolor": "red"}):
        assert saved("second") == first
        assert matplotlib.rcParams["font.size"] == 30 and matplotlib.rcParams["text.parse_math"]


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    def fail(target, **options):
        target.write_text("half")
        raise KeyboardInterrupt

    figure, path = example(), tmp_path / "figure.png"
    path.write_text("old")
    monkeypatch.setattr(figure, "savefig", fail)
    with pytest.raises(KeyboardInterrupt):
        style.save(figure, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
