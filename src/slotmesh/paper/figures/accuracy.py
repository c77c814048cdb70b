"""Both models against the simulator: all sources at once, and one by one where each model does worst."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import MaxNLocator

from slotmesh import style

_CASE = ["study", "network", "schedule", "queue_size", "mean_interval_s"]
_MEASURES = {"pdr": "PDR", "delay_s": "mean delay (s)", "delay_p95_s": "95th percentile (s)"}
_MODELS = {"paper": ("The paper's model", "s"), "refined": ("The refined model", "o")}


@style.styled()
def models_and_simulation(comparison: pd.DataFrame) -> Figure:
    figure = Figure((style.WIDE, 7.0))
    grid = figure.add_gridspec(3, height_ratios=(1.25, 1, 1.1))
    everything, *cases = (figure.add_subfigure(grid[row]) for row in range(3))
    _all_sources(everything, comparison)
    for row, (model, (label, _)) in zip(cases, _MODELS.items(), strict=True):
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
    cases[-1].legend(*cases[-1].axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def _all_sources(row: SubFigure, comparison: pd.DataFrame) -> None:
    sources = len(comparison.drop_duplicates([*_CASE, "node"]))
    title = f"All {sources:,} sources of {len(comparison.drop_duplicates(_CASE))} cases"
    row.suptitle(title, fontsize="medium", fontweight="bold")
    for axes, (measure, name) in zip(row.subplots(1, 3), _MEASURES.items(), strict=True):
        rows = comparison[comparison.measure == measure]
        for model, points in rows.groupby("model"):
            look = {"color": style.METHOD_COLOURS[model], "marker": _MODELS[model][1], "linewidths": 0}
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
    for model, points in rows.groupby("model"):
        label, marker = _MODELS[model]
        colour = style.METHOD_COLOURS[model]
        axes.plot(points.node.map(place), points.predicted, marker, label=label, color=colour, mfc="none")
    colour = style.METHOD_COLOURS["simulation"]
    axes.plot(sources.node.map(place), sources.simulated, "+", label="Simulation", color=colour, mew=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.set_ylim(0, 1.08 * rows[["simulated", "predicted"]].max(axis=None))
