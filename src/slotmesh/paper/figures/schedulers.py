"""The schedulers side by side: delay and capacity on each network, relative to a baseline."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from slotmesh import style


@style.styled()
def schedulers_compared(table: pd.DataFrame) -> Figure:
    """A row a network. Bars grow from 1, the baseline, on a logarithmic scale."""
    first, colours = table.iloc[0], style.schedule_colours(table.schedule)
    networks = {network: nth for nth, network in enumerate(table.network.unique())}
    others = table[table.schedule != first.baseline].groupby("schedule", sort=False)
    figure = Figure((style.WIDE, 1.3 + 0.15 * max(len(colours), 3) * len(networks) * 0.85))
    delay, capacity = figure.subplots(1, 2, sharey=True)
    height = 0.8 / max(len(others), 1)
    for axes, column in ((delay, "delay_ratio"), (capacity, "capacity_ratio")):
        axes.axvline(1, color=colours[first.baseline], label=f"{first.baseline} (baseline)", zorder=3)
        for nth, (schedule, rows) in enumerate(others):
            y = rows.network.map(networks) - 0.4 + (nth + 0.5) * height
            axes.barh(y, rows[column] - 1, height, left=1, color=colours[schedule], label=schedule)
            for at, ratio in zip(y, rows[column], strict=True):
                text, end = ("not found", 1) if np.isnan(ratio) else (f"{ratio:.2f}", ratio)
                side, shift = ("left", 2) if end >= 1 else ("right", -2)
                axes.annotate(
                    text,
                    (end, at),
                    (shift, 0),
                    textcoords="offset points",
                    ha=side,
                    va="center_baseline",
                    fontsize=7,
                )
        style.log_scale(axes.xaxis)
        axes.set_xlim(np.fmin(table[column].min(), 1) / 1.6, np.fmax(table[column].max(), 1) * 1.6)
        axes.grid(False, axis="y")
    load, pdr = 100 * first.utilisation, 100 * first.target_pdr
    delay.set_yticks(list(networks.values()), list(networks))
    delay.set_ylim(len(networks) - 0.5, -0.5)
    delay.set_title(
        f"Mean delay at {load:.3g} % of a schedule's\nown full load, K = {first.delay_queue_size}"
    )
    delay.set_xlabel("Ratio to the baseline (lower is better)")
    capacity.set_title(f"Load carried with every source\nat {pdr:.6g} % PDR, K = {first.capacity_queue_size}")
    capacity.set_xlabel("Ratio to the baseline (higher is better)")
    figure.legend(*delay.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
