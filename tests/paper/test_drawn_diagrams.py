"""Each diagram joins the right circles, and puts the right text in each place."""

import math

import pandas as pd
import pytest
from matplotlib.colors import same_color
from matplotlib.patches import FancyArrowPatch
from paper_support import PAPER, coloured_cells, network_of, queue_of

from slotmesh.paper.conflicts import conflict_table
from slotmesh.paper.figures import conflicts, networks, slots, states
from slotmesh.paper.states import transition_table


def texts_at(axes):
    return {text.get_position(): text.get_text() for text in axes.texts}


def arrows(axes):
    """The texts at the two ends of each arrow between circles, in the order of drawing."""
    names = texts_at(axes)
    ends = [patch._posA_posB for patch in axes.patches if isinstance(patch, FancyArrowPatch)]
    return [(names[start], names[end]) for start, end in ends if start in names]


def test_fig_2_shows_each_cell_at_both_ends():
    cells = pd.DataFrame(
        {"slot": [1, 2], "sender": ["2", "1"], "receiver": ["1", "0"], "slotframe_length": 3}
    )
    [axes] = slots.example_schedule(cells).axes
    texts = texts_at(axes)
    assert [[texts[x, y] for x in (-0.85, 0, 1, 2)] for y in (0, -1, -2)] == [
        ["0", "idle", "idle", "RX from 1"],
        ["1", "idle", "RX from 2", "TX to 0"],
        ["2", "idle", "TX to 1", "idle"],
    ]
    assert arrows(axes) == [("2", "1"), ("1", "0")]


def test_fig_3_joins_the_pair_that_hears_each_other():
    table = conflict_table()
    for axes, row in zip(conflicts.constellations(table).axes, table.itertuples(), strict=True):
        assert arrows(axes) == [
            ("v1", "w1"),
            ("w1", "v1"),
            ("v2", "w2"),
            ("w2", "v2"),
            (row.near_1, row.near_2),
        ]
        assert [text.get_text() for text in axes.texts[4:8]] == ["data", "ACK"] * 2
        assert f"{row.near_1} hears" in axes.get_title()


@pytest.mark.parametrize("chain", ["md1k_chain", "slotframe_chain", "reducible_chain"])
def test_figs_4_5_and_14_draw_each_transition_with_its_probability(chain):
    steps = transition_table(queue_of(getattr(PAPER, chain)))
    [axes] = states.state_diagram(steps).axes
    length = steps.slot.max() + 1
    pairs = [(f"{s.level}, {s.slot}", f"{s.next_level}, {(s.slot + 1) % length}") for s in steps.itertuples()]
    assert arrows(axes) == [(start, end) for start, end in pairs if start != end]
    numbers = [float(text.get_text()) for text in axes.texts if text.get_text().replace(".", "").isdigit()]
    assert numbers == pytest.approx(steps.probability.tolist(), rel=0.05)
    grey = {
        text.get_text() for text in axes.texts if ", " in text.get_text() and text.get_color() == "#8C8C8C"
    }
    assert grey == ({"1, 0", "1, 2"} if chain == "reducible_chain" else set())


def test_fig_6_writes_the_arrivals_under_each_slot():
    table = pd.DataFrame({"slot": [0, 1], "tx": [0, 1], "poisson_rate": [0.1, 0.25], "bernoulli": [0.5, 0]})
    [axes] = slots.single_node_schedules(table.assign(method="Full model", duration_slots=1)).axes
    texts = texts_at(axes)
    assert [[texts[x, y] for x in (-0.15, 0.5, 1.5)] for y in (0, -0.33, -0.53)] == [
        ["Full model", "RX", "TX"],
        ["Poisson rate λ", "0.1", "0.25"],
        ["Reception probability β", "0.5", "0"],
    ]


def test_fig_9_draws_positions_links_and_routes():
    network = network_of(PAPER.orchestra.study)
    nodes, links = network.nodes, network.links
    [axes] = networks.routing_tree(nodes, links).axes
    names = texts_at(axes)
    assert names == {(node.x, node.y): node.node for node in nodes.itertuples()}
    assert [
        [names[tuple(end)] for end in line.get_xydata()] for line in axes.lines
    ] == links.to_numpy().tolist()
    assert arrows(axes) == list(zip(nodes.node[1:], nodes.parent[1:], strict=True))


@pytest.mark.parametrize("shown", [PAPER.colouring, PAPER.five_colours])
def test_figs_11_and_12_colour_and_number_each_cell_by_its_channel(shown):
    network, cells = network_of(shown.study), coloured_cells(shown)
    figure = networks.colouring(network.nodes, network.links, cells, shown.slot)
    [axes], [legend], cells = figure.axes, figure.legends, cells[cells.slot == shown.slot]
    assert arrows(axes) == list(zip(cells.sender, cells.receiver, strict=True))
    colours = {handle.get_label(): handle.get_color() for handle in legend.legend_handles}
    numbers = axes.texts[len(network.names) :]
    for patch, number, channel in zip(axes.patches, numbers, cells.channel, strict=True):
        assert same_color(patch.get_edgecolor(), colours[f"Channel {channel}"])
        assert number.get_text() == str(channel)
        assert math.dist(number.xy, patch._posA_posB[0]) == pytest.approx(math.dist(*patch._posA_posB) / 2)
