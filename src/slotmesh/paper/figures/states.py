"""State diagrams of a queue's Markov chain (Fig. 4, 5 and 14)."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from slotmesh import style
from slotmesh.paper.figures.diagram import Mark, arrow, blank, caption, circle
from slotmesh.paper.figures.slots import slot_box, slot_kind

_STATE_PT = 24


@style.styled()
def state_diagram(transitions: pd.DataFrame) -> Figure:
    """States are written `level, slot`. Those that an empty queue never reaches are grey."""
    return _in_a_row(transitions) if transitions.slot.max() == 0 else _by_slot(transitions)


def _probability(value: float) -> str:
    return f"{value:.2g}" if value < 0.995 or value > 1 - 1e-12 else f"{value:.3f}"


def _arrivals(slot: Any) -> str:
    return f"λ = {slot.poisson_rate:.3g}, β = {slot.bernoulli:.3g}"


def _ink(reachable: bool) -> str:
    return style.INK if reachable else style.GREY


def _state(axes: Axes, x: float, y: float, text: str, reachable: bool, repeated: bool = False) -> Mark:
    fill, line = "white" if reachable else style.PALE, "--" if repeated else "-"
    return circle(axes, (x, y), text, _STATE_PT, fill, _ink(reachable), linestyles=line)


def _in_a_row(transitions: pd.DataFrame) -> Figure:
    """One slot: arrivals bow over the row of states, and departures under it."""
    states = transitions.drop_duplicates("level")
    top = states.level.max()
    height = 0.3 * top + 0.2
    figure = Figure((1.1 * (top + 1), 1.1 * (height + 0.95)))
    axes = blank(figure.add_subplot(), (-0.4, top + 0.4), (-0.9, height - 0.1))
    marks = {s.level: _state(axes, s.level, 0, f"{s.level}, 0", s.reachable) for s in states.itertuples()}
    for step in transitions.itertuples():
        start, end, ink = marks[step.level], marks[step.next_level], _ink(step.reachable)
        if start is end:
            _loop(axes, step.level, _probability(step.probability), ink)
        else:
            bend = -0.55 if step.next_level > step.level else -0.3
            arrow(axes, start, end, bend, color=ink)
            caption(axes, start, end, _probability(step.probability), 0.5, bend, color=ink)
    note = f"States are (queue level, slot). {_arrivals(states.iloc[0])}"
    axes.text(top / 2, -0.8, note, ha="center", va="center", fontsize=7)
    return figure


def _loop(axes: Axes, x: float, text: str, ink: str) -> None:
    angle = np.radians(np.linspace(115, 400, 40))
    xs, ys = x + 0.13 * np.cos(angle), -0.27 + 0.17 * np.sin(angle)
    axes.plot(xs, ys, color=ink, linewidth=0.9)
    arrow(axes, Mark((xs[-4], ys[-4]), 0), Mark((xs[-1] - 0.025, ys[-1] + 0.03), 0), color=ink)
    axes.text(x, -0.48, text, ha="center", va="top", fontsize=7, color=ink)


def _label_place(level: int, next_level: int) -> float:
    """How far along its arrow a label stands, so as to miss the crossings."""
    if next_level < level:
        return 0.35 if next_level else 0.7
    return {0: 0.65, 1: 0.35}.get(next_level - level, 0.42)


def _by_slot(transitions: pd.DataFrame) -> Figure:
    """A column a slot and a row a level. The first column is repeated at the right, dashed."""
    length, top = transitions.slot.max() + 1, transitions.level.max()
    figure = Figure((1.25 * length + 0.9, 0.8 * (top + 1) + 0.7))
    axes = blank(figure.add_subplot(), (-0.5, length + 0.2), (-0.65, top + 1.05), equal=False)
    marks = {}
    for state in transitions.drop_duplicates(["slot", "level"]).itertuples():
        for x in [state.slot] if state.slot else [0, length]:
            text = f"{state.level}, {state.slot}"
            marks[x, state.level] = _state(axes, x, state.level, text, state.reachable, x == length)
    for slot in transitions.drop_duplicates("slot").itertuples():
        kind = slot_kind(slot.tx, slot.bernoulli)
        text = f"Slot {slot.slot}: {kind}\n{_arrivals(slot)}"
        slot_box(axes, slot.slot + 0.5, top + 0.72, kind, text, (1, 0.55))
    for step in transitions.itertuples():
        start, end = marks[step.slot, step.level], marks[step.slot + 1, step.next_level]
        along = _label_place(step.level, step.next_level)
        arrow(axes, start, end, color=_ink(step.reachable))
        caption(axes, start, end, _probability(step.probability), along, color=_ink(step.reachable))
    axes.text(-0.4, top / 2, "Queue level", rotation=90, ha="center", va="center")
    note = "States are (queue level, slot). The dashed ones repeat the first column."
    note += "" if transitions.reachable.all() else "\nGrey states are never reached from an empty queue."
    axes.text(length / 2, -0.5, note, ha="center", va="center", fontsize=7)
    return figure
