"""`write_report`: the HTML page for one schedule."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Unpack

import pandas as pd

from slotmesh import defaults
from slotmesh.api.scenarios import make_scenario
from slotmesh.conditions import Conditions, declared, settled, takes_conditions
from slotmesh.files.atomic import FilePath, require_writable
from slotmesh.multihop.predict import predict
from slotmesh.planning.capacity import find_capacity
from slotmesh.planning.confirmation import Confirmation
from slotmesh.planning.energy import energy
from slotmesh.planning.queue_size import find_smallest_queue
from slotmesh.planning.target import Target
from slotmesh.report.contents import CaseResults, Report
from slotmesh.report.load_curve import load_curve, rows_of
from slotmesh.report.page import save_page
from slotmesh.results import Result, delay_questions
from slotmesh.schedule.cells import Schedule
from slotmesh.schedule.scenario import Scenario
from slotmesh.simulation.network import simulate_scenario
from slotmesh.simulation.settings import SimulationSettings

_ENERGY = ("tx_charge_uc", "rx_charge_uc", "idle_charge_uc", "sleep_current_ua", "battery_mah")


@takes_conditions(Conditions)
def write_report(
    path: FilePath,
    schedule: Schedule,
    *,
    model: str = defaults.MODEL,
    quantiles: Iterable[float] = (),
    deadline_s: float | None = None,
    pdr: float = defaults.TARGET_PDR,
    simulate: bool = False,
    duration_s: float = defaults.DURATION_S,
    seed: int = defaults.SEED,
    threads: int = 1,
    title: str = "slotmesh report",
    settings: Mapping[str, object] | None = None,
    warnings: Sequence[str] = (),
    **conditions: Unpack[Conditions],
) -> Result:
    """Solve a schedule as `solve` does, write one self-contained HTML page about it, and return the result.

    The page adds load curves, the capacity and smallest queue that give every source `pdr`, and energy at
    the default charges. `simulate` sets a simulation beside the prediction and confirms the two planning
    answers. The page also lists the given `settings` and `warnings`.
    """
    require_writable(path)
    questions, target = delay_questions(quantiles, deadline_s), Target(pdr)
    simulation, confirmation = SimulationSettings(duration_s, seed=seed), Confirmation(None, seed, threads)
    scenario = make_scenario(schedule, **conditions)
    result = predict(scenario, model, questions)
    simulated = simulate_scenario(scenario, simulation, questions, threads) if simulate else None
    case = CaseResults(
        name=title,
        schedule=schedule,
        queue_size=scenario.queue_size,
        predicted=rows_of(scenario, result).assign(model=model),
        network=conditions.get("network"),
        simulated=None if simulated is None else rows_of(scenario, simulated),
        load_curve=load_curve(scenario, model, threads),
        energy=energy(result),
        **_answers(scenario, target, confirmation if simulate else None),
    )
    used = {
        **_shown(conditions, scenario),
        "dsme": schedule.dsme and vars(schedule.dsme),
        "model": model,
        "deadline_s": deadline_s,
        "pdr": pdr,
        "simulation": vars(simulation) if simulate else None,
        "energy": {name: getattr(defaults, name.upper()) for name in _ENERGY},
    }
    warnings = [*warnings, *(simulated.warnings if simulated else ())]
    report = Report(title=title, cases=[case], settings={**(settings or {}), **used}, warnings=warnings)
    save_page(report, path)
    return result


def _shown(conditions: Conditions, scenario: Scenario) -> dict[str, object]:
    """The conditions as they were used, but for tables and networks."""
    values = {name: value for name, value in settled(conditions).items() if declared()[name].kind.schema}
    if values["per"] is None:
        values["per"] = "that of each link" if scenario.per.any() else 0
    return values | {"slot_duration_s": scenario.slot_duration_s}


def _answers(
    scenario: Scenario, target: Target, confirmation: Confirmation | None
) -> dict[str, pd.DataFrame]:
    if not scenario.rates_pps.any():
        return {}
    capacity = find_capacity(scenario, target, confirmation)
    # Long queues are slow to solve, and none makes up for too few cells.
    hopeless = scenario.peak_utilisation() * target.pdr > 1
    longest = scenario.queue_size if hopeless else max(scenario.queue_size, defaults.MAX_QUEUE_SIZE)
    queue = find_smallest_queue(scenario, target, confirmation, longest)
    return {"capacity": capacity.table, "smallest_queue": queue.table}
