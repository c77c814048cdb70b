"""The jobs that find a capacity or a smallest queue."""

from dataclasses import fields

from slotmesh.files.output import write_table
from slotmesh.planning.capacity import find_capacity
from slotmesh.planning.confirmation import Confirmation
from slotmesh.planning.diagnosis import Judge
from slotmesh.planning.queue_size import find_smallest_queue
from slotmesh.planning.target import Target
from slotmesh.prediction import Effort
from slotmesh.study.job import Job
from slotmesh.study.loads import heaviest_scenario, loads_at


def write_capacity(job: Job) -> None:
    [load] = loads_at(job, [job.settings["interval_s"] or 1.0])
    write_table(find_capacity(load.scenario, *_question(job)).table, job.output.answer, "answer")


def write_smallest_queue(job: Job) -> None:
    longest = job.settings["target"]["max_queue_size"]
    answer = find_smallest_queue(heaviest_scenario(job), *_question(job), longest)
    write_table(answer.table, job.output.answer, "answer")


def _question(job: Job) -> tuple[Target, Judge, Confirmation | None]:
    asked = job.settings["target"]
    target = Target(**{field.name: asked[field.name] for field in fields(Target)})
    judge = Judge(job.settings["model"], Effort(**job.settings["effort"], threads=job.threads))
    confirmation = Confirmation(asked["packets"], asked["seed"], job.threads) if asked["confirm"] else None
    return target, judge, confirmation
