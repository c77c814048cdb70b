"""The refined model's error against simulation, by the caution that it gives."""

import itertools

import numpy as np
import pandas as pd
from measuring import print_table

import slotmesh
from slotmesh.api.scenarios import make_scenario
from slotmesh.defaults import ALGORITHMS
from slotmesh.progress import tracked
from slotmesh.schedule.cells import Schedule

NETWORKS = (("concentric", 19), ("concentric", 93), ("random", 37), ("grid", 25), ("line", 10))
IRREGULAR_SCHEDULES = 40
QUEUE_SIZES = (3, 6, 16)
ERROR_RATES = (0.0, 0.2)
UTILISATIONS = (0.15, 0.3, 0.5, 0.65, 0.8, 0.95, 1.2, 2.0)
PACKETS_A_SOURCE = 20_000


def irregular(seed: int) -> tuple[Schedule, pd.Series]:
    """A random tree whose links have one to four cells in any slots, and rates up to ten times apart."""
    random = np.random.default_rng(seed)
    routes = slotmesh.generate_network("random", 15, seed=seed).nodes.dropna(subset="parent")
    senders = routes.loc[routes.index.repeat(random.integers(1, 5, len(routes)))]
    length = int(len(senders) * random.uniform(1, 2))
    cells = senders.rename(columns={"node": "sender", "parent": "receiver"}).assign(
        slot=random.permutation(length)[: len(senders)], slotframe_length=length, channel=11
    )
    return slotmesh.read_schedule(cells), pd.Series(10 ** random.random(len(routes)), routes.node)


def generated(kind: str, nodes: int, algorithm: str) -> tuple[Schedule, pd.Series]:
    network = slotmesh.generate_network(kind, nodes)
    return slotmesh.build_schedule(network, algorithm), pd.Series(
        1.0, network.nodes.dropna(subset="parent").node
    )


def errors(schedule: Schedule, rates: pd.Series, queue_size: int, per: float) -> pd.DataFrame:
    peak = make_scenario(schedule, queue_size=queue_size, traffic=rates, per=per).peak_utilisation()
    tables = []
    for utilisation in UTILISATIONS:
        traffic = rates * utilisation / peak
        given = {"queue_size": queue_size, "per": per, "traffic": traffic}
        model = slotmesh.solve(schedule, **given).nodes
        duration_s = PACKETS_A_SOURCE / traffic.min()
        measured = slotmesh.simulate(schedule, duration_s=duration_s / 2, runs=2, threads=2, **given).nodes
        # A delay needs enough delivered packets to be a yardstick.
        delay = (model.delay_s / measured.delay_s - 1).where(measured.delivered >= 1000)
        tables.append(
            pd.DataFrame({"caution": model.caution, "pdr": model.pdr - measured.pdr, "delay": delay})
        )
    return pd.concat(tables)


def compare(title: str, schedules: list[tuple[Schedule, pd.Series]]) -> None:
    cases = list(itertools.product(schedules, QUEUE_SIZES, ERROR_RATES))
    table = pd.concat(errors(*schedule, *rest) for schedule, *rest in tracked(cases, "cases"))
    rows = (
        {
            "`caution`": caution or "(none)",
            "Sources": f"{len(found):,}",
            "PDR, mean error": f"{found.pdr.abs().mean():.4f}",
            "PDR, range": f"{found.pdr.min():+.3f} to {found.pdr.max():+.3f}",
            "Delay, mean error": f"{100 * found.delay.abs().mean():.1f} %",
            "Delay, range": f"{100 * found.delay.min():+.0f} to {100 * found.delay.max():+.0f} %",
        }
        for caution, found in table.groupby("caution")
    )
    print_table(f"{title}, {len(cases) * len(UTILISATIONS):,} cases: model less simulation", rows)


def main() -> None:
    pairs = itertools.product(NETWORKS, ALGORITHMS)
    compare("Generated schedules", [generated(*network, algorithm) for network, algorithm in pairs])
    compare("Irregular schedules", [irregular(seed) for seed in range(IRREGULAR_SCHEDULES)])


if __name__ == "__main__":
    main()
