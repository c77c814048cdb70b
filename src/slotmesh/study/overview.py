"""One figure that compares a study's schedules and queue sizes over its networks."""

from itertools import cycle
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from slotmesh import defaults, style

_LOAD_LABELS = {
    "interval_s": "Reporting interval (s); load rises to the right",
    "load_factor": "Load factor",
    "peak_utilisation": "Utilisation of the busiest link",
}
_PANELS = {
    "worst_pdr": ("Worst source: delivered (%)", 100),
    "worst_delay_s": ("Slowest source: mean delay (s)", 1),
}


@style.styled()
def overview(summary: pd.DataFrame, load: str) -> Figure:
    """Against the column `load`: the median over the networks, and their range as bars."""
    model = defaults.leading_model(summary["model"].unique())
    rows = summary[summary["model"] == model]
    rows = rows.assign(**{load: rows[load].fillna(rows["mean_interval_s"])})
    series = list(rows.groupby(["schedule", "queue_size"], sort=False))[: defaults.DETAILED_CASES]
    networks = rows["network"].nunique()
    figure = Figure(figsize=(style.WIDE, 3.2))
    panels = figure.subplots(1, 2)
    for axes, (column, (label, scale)) in zip(panels, _PANELS.items(), strict=True):
        for ((schedule, queue_size), one), marker in zip(series, cycle(style.MARKERS[:-1])):
            spread = scale * one.groupby(load)[column].agg(["min", "median", "max"])
            name = f"{schedule}, K = {queue_size}"
            [line] = axes.plot(spread["median"], marker=marker, label=name if axes is panels[0] else None)
            if networks > 1:
                bars = [spread["median"] - spread["min"], spread["max"] - spread["median"]]
                look: dict[str, Any] = {
                    "fmt": "none",
                    "ecolor": line.get_color(),
                    "elinewidth": 0.6,
                    "capsize": 4,
                }
                axes.errorbar(spread.index, spread["median"], bars, **look)
        axes.set(xlabel=_LOAD_LABELS[load], ylabel=label, ylim=(0, 103 if scale == 100 else None))
        if load == "interval_s":
            style.log_scale(axes.xaxis, (1, 2, 5) if rows[load].max() < 150 * rows[load].min() else (1,))
            axes.invert_xaxis()
    title = f"Median and range of {networks} networks" if networks > 1 else None
    figure.legend(loc="outside upper center", ncols=3, title=title)
    return figure
