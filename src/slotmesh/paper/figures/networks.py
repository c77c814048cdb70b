"""Small networks with every node named: the routing tree (Fig. 9) and one slot's channels (Fig. 11, 12)."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from slotmesh import style
from slotmesh.paper.figures.diagram import Mark, arrow, circle

_IN_RANGE: dict[str, Any] = {"color": "#CCCCCC", "linewidth": 0.7, "zorder": 1}


def _map(nodes: pd.DataFrame, links: pd.DataFrame) -> tuple[Figure, Axes, dict[str, Mark]]:
    """The nodes, the sink in black, and a pale line between any two in range."""
    figure = Figure((4.6, 4.8))
    axes = figure.add_subplot(xlabel="x (m)", ylabel="y (m)", aspect="equal")
    axes.grid(False)
    axes.margins(0.07)
    marks = {}
    for node in nodes.itertuples():
        fill, ink = (style.INK, "white") if pd.isna(node.parent) else ("white", style.INK)
        marks[node.node] = circle(axes, (node.x, node.y), node.node, 16, fill, ink)
    for link in links.itertuples():
        axes.plot(*zip(marks[link.source].centre, marks[link.target].centre, strict=True), **_IN_RANGE)
    return figure, axes, marks


def _legend(figure: Figure, lines: dict[str, dict]) -> None:
    handles = [Line2D([], [], label=label, **look) for label, look in lines.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=4 if len(lines) <= 4 else 3)


@style.styled()
def routing_tree(nodes: pd.DataFrame, links: pd.DataFrame) -> Figure:
    figure, axes, marks = _map(nodes, links)
    route: dict[str, Any] = {"color": style.BLUE, "linewidth": 1.5}
    for node in nodes.dropna(subset="parent").itertuples():
        arrow(axes, marks[node.node], marks[node.parent], **route)
    _legend(figure, {"Route to the sink": route, "In range": _IN_RANGE})
    return figure


@style.styled()
def colouring(nodes: pd.DataFrame, links: pd.DataFrame, cells: pd.DataFrame, slot: int) -> Figure:
    """The cells of one slot, coloured and numbered by channel."""
    cells = cells[cells.slot == slot]
    figure, axes, marks = _map(nodes, links)
    colours = {c: style.COLOURS[n % len(style.COLOURS)] for n, c in enumerate(sorted(set(cells.channel)))}
    for cell in cells.itertuples():
        start, end = marks[cell.sender], marks[cell.receiver]
        arrow(axes, start, end, color=colours[cell.channel], linewidth=2.4)
        (x, y), (dx, dy) = start.centre, (end.centre[0] - start.centre[0], end.centre[1] - start.centre[1])
        beside = 9 / (dx**2 + dy**2) ** 0.5
        axes.annotate(
            str(cell.channel),
            (x + dx / 2, y + dy / 2),
            (-dy * beside, dx * beside),
            textcoords="offset points",
            ha="center",
            va="center",
            fontweight="bold",
        )
    lines = {f"Channel {channel}": {"color": colour, "linewidth": 2.4} for channel, colour in colours.items()}
    _legend(figure, lines | {"In range": _IN_RANGE})
    axes.set_title(f"Slot {slot}: {len(cells)} transmissions on {len(colours)} channels")
    return figure
