"""Throughput against load for each schedule, over the table of its slots at the sink (Fig. 13)."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from slotmesh import style

_DASHES = ("-", "--", ":", "-.")


@style.styled()
def throughput(curves: pd.DataFrame) -> Figure:
    """A panel a network. The longest queue is drawn solid."""
    networks = curves.groupby("network", sort=False)
    colours = style.schedule_colours(curves.schedule)
    sizes = sorted(set(curves.queue_size), reverse=True)
    dashes = {size: _DASHES[nth % len(_DASHES)] for nth, size in enumerate(sizes)}
    table_height = 0.2 * (len(colours) + 1.5)
    figure = Figure((style.NARROW * max(2, len(networks)), 3.1 + table_height))
    panels = figure.subplots(2, len(networks), sharey="row", height_ratios=(2.4, table_height), squeeze=False)
    for (axes, below), (_, rows) in zip(panels.T, networks, strict=True):
        for (schedule, size), line in rows.sort_values("interval_s").groupby(["schedule", "queue_size"]):
            axes.plot(line.interval_s, line.throughput_pps, dashes[size], color=colours[schedule])
        style.log_scale(axes.xaxis)
        axes.margins(x=0)
        axes.set(title=f"N = {rows.nodes.iloc[0]}", xlabel="Mean interval between a node's packets (s)")
        _sink_table(below, rows.drop_duplicates("schedule"))
    panels[0, 0].set(ylabel="Throughput at the sink (packets/s)", ylim=(0, None))
    handles = [Line2D([], [], color=colour, label=schedule) for schedule, colour in colours.items()]
    handles += [Line2D([], [], color=style.INK, ls=dash, label=f"K = {k}") for k, dash in dashes.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=5)
    return figure


def _sink_table(axes: Axes, schedules: pd.DataFrame) -> None:
    lines = [("", "Slotframe\nlength", "Sink's\nRX slots", "RX\nratio")]
    for row in schedules.itertuples():
        ratio = f"{100 * row.sink_rx_slots / row.slotframe_length:.0f} %"
        lines.append((row.schedule, str(row.slotframe_length), str(row.sink_rx_slots), ratio))
    axes.set(xlim=(0, 1), ylim=(len(lines) - 0.8, -1.4))
    axes.set_axis_off()
    axes.axhline(0.2, color=style.INK, linewidth=0.6)
    for y, line in enumerate(lines):
        for x, text in zip((0, 0.62, 0.84, 1), line, strict=True):
            axes.text(x, y, text, ha="right" if x else "left", va="bottom" if y == 0 else "center")
