"""One node's queue: the methods compared (Fig. 7), and its levels under several loads (Fig. 8)."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from slotmesh import style

_METHOD_COLOURS = (style.ORANGE, style.GREEN, style.BLUE, style.GREY)


def _bars(axes: Axes, values: pd.Series, errors: pd.Series) -> None:
    axes.barh(values.index, values, 0.65, color=_METHOD_COLOURS)
    known = errors.notna()
    axes.errorbar(values[known], values.index[known], xerr=errors[known], fmt="none", color=style.INK)
    for method, value in values.items():
        text = f"{value:.2f}" + (f" ± {errors[method]:.2f}" if known[method] else "")
        end = (value + errors.fillna(0)[method], method)
        axes.annotate(text, end, (4, 0), textcoords="offset points", va="center")
    axes.set_xlim(0, 1.4 * values.max() or 1)
    axes.grid(False, axis="y")


@style.styled()
def method_comparison(methods: pd.DataFrame) -> Figure:
    figure = Figure((style.WIDE, 2.0))
    drops, delays = figure.subplots(1, 2, sharey=True)
    methods = methods.set_index("method")
    _bars(drops, 100 * (1 - methods.accept), 100 * methods.accept_ci)
    _bars(delays, methods.delay_slots, methods.delay_ci_slots)
    drops.set_xlabel("Packets dropped at the full queue (%)")
    delays.set_xlabel("Delay of a packet added at random (slots)")
    drops.invert_yaxis()
    return figure


@style.styled()
def queue_levels(levels: pd.DataFrame) -> Figure:
    """A panel a load, with a bar for the generating node and one for the forwarding node."""
    loads = levels.groupby("load", sort=False)
    columns = min(2, len(loads))
    rows = -(-len(loads) // columns)
    figure = Figure((style.NARROW * columns, 1.9 * rows + 0.3))
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes, (load, of_load) in zip(panels, loads, strict=False):
        for shift, (traffic, bars) in zip((-0.2, 0.2), of_load.groupby("traffic", sort=False), strict=True):
            label = f"{traffic.capitalize()}: {bars.accept.iloc[0]:.2f} accepted"
            axes.bar(np.array(bars.level) + shift, bars.probability, 0.4, label=label)
        axes.set_title(f"Load of {load:g} packet{'s' * (load != 1)} a slotframe")
        axes.legend(loc="upper center")
        axes.grid(False, axis="x")
        axes.xaxis.set_major_locator(MaxNLocator(12, integer=True))
    for axes in panels[len(loads) :]:
        axes.remove()
    for axes in panels[len(loads) - columns : len(loads)]:
        axes.set_xlabel("Queue level (packets)")
        axes.tick_params(labelbottom=True)
    for axes in panels[::columns]:
        axes.set_ylabel("Probability")
    return figure
