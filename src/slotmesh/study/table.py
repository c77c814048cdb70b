"""The jobs that gather a study's results into single tables."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from slotmesh import defaults
from slotmesh.files.output import read_stored, write_table
from slotmesh.planning.energy import energy
from slotmesh.planning.wording import describe
from slotmesh.study.job import Job, JobSettings
from slotmesh.study.places import Place, placed

_CASE = ["network", "schedule", "queue_size", "model"]
_LOAD = ["interval_s", "load_factor", "mean_interval_s", "peak_utilisation"]
_COUNTS = ["generated", "delivered"]


def write_tables(job: Job) -> None:
    files = placed(job.settings["places"], job.input.results)
    nodes = pd.concat([_rows(*file, job.settings["energy"]) for file in files.items()], ignore_index=True)
    nodes = nodes.astype({column: "Int64" for column in _COUNTS if column in nodes})
    summary = summarised(nodes)
    cautioned = (summary["cautions"] > 0).sum()
    if cautioned and not {"simulation", defaults.AUTO} & set(summary["model"]):
        job.warn(
            f"{job.output.summary[-1]}: the model may be optimistic in rows with cautions ({cautioned} of "
            f"{len(summary)}), where a relay is near saturation or overflows. `models: [auto]` simulates them"
        )
    _write(nodes, job.output.nodes, "study_nodes")
    _write(summary, job.output.summary, "study_summary")


def write_answers(job: Job) -> None:
    tables = []
    for place, path in placed(job.settings["places"], job.input.answers).items():
        answer = read_stored(path, "answer")
        answer["answer"] = [describe(row) for row in answer.to_dict("records")]
        tables.append(_behind({"network": place.network, "schedule": place.schedule}, answer))
    _write(pd.concat(tables, ignore_index=True), job.output.planning, "study_planning")


def summarised(nodes: pd.DataFrame) -> pd.DataFrame:
    """A row for each case, model and load. Pure relays count only for the battery life."""
    keys = [column for column in _CASE + _LOAD if column in nodes]
    sends = nodes["rate_pps"] > 0
    delivered_pps = nodes["rate_pps"] * nodes["pdr"]
    groups = nodes.assign(
        pdr=nodes["pdr"].where(sends),
        delay_s=nodes["delay_s"].where(sends),
        badness=-nodes["pdr"].where(sends).fillna(np.inf),
        measured_pps=nodes["rate_pps"].where(nodes["pdr"].notna()),
        delivered_pps=delivered_pps,
        delay_sum=delivered_pps * nodes["delay_s"],
        cautioned=sends & (nodes["caution"].fillna("") != ""),
        sends=sends,
        least_pdr=(nodes["pdr"] - nodes.get("pdr_ci", pd.Series(0.0, nodes.index)).fillna(0)).where(sends),
    ).groupby(keys, sort=False, dropna=False)
    columns = {
        "sources": groups["sends"].sum(),
        "generated_pps": groups["rate_pps"].sum(),
        "throughput_pps": groups["throughput_pps"].first(),
        "mean_pdr": groups["delivered_pps"].sum() / groups["measured_pps"].sum(),
        "worst_pdr": groups["pdr"].min(),
        "worst_node": groups["badness"].idxmax().map(nodes["node"]).where(groups["pdr"].count() > 0),
        "mean_delay_s": groups["delay_sum"].sum() / groups["delivered_pps"].sum(),
        "worst_delay_s": groups["delay_s"].max(),
        "cautions": groups["cautioned"].sum(),
    }
    if "pdr_ci" in nodes:
        # How far below `worst_pdr` the lowest of the sources' intervals reaches.
        below = columns["worst_pdr"] - groups["least_pdr"].min()
        columns["worst_pdr_ci"] = below.where(groups["pdr_ci"].count() > 0)
    if "battery_life_days" in nodes:
        columns["shortest_battery_life_days"] = groups["battery_life_days"].min()
    return pd.DataFrame(columns).reset_index()


def _rows(place: Place, path: str, charges: JobSettings | None) -> pd.DataFrame:
    nodes = read_stored(path, "nodes")
    if charges is not None:
        nodes = nodes.join(energy(nodes, **charges)[["current_ua", "battery_life_days"]])
    labels = place.network, place.schedule, place.queue_size, place.table
    return _behind(dict(zip(_CASE, labels, strict=True)), nodes)


def _behind(labels: JobSettings, table: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([pd.DataFrame(labels, index=table.index), table], axis=1)


def _write(table: pd.DataFrame, paths: Iterable[str], kind: str) -> None:
    for path in paths:
        write_table(table, path, kind)
