"""Warnings about the input, kept as tables on their way to the report."""

from collections.abc import Iterable

import pandas as pd

from slotmesh.files.output import read_stored, write_table
from slotmesh.study.job import Job


def write_warnings(job: Job) -> None:
    write_table(pd.DataFrame({"warning": job.warnings}, dtype="str"), job.output.warnings, "warnings")


def read_warnings(paths: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(text for path in paths for text in read_stored(path, "warnings")["warning"]))
