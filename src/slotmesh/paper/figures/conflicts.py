"""The ways in which two transmissions disturb each other (Fig. 3)."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slotmesh import style
from slotmesh.paper.figures.diagram import Mark, arrow, blank, caption, circle


@style.styled()
def constellations(conflicts: pd.DataFrame) -> Figure:
    """A panel a conflict. The two nodes that hear each other stand in the middle."""
    figure = Figure((style.WIDE, 2.7))
    for axes, row in zip(figure.subplots(2, 2).flat, conflicts.itertuples(), strict=True):
        blank(axes, (-0.3, 3.3), (-0.45, 0.4))
        far_1 = row.sender_1 if row.near_1 == row.receiver_1 else row.receiver_1
        far_2 = row.sender_2 if row.near_2 == row.receiver_2 else row.receiver_2
        names = (far_1, row.near_1, row.near_2, far_2)
        marks = {name: circle(axes, (x, 0), name, 20) for x, name in enumerate(names)}
        _exchange(axes, marks[row.sender_1], marks[row.receiver_1])
        _exchange(axes, marks[row.sender_2], marks[row.receiver_2])
        arrow(
            axes,
            marks[row.near_1],
            marks[row.near_2],
            arrowstyle="<|-|>",
            color=style.VERMILION,
            linewidth=1.6,
        )
        axes.text(1.5, 0.1, "in range", ha="center", fontsize=7, color=style.VERMILION)
        axes.set_title(row.reason[0].upper() + row.reason[1:].replace(" (", "\n("))
    return figure


def _exchange(axes: Axes, sender: Mark, receiver: Mark) -> None:
    """The data frame bows over the link, and its acknowledgement under it."""
    bend = -0.4 if sender.centre < receiver.centre else 0.4
    for start, end, text, colour in (
        (sender, receiver, "data", style.TX_COLOUR),
        (receiver, sender, "ACK", style.GREY),
    ):
        arrow(axes, start, end, bend, color=colour, linewidth=1.2)
        caption(axes, start, end, text, 0.5, bend)
