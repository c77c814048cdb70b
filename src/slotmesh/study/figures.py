"""The job that saves a study's figures as files."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from slotmesh.files.atomic import new_folder
from slotmesh.files.output import read_stored
from slotmesh.report.drawings import case_figures
from slotmesh.study.gathering import gather_cases
from slotmesh.study.job import Job
from slotmesh.study.overview import overview
from slotmesh.style import save


def write_figures(job: Job) -> None:
    with new_folder(job.output.folder) as folder:
        for name, figure in _figures(job):
            save(
                figure,
                *(folder / f"{name}.{kind}" for kind in job.settings["formats"]),
                dpi=job.settings["dpi"],
            )


def _figures(job: Job) -> Iterator[tuple[str, Figure]]:
    cases = gather_cases(job.input.results)
    if len(cases) > 1:
        yield "overview", overview(read_stored(job.input.summary, "study_summary"), job.settings["load"])
    for case in cases:
        for name, figure in case_figures(case).items():
            yield ".".join([*case.name.split(" / "), name]), figure
