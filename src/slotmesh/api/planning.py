"""`capacity`, `smallest_queue` and `energy`: the planning questions."""

from typing import Unpack

from slotmesh import defaults
from slotmesh.api.scenarios import make_scenario
from slotmesh.conditions import Conditions, Operation, takes_conditions
from slotmesh.planning.answer import Answer
from slotmesh.planning.capacity import find_capacity
from slotmesh.planning.confirmation import Confirmation
from slotmesh.planning.energy import energy
from slotmesh.planning.queue_size import find_smallest_queue
from slotmesh.planning.target import Target
from slotmesh.schedule.cells import Schedule

__all__ = ["Answer", "capacity", "energy", "smallest_queue"]


@takes_conditions(Conditions)
def capacity(
    schedule: Schedule,
    *,
    pdr: float = defaults.TARGET_PDR,
    max_delay_s: float | None = None,
    max_quantile_delay_s: float | None = None,
    quantile: float = defaults.TARGET_QUANTILE,
    confirm: bool = False,
    packets: int | None = None,
    seed: int = defaults.SEED,
    threads: int = 1,
    **conditions: Unpack[Conditions],
) -> Answer:
    """The shortest reporting interval at which every source meets the target, by the refined model.

    The target is a lowest `pdr` and, if given, a highest mean delay and a highest `quantile` of delay. All
    rates are scaled by one `load_factor`; without `interval_s` and `traffic` they start at a packet a second.
    `confirm` answers by simulation too, with `packets` from the slowest source in each simulation.
    """
    target = Target(pdr, max_delay_s, max_quantile_delay_s, quantile)
    confirmation = Confirmation(packets, seed, threads)
    if conditions.get("interval_s") is None and conditions.get("traffic") is None:
        conditions["interval_s"] = 1.0
    scenario = make_scenario(schedule, **conditions)
    return find_capacity(scenario, target, confirmation if confirm else None)


@takes_conditions(Operation)
def smallest_queue(
    schedule: Schedule,
    *,
    pdr: float = defaults.TARGET_PDR,
    max_delay_s: float | None = None,
    max_quantile_delay_s: float | None = None,
    quantile: float = defaults.TARGET_QUANTILE,
    max_queue_size: int = defaults.MAX_QUEUE_SIZE,
    confirm: bool = False,
    packets: int | None = None,
    seed: int = defaults.SEED,
    threads: int = 1,
    **conditions: Unpack[Operation],
) -> Answer:
    """The smallest queue, up to `max_queue_size`, with which every source meets the target at this load.

    Target and confirmation are those of `capacity`.
    """
    target = Target(pdr, max_delay_s, max_quantile_delay_s, quantile)
    confirmation = Confirmation(packets, seed, threads)
    scenario = make_scenario(schedule, queue_size=1, **conditions)
    return find_smallest_queue(scenario, target, confirmation if confirm else None, max_queue_size)
