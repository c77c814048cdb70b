"""The models against the simulator: all sources at once, and one by one where each model does worst."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from slotmesh import style

_CASE = ["study", "network", "schedule", "queue_size", "mean_interval_s"]
_MEASURES = {"pdr": "PDR", "delay_s": "mean delay (s)", "delay_p95_s": "95th percentile (s)"}
_MODELS = {
    "paper": ("The paper's model", "s"),
    "refined": ("The refined model", "o"),
    "coupled": ("The coupled model", "^"),
}


@style.styled()
def models_and_simulation(comparison: pd.DataFrame) -> Figure:
    comparison = comparison[comparison.model.isin(_MODELS)]
    models = {model: look for model, look in _MODELS.items() if (comparison.model == model).any()}
    heights = [2.6, *[2.1] * (len(models) - 1), 2.3]
    figure = Figure((style.WIDE, sum(heights)))
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    everything, *cases = (figure.add_subfigure(grid[row]) for row in range(len(heights)))
    _all_sources(everything, comparison)
    for row, (model, (label, _)) in zip(cases, models.items(), strict=True):
        errors = comparison.error[(comparison.model == model) & (comparison.measure == "pdr")]
        worst = comparison.loc[errors.abs().idxmax()]
        load = f"{100 * worst.peak_utilisation:.3g} % load"
        where = f"{worst.network}, {worst.schedule}, K = {worst.queue_size}, {load}"
        row.suptitle(
            f"{label} at its worst PDR: {where}{', lossy' * bool(worst.lossy)}",
            fontsize="medium",
            fontweight="bold",
        )
        _one_case(row, comparison[(comparison[_CASE] == worst[_CASE]).all(axis=1)])
    cases[-1].legend(*cases[-1].axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _all_sources(row: SubFigure, comparison: pd.DataFrame) -> None:
    sources = len(comparison.drop_duplicates([*_CASE, "node"]))
    title = f"All {sources:,} sources of {len(comparison.drop_duplicates(_CASE))} cases"
    row.suptitle(title, fontsize="medium", fontweight="bold")
    for axes, (measure, name) in zip(row.subplots(1, 3), _MEASURES.items(), strict=True):
        rows = comparison[comparison.measure == measure]
        for model, (_, marker) in _MODELS.items():
            points = rows[rows.model == model]
            look = {"color": style.METHOD_COLOURS[model], "marker": marker, "linewidths": 0}
            axes.scatter(points.simulated, points.predicted, 5, alpha=0.6, rasterized=True, **look)
        values = rows[["simulated", "predicted"]].to_numpy()
        ends = [values.min(), values.max()]
        axes.plot(ends, ends, color=style.INK, linewidth=0.5)
        axes.set(xlabel=f"Simulated {name}", ylabel=f"Predicted {name}")
        for axis in (axes.xaxis, axes.yaxis) if measure != "pdr" else ():
            style.log_scale(axis, (1,))


def _one_case(row: SubFigure, case: pd.DataFrame) -> None:
    order = case[case.measure == "pdr"].sort_values(["hops", "simulated"]).node.unique()
    place = {node: nth for nth, node in enumerate(order, 1)}
    for axes, (measure, name) in zip(row.subplots(1, 3), _MEASURES.items(), strict=True):
        _by_source(axes, case[case.measure == measure], place)
        axes.set(xlabel="Source, by hops and PDR", ylabel=name[0].upper() + name[1:])


def _by_source(axes: Axes, rows: pd.DataFrame, place: dict[str, int]) -> None:
    sources = rows.drop_duplicates("node")
    for model, (label, marker) in _MODELS.items():
        points, colour = rows[rows.model == model], style.METHOD_COLOURS[model]
        if len(points):
            axes.plot(points.node.map(place), points.predicted, marker, label=label, color=colour, mfc="none")
    colour = style.METHOD_COLOURS["simulation"]
    axes.plot(sources.node.map(place), sources.simulated, "+", label="Simulation", color=colour, mew=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.set_ylim(0, 1.08 * rows[["simulated", "predicted"]].max(axis=None))
