"""The settings of each rule: all that its result depends on, and nothing else."""

import json
from dataclasses import replace
from pathlib import Path

from pydantic import BaseModel

from slotmesh.conditions import Sizing, within
from slotmesh.config.questions import Capacity, Simulation, SmallestQueue
from slotmesh.config.root import Figures
from slotmesh.study.cases import Case, StudyPlan
from slotmesh.study.digests import code_digest, file_digest
from slotmesh.study.job import JobSettings

# The load of a study that asks only for its capacity.
_UTILISATION = 0.5


def as_param(script: Path, settings: JobSettings | BaseModel) -> str:
    """A rule's one param. Snakemake compares params as a sorted list, so it would miss two that swap."""
    values = dict(settings) | {"code": code_digest(script)}
    return json.dumps(values, sort_keys=True, default=lambda section: section.model_dump(mode="json"))


def digests(*paths: str | None) -> dict[str, str]:
    """Input files count by their content. As a rule's input they would count by date, and braces in their
    names would be taken for wildcards."""
    return {path: file_digest(path) for path in paths if path is not None}


def topology(case: Case) -> JobSettings:
    network = case.network
    assert network is not None
    files = digests(network.links, network.positions, network.parents)
    return network.model_dump(exclude={"name", "replicas", "traffic"}) | {
        "encoding": case.study.encoding if files else None,
        "digests": files,
    }


def schedule(case: Case) -> JobSettings:
    study, files = case.study, digests(case.schedule.cells, case.traffic)
    return case.schedule.model_dump(exclude={"name"}) | {
        "traffic": case.traffic,
        "interval_s": _interval_beside_traffic(case),
        "conditions": within(Sizing, study.conditions),
        "slot_duration_s": study.conditions["slot_duration_s"],
        "drop_unreachable": bool(case.network and case.network.drop_unreachable),
        "encoding": study.encoding if files else None,
        "digests": files,
    }


def chains(case: Case) -> JobSettings:
    study = case.study
    rates = study.model_dump(include={"intervals_s", "load_factors", "utilisations"})
    if not any(rates.values()) and case.traffic is None:
        rates["utilisations"] = [_UTILISATION]
    return rates | _conditions(case)


def multihop(case: Case, model: str) -> JobSettings:
    questions = _questions(case) if model == "refined" else {"quantiles": [], "deadline_s": None}
    return chains(case) | questions | {"model": model}


def load_curve(case: Case, model: str) -> JobSettings:
    return chains(case) | {"model": model}


def simulation(case: Case) -> JobSettings:
    values, asked = chains(case), case.study.simulation or Simulation()
    values["conditions"]["sources"] = asked.sources or values["conditions"]["sources"]
    return values | _questions(case) | {"simulation": asked.model_dump(exclude={"sources"})}


def capacity(case: Case) -> JobSettings:
    return _conditions(case) | {
        "interval_s": _interval_beside_traffic(case),
        "target": case.study.capacity or Capacity(),
    }


def smallest_queue(case: Case) -> JobSettings:
    return chains(replace(case, queue_size=1)) | {"target": case.study.smallest_queue or SmallestQueue()}


def answers(plan: StudyPlan) -> JobSettings:
    return {"places": plan.answer_places}


def table(plan: StudyPlan) -> JobSettings:
    return {"places": plan.node_places, "energy": plan.study.energy}


def report(plan: StudyPlan, saving: Figures) -> JobSettings:
    """The page lists the study's settings with their defaults, as pairs to keep their order."""
    study = plan.study
    shown = study.model_dump(exclude_none=True, exclude={"name", "report", *study.conditions})
    shown |= study.conditions
    shown["schedules"] = [one.model_dump(exclude_none=True, exclude=one.idle_keys) for one in study.schedules]
    if study.networks:
        shown["networks"] = [
            one.model_dump(exclude_none=True, exclude=one.idle_keys) for one in study.networks
        ]
    load = "interval_s" if study.intervals_s and not study.utilisations else "peak_utilisation"
    return dict(saving) | {
        "places": plan.reported_places,
        "energy": study.energy,
        "load": "load_factor" if study.load_factors else load,
        "title": study.name,
        "shown": list(shown.items()),
    }


def _conditions(case: Case) -> JobSettings:
    return {"conditions": case.study.conditions | {"queue_size": case.queue_size}}


def _questions(case: Case) -> JobSettings:
    return {"quantiles": case.study.quantiles or [], "deadline_s": case.study.deadline_s}


def _interval_beside_traffic(case: Case) -> float | None:
    """The interval shapes the traffic only beside a table. Schedules are sized for the shortest."""
    return min(case.study.intervals_s) if case.traffic and case.study.intervals_s else None
