"""The job that writes a study's report."""

from slotmesh.report.contents import Report
from slotmesh.report.page import save_page
from slotmesh.study.gathering import gather_cases
from slotmesh.study.job import Job
from slotmesh.study.notes import read_warnings


def write_page(job: Job) -> None:
    report = Report(
        title=job.settings["title"],
        cases=gather_cases([*job.input.results, *job.input.answers], job.settings["energy"]),
        settings=dict(job.settings["shown"]),
        warnings=read_warnings(job.input.warnings),
    )
    save_page(report, job.output.page)
