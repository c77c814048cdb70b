"""The job that solves a case over a range of loads, where its study has only one."""

from slotmesh.files.output import write_table
from slotmesh.prediction import Effort
from slotmesh.report.load_curve import load_curve
from slotmesh.study.job import Job
from slotmesh.study.loads import heaviest_scenario


def write_load_curve(job: Job) -> None:
    effort = Effort(**job.settings["effort"], threads=job.threads)
    curve = load_curve(heaviest_scenario(job), job.settings["model"], effort)
    write_table(curve.rename(columns={"interval_s": "mean_interval_s"}), job.output.nodes, "load_curve")
