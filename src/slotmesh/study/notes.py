"""Warnings about the input, kept as tables on their way to the report."""

from collections.abc import Iterable, Sequence

import pandas as pd

from slotmesh.files.output import read_stored, write_table
from slotmesh.study.job import Job


def write_warnings(job: Job, about_models: Sequence[str] = ()) -> None:
    """`about_models` say where the Markov models are in doubt. They do not concern a simulation."""
    table = pd.DataFrame({"warning": [*job.warnings, *about_models]}, dtype="str")
    write_table(
        table.assign(about_models=table["warning"].isin(about_models)), job.output.warnings, "warnings"
    )


def read_warnings(paths: Iterable[str], about_models: bool) -> list[str]:
    table = pd.concat([read_stored(path, "warnings") for path in paths])
    return list(table.loc[about_models | ~table["about_models"], "warning"].unique())
