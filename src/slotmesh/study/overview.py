"""One figure that compares a study's schedules and queue sizes over its networks."""

from itertools import cycle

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
    import seaborn  # It takes a second to import, and a study of one case has no overview.

    model = defaults.leading_model(summary["model"])
    rows = summary[summary["model"] == model]
    series = rows["schedule"].astype(str) + ", K = " + rows["queue_size"].astype(str)
    names = list(series.unique()[: defaults.DETAILED_CASES])
    rows = rows.assign(series=series, **{load: rows[load].fillna(rows["mean_interval_s"])})
    networks = rows["network"].nunique()
    figure = Figure(figsize=(style.WIDE, 3.2))
    panels = figure.subplots(1, 2)
    for axes, (column, (label, scale)) in zip(panels, _PANELS.items(), strict=True):
        seaborn.lineplot(
            rows.assign(value=scale * rows[column])[series.isin(names)],
            x=load,
            y="value",
            hue="series",
            style="series",
            hue_order=names,
            style_order=names,
            palette=dict(zip(names, cycle(style.COLOURS))),
            markers=dict(zip(names, cycle(style.MARKERS[:-1]))),
            dashes=False,
            markeredgewidth=0,
            estimator="median",
            errorbar=("pi", 100) if networks > 1 else None,
            err_style="bars",
            err_kws={"elinewidth": 0.6, "capsize": 4},
            legend=axes is panels[0],
            ax=axes,
        )
        axes.set(xlabel=_LOAD_LABELS[load], ylabel=label, ylim=(0, 103 if scale == 100 else None))
        if load == "interval_s":
            style.log_scale(axes.xaxis, (1, 2, 5) if rows[load].max() < 150 * rows[load].min() else (1,))
            axes.invert_xaxis()
    title = f"Median and range of {networks} networks" if networks > 1 else None
    panels[0].get_legend().remove()
    figure.legend(loc="outside upper center", ncols=3, title=title)
    return figure
