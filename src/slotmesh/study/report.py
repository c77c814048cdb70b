"""The job that writes a study's report, and saves the same figures as files."""

from matplotlib.figure import Figure

from slotmesh import defaults, style
from slotmesh.files.atomic import new_folder
from slotmesh.files.output import read_stored
from slotmesh.report.contents import Report
from slotmesh.report.page import save_page
from slotmesh.study.gathering import gather_cases
from slotmesh.study.job import Job
from slotmesh.study.notes import read_warnings
from slotmesh.study.overview import overview
from slotmesh.study.places import placed


def write_page(job: Job) -> None:
    settings = job.settings
    files = placed(settings["places"], job.input.results)
    by_markov_model = any(place.table in defaults.MARKOV_MODELS for place in files)
    report = Report(
        title=settings["title"],
        cases=gather_cases(files, settings["energy"]),
        settings=dict(settings["shown"]),
        warnings=read_warnings(job.input.warnings, by_markov_model),
    )
    with new_folder(job.output.figures) as folder:

        def save(figure: Figure, *names: str) -> None:
            paths = (folder / ".".join([*names, kind]) for kind in settings["formats"])
            style.save(figure, *paths, dpi=settings["dpi"])

        if len(report.cases) > 1:
            save(overview(read_stored(job.input.summary, "study_summary"), settings["load"]), "overview")
        save_page(
            report, job.output.page, lambda case, name, figure: save(figure, *case.name.split(" / "), name)
        )
