"""Load the cases that a report or its figures are made from."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path

import pandas as pd

from slotmesh import defaults
from slotmesh.files.output import read_stored
from slotmesh.files.stored import load_network, load_schedule
from slotmesh.planning.energy import energy
from slotmesh.report.contents import CaseResults
from slotmesh.study.job import JobSettings


def gather_cases(files: Iterable[str], charges: JobSettings | None = None) -> list[CaseResults]:
    """The cases among a job's inputs, in their order. Other files in the same folders may be stale."""
    tables: dict[Path, dict[str, Path]] = defaultdict(dict)
    for path in map(Path, files):
        tables[path.parent][path.stem] = path
    schedule_in = cache(lambda folder: load_schedule(tables[folder]["cells"]))
    network_in = cache(lambda folder: load_network(tables[folder]["nodes"], tables[folder]["links"]))

    cases = []
    for folder in [folder for folder, found in tables.items() if found.keys() & defaults.MODELS]:
        schedule, network = folder.parents[:2]
        own = tables[folder] | tables[schedule]
        predicted = {model: _by_mean_interval(own[model]) for model in defaults.MODELS if model in own}
        leading = defaults.leading_model(predicted)
        cases.append(
            CaseResults(
                name=f"{network.name} / {schedule.name} / {folder.name}",
                schedule=schedule_in(schedule),
                queue_size=int(folder.name[1:]),
                predicted=pd.concat(
                    [rows.assign(model=model) for model, rows in predicted.items()], ignore_index=True
                ),
                network=network_in(network) if tables[network] else None,
                simulated=_read(own, "simulation", _by_mean_interval),
                load_curve=_curve(own, leading, predicted[leading]),
                capacity=_read(own, "capacity", read_stored),
                smallest_queue=_read(own, "smallest-queue", read_stored),
                energy=None if charges is None else energy(predicted[leading], **charges),
            )
        )
    return cases


def _read(tables: dict[str, Path], name: str, reader: Callable[[Path], pd.DataFrame]) -> pd.DataFrame | None:
    return reader(tables[name]) if name in tables else None


def _by_mean_interval(path: Path) -> pd.DataFrame:
    """A report tells loads apart by their mean interval, which it calls `interval_s`."""
    table = read_stored(path)
    return table.assign(interval_s=table.pop("mean_interval_s"))


def _curve(tables: dict[str, Path], model: str, predicted: pd.DataFrame) -> pd.DataFrame | None:
    return (
        predicted
        if predicted["interval_s"].nunique() > 1
        else _read(tables, f"{model}-curve", _by_mean_interval)
    )
