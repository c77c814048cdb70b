"""Schedules drawn as rows of slots (Fig. 2 and 6)."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from slotmesh import style
from slotmesh.names import in_order
from slotmesh.paper.figures.diagram import arrow, blank, circle

_FILL = {"TX": style.TX_COLOUR, "RX": style.RX_COLOUR, "idle": "white"}


def slot_box(axes: Axes, x: float, y: float, kind: str, text: str, size: tuple[float, float]) -> None:
    """A slot of kind `TX`, `RX` or `idle`, centred on (x, y)."""
    corner = (x - size[0] / 2, y - size[1] / 2)
    axes.add_patch(Rectangle(corner, *size, facecolor=_FILL[kind], edgecolor=style.INK, linewidth=0.7))
    axes.text(x, y, text, ha="center", va="center", color="white" if kind == "TX" else style.INK)


def slot_kind(tx: bool, bernoulli: float) -> str:
    return "TX" if tx else "RX" if bernoulli > 0 else "idle"


@style.styled()
def example_schedule(cells: pd.DataFrame) -> Figure:
    """Each node's slotframe, beside the links that the cells serve."""
    nodes, length = in_order([*cells.sender, *cells.receiver]), int(cells.slotframe_length.iloc[0])
    row = {node: -nth for nth, node in enumerate(nodes)}
    acts = {(c.sender, c.slot): ("TX", f"TX to {c.receiver}") for c in cells.itertuples()}
    acts |= {(c.receiver, c.slot): ("RX", f"RX from {c.sender}") for c in cells.itertuples()}
    figure = Figure((0.9 * (length + 1), 0.55 * len(nodes) + 0.25))
    axes = blank(figure.add_subplot(), (-1.1, length - 0.4), (0.6 - len(nodes), 0.85), equal=False)
    marks = {node: circle(axes, (-0.85, y), node) for node, y in row.items()}
    for sender, receiver in dict(zip(cells.sender, cells.receiver, strict=True)).items():
        arrow(axes, marks[sender], marks[receiver], bend=0 if row[receiver] - row[sender] == 1 else -0.4)
    axes.text(-0.85, 0.55, "Node", ha="center")
    for slot in range(length):
        axes.text(slot, 0.55, f"Slot {slot}", ha="center")
        for node, y in row.items():
            slot_box(axes, slot, y, *acts.get((node, slot), ("idle", "idle")), size=(1, 0.65))
    return figure


@style.styled()
def single_node_schedules(slots: pd.DataFrame) -> Figure:
    """The single node's slotframe and its approximations, with the arrivals in each slot."""
    variants = slots.groupby("method", sort=False)
    length = slots.slot.max() + 1
    figure = Figure((1.5 + 0.62 * length, 0.8 * len(variants) + 0.2))
    axes = blank(figure.add_subplot(), (-2.3, length + 0.05), (0.35 - len(variants), 0.45), equal=False)
    for slot in range(length):
        axes.text(slot + 0.5, 0.28, f"Slot {slot}", ha="center")
    for nth, (method, rows) in enumerate(variants):
        axes.text(-0.15, -nth, method, ha="right", va="center", fontweight="bold")
        axes.text(-0.15, -nth - 0.33, "Poisson rate λ", ha="right", va="center")
        axes.text(-0.15, -nth - 0.53, "Reception probability β", ha="right", va="center")
        for slot in rows.itertuples():
            x, kind = slot.slot + slot.duration_slots / 2, slot_kind(slot.tx, slot.bernoulli)
            slot_box(axes, x, -nth, kind, kind, (slot.duration_slots, 0.38))
            axes.text(x, -nth - 0.33, f"{slot.poisson_rate:.3g}", ha="center", va="center")
            axes.text(x, -nth - 0.53, f"{slot.bernoulli:.3g}", ha="center", va="center")
    return figure
