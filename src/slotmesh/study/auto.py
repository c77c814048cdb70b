"""The job that predicts each source's figures by the best method for it."""

import pandas as pd

from slotmesh import defaults
from slotmesh.files.output import write_table
from slotmesh.prediction import Effort, predict
from slotmesh.results import delay_questions
from slotmesh.study.job import Job
from slotmesh.study.loads import Load, loads_of, stacked


def write_best_figures(job: Job) -> None:
    settings, loads = job.settings, loads_of(job)
    questions = delay_questions(settings["quantiles"], settings["deadline_s"])
    across = min(job.threads, len(loads))
    effort = Effort(**settings["effort"], threads=job.threads // across)

    def rows_of(load: Load) -> pd.DataFrame:
        result = predict(load.scenario, defaults.AUTO, questions, effort)
        job.warn(*result.warnings)
        return result.nodes.assign(throughput_pps=result.throughput_pps)

    write_table(stacked(loads, rows_of, across), job.output.nodes, "nodes")
