"""The schedulers side by side: delay and capacity on each network, relative to a baseline."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from slotmesh import style


@style.styled()
def schedulers_compared(table: pd.DataFrame) -> Figure:
    """A row a network. Bars grow from 1, the baseline, on a logarithmic scale."""
    import seaborn  # It takes a second to import, which the jobs of the other figures need not spend.

    first, colours = table.iloc[0], style.schedule_colours(table.schedule)
    networks, others = table.network.unique(), table[table.schedule != first.baseline]
    figure = Figure((style.WIDE, 1.3 + 0.15 * max(len(colours), 3) * len(networks) * 0.85))
    delay, capacity = figure.subplots(1, 2, sharey=True)
    for axes, column in ((delay, "delay_ratio"), (capacity, "capacity_ratio")):
        axes.axvline(1, color=colours[first.baseline], label=f"{first.baseline} (baseline)", zorder=3)
        bars = others.assign(gain=others[column].fillna(1) - 1)
        look = {"palette": colours, "saturation": 1, "errorbar": None, "legend": False, "left": 1}
        seaborn.barplot(bars, x="gain", y="network", hue="schedule", order=networks, ax=axes, **look)
        ratios = others.pivot(index="network", columns="schedule", values=column).reindex(networks)
        for drawn, schedule in zip(axes.containers, others.schedule.unique(), strict=False):
            drawn.set_label(schedule)
            texts = ["not found" if np.isnan(ratio) else f"{ratio:.2f}" for ratio in ratios[schedule]]
            axes.bar_label(drawn, texts, padding=2, fontsize=7)
        style.log_scale(axes.xaxis)
        axes.set_xlim(np.fmin(table[column].min(), 1) / 1.6, np.fmax(table[column].max(), 1) * 1.6)
    load, pdr = 100 * first.utilisation, 100 * first.target_pdr
    delay.set_ylabel("")
    delay.set_title(
        f"Mean delay at {load:.3g} % of a schedule's\nown full load, K = {first.delay_queue_size}"
    )
    delay.set_xlabel("Ratio to the baseline (lower is better)")
    capacity.set_title(f"Load carried with every source\nat {pdr:.6g} % PDR, K = {first.capacity_queue_size}")
    capacity.set_xlabel("Ratio to the baseline (higher is better)")
    figure.legend(*delay.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure
