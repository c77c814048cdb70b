"""The job that writes a study's report."""

from slotmesh.report.page import save_page
from slotmesh.report.contents import Study
from slotmesh.study.gathering import gather_cases
from slotmesh.study.job import Job
from slotmesh.study.notes import read_warnings


def write_page(job: Job) -> None:
    study = Study(
        title=job.settings["title"],
        cases=gather_cases([*job.input.results, *job.input.answers], job.settings["energy"]),
        settings=dict(job.settings["shown"]),
        warnings=read_warnings(job.input.warnings),
    )
    save_page(study, job.output.page)
