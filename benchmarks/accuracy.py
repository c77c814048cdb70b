"""The models' errors against simulation. docs/background/accuracy.md gives the results."""

import argparse
import itertools
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from measuring import ROOT, print_table
from scipy.optimize import brentq
from simulated_runs import lost_share, rare_losses, source_errors

import slotmesh
from slotmesh import style
from slotmesh.api.scenarios import make_scenario
from slotmesh.defaults import ALGORITHMS
from slotmesh.progress import tracked
from slotmesh.schedule.cells import Schedule

Loaded = tuple[Schedule, pd.Series]
MODELS = ("refined", "coupled", "auto")
NETWORKS = (("concentric", 19), ("concentric", 93), ("random", 37), ("grid", 25), ("line", 10))
IRREGULAR_SCHEDULES, DEEP_TREES = 12, range(200, 260)
QUEUE_SIZES = (3, 6, 16)
ERROR_RATES = (0.0, 0.2)
UTILISATIONS = (0.15, 0.5, 0.8, 0.95, 2.0)
PACKETS_A_SOURCE, LOSSES = 50_000, 500


def with_rates(schedule: Schedule, random: np.random.Generator | None = None) -> Loaded:
    """Equal rates, or random ones up to ten times apart."""
    senders = schedule.cells.sender.unique()
    return schedule, pd.Series(10 ** random.random(len(senders)) if random else 1.0, senders)


def scattered(routes: pd.DataFrame, cells: np.ndarray, random: np.random.Generator) -> Schedule:
    """So many cells for each link, in any slots."""
    senders = routes.loc[routes.index.repeat(cells)]
    length = int(len(senders) * random.uniform(1, 2))
    table = senders.rename(columns={"node": "sender", "parent": "receiver"})[["sender", "receiver"]]
    slots = random.permutation(length)[: len(senders)]
    return slotmesh.read_schedule(table.assign(slot=slots, slotframe_length=length, channel=11))


def irregular(seed: int) -> Loaded:
    random = np.random.default_rng(seed)
    routes = slotmesh.generate_network("random", 15, seed=seed).nodes.dropna(subset="parent")
    return with_rates(scattered(routes, random.integers(1, 5, len(routes)), random), random)


def deep(seed: int) -> Loaded:
    """A tree of 12 to 24 nodes, each of which sends to one of the four nodes before it."""
    random = np.random.default_rng(seed)
    nodes = np.arange(1, random.integers(12, 25))
    routes = pd.DataFrame({"node": nodes, "parent": random.integers(np.maximum(nodes - 4, 0), nodes)})
    if seed % 5 < len(ALGORITHMS):
        network = slotmesh.read_network(routes.set_axis(["source", "target"], axis=1), sink=0)
        return with_rates(slotmesh.build_schedule(network, ALGORITHMS[seed % 5]))
    return with_rates(scattered(routes, random.integers(1, 5, len(routes)), random), random)


def at_utilisation(loaded: Loaded, utilisation: float, **conditions: float) -> dict:
    schedule, rates = loaded
    peak = make_scenario(schedule, traffic=rates, **conditions).peak_utilisation()
    return conditions | {"traffic": rates * utilisation / peak}


def spread(errors: pd.Series, scale: float, digits: int) -> str:
    return f"{scale * errors.abs().mean():.{digits + 1}f}, {scale * errors.abs().max():.{digits}f}"


def stored() -> None:
    """Against the simulations among the tests' reference data."""

    def rows() -> Iterator[dict[str, object]]:
        for model in MODELS:
            errors, rare = source_errors(model), rare_losses(model)
            factor = rare.loss / rare.predicted
            yield {
                "Model": f"`{model}`",
                "PDR": spread(errors.pdr, 1, 3),
                "Mean delay (%)": spread(errors.delay_s, 100, 1),
                "95th percentile (%)": spread(errors.delay_p95_s, 100, 1),
                "Simulated over predicted rare loss": f"{factor.min():.2f} to {factor.max():.2f}",
            }

    print_table("Mean and worst error of a source", rows())


def errors_of(loaded: Loaded, queue_size: int, per: float, utilisation: float) -> Iterator[pd.DataFrame]:
    given = at_utilisation(loaded, utilisation, queue_size=queue_size, per=per)
    duration_s = PACKETS_A_SOURCE / given["traffic"].min()
    measured = slotmesh.simulate(loaded[0], duration_s=duration_s / 2, runs=2, seed=99, **given).nodes
    for model in MODELS:
        nodes = slotmesh.solve(loaded[0], model=model, **given).nodes
        # A delay needs enough delivered packets to be a yardstick.
        delay = (nodes.delay_s / measured.delay_s - 1).where(measured.delivered >= 1000)
        yield nodes[["caution"]].assign(model=model, pdr=nodes.pdr - measured.pdr, delay=delay)


def wide() -> None:
    """Against slotmesh's simulator, on many networks and loads."""
    generated = [
        with_rates(slotmesh.build_schedule(slotmesh.generate_network(*network), algorithm))
        for network, algorithm in itertools.product(NETWORKS, ALGORITHMS)
    ]
    schedules = [*generated, *map(irregular, range(IRREGULAR_SCHEDULES))]
    cases = list(itertools.product(schedules, QUEUE_SIZES, ERROR_RATES, UTILISATIONS))
    table = pd.concat(errors for case in tracked(cases, "cases") for errors in errors_of(*case))
    rows = (
        {
            "Model": f"`{model}`",
            "`caution`": "given" if cautioned else "empty",
            "Sources": f"{len(found):,}",
            "PDR": spread(found.pdr, 1, 3),
            "Mean delay (%)": spread(found.delay, 100, 0),
        }
        for (model, cautioned), found in table.groupby(["model", table.caution != ""], sort=False)
    )
    print_table(f"Mean and worst error of a source, in {len(cases):,} cases", rows)


def rare_loss(seed: int) -> dict[str, float]:
    """A deep tree, at the load at which the coupled model expects a loss between 1e-5 and 1e-3."""
    loaded, queue_size, expected = deep(seed), (7, 15, 4)[seed % 3], (1e-5, 3e-5, 1e-4, 1e-3)[seed % 4]
    conditions = {"queue_size": queue_size, "per": 0.2 * (seed % 7 == 0), "retries": 10}

    def loss(model: str, utilisation: float) -> float:
        given = at_utilisation(loaded, utilisation, **conditions)
        return lost_share(slotmesh.solve(loaded[0], model=model, **given))

    utilisation = brentq(lambda share: np.log(loss("coupled", share) / expected + 1e-9), 1e-3, 1, rtol=0.01)
    given = at_utilisation(loaded, utilisation, **conditions)
    duration_s = LOSSES / expected / given["traffic"].sum() / 10
    nodes = slotmesh.simulate(loaded[0], duration_s=duration_s, runs=10, seed=99, **given).nodes
    return {"hops": nodes.hops.max(), "loss": 1 - nodes.delivered.sum() / nodes.generated.sum()} | {
        model: loss(model, utilisation) for model in MODELS
    }


@style.styled()
def loss_figure(groups: dict[str, pd.DataFrame]) -> Figure:
    figure = Figure((style.WIDE, 2.9))
    for axes, model in zip(figure.subplots(1, len(MODELS), sharex=True, sharey=True), MODELS, strict=True):
        ends = np.array([1e-9, 1e-2])
        axes.fill_between(ends, ends / 1.5, ends * 1.5, color=style.PALE, label="Within a factor of 1.5")
        for (label, table), marker in zip(groups.items(), style.MARKERS, strict=False):
            axes.plot(table.loss, table[model], marker, mfc="none", label=label)
        for axis in (axes.xaxis, axes.yaxis):
            style.log_scale(axis, (1,))
            axis.set_major_formatter(lambda value, _: f"1e{np.log10(value):.0f}")
        axes.set(title=model, xlabel="Simulated loss", xlim=(3e-6, 5e-3), ylim=(1e-9, 5e-3))
    figure.axes[0].set_ylabel("Predicted loss")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    return figure


def rare() -> None:
    """Rare losses on deep trees. This also draws docs/images/rare-losses.png."""
    trees = pd.DataFrame(map(rare_loss, tracked(DEEP_TREES, "trees")))
    factors = {model: trees.loss / trees[model] for model in MODELS}
    rows = (
        {
            "Model": f"`{model}`",
            "Lowest": f"{f.min():.2f}",
            "Median": f"{f.median():.2f}",
            "Highest": f"{f.max():.2f}",
            "Within a factor of 1.5": f"{f.between(1 / 1.5, 1.5).sum()} of {len(f)}",
        }
        for model, f in factors.items()
    )
    print_table(f"Simulated over predicted loss, on {trees.hops.min()} to {trees.hops.max()} hops", rows)
    rings = pd.DataFrame({model: rare_losses(model).predicted for model in MODELS})
    groups = {"Concentric networks": rings.assign(loss=rare_losses("refined").loss), "Deep trees": trees}
    style.save(loss_figure(groups), ROOT / "docs" / "images" / "rare-losses.png", dpi=130)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (stored, wide, rare)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parts[parser.parse_args().part]()
