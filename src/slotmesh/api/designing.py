"""`design`: routes and a schedule from a network's requirements."""

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from slotmesh import defaults, limits
from slotmesh.api.reading import read_traffic
from slotmesh.api.scenarios import make_scenario
from slotmesh.api.scheduling import build_schedule
from slotmesh.conditions import Conditions, settled, takes_conditions
from slotmesh.designer import choices
from slotmesh.designer.budget import Budget
from slotmesh.designer.methods import methods
from slotmesh.designer.outcome import Design, design_of
from slotmesh.designer.search import Search
from slotmesh.designer.task import Layout, Task, frame_lengths, node_bounds, usable_hops
from slotmesh.errors import InputError, one_of, real_number, whole_number
from slotmesh.planning.target import Target
from slotmesh.schedule.hopping import separate_offsets
from slotmesh.schedule.layout import Dsme
from slotmesh.topology.network import Network


@takes_conditions(Conditions, without=("network", "drop_unreachable"))
def design(
    network: Network,
    *,
    pdr: float = defaults.TARGET_PDR,
    max_delay_s: float | None = None,
    max_quantile_delay_s: float | None = None,
    quantile: float = defaults.TARGET_QUANTILE,
    battery_life_days: float | None = None,
    objective: str = choices.OBJECTIVES[0],
    model: str = "auto",
    channels: int = defaults.CHANNELS,
    max_cells: int | None = None,
    slotframe_length: int | None = None,
    dsme: Dsme | None = None,
    min_pdr: float = defaults.MIN_PDR,
    budget_s: float = choices.BUDGET_S,
    seed: int = defaults.SEED,
    tx_charge_uc: float = defaults.TX_CHARGE_UC,
    rx_charge_uc: float = defaults.RX_CHARGE_UC,
    idle_charge_uc: float = defaults.IDLE_CHARGE_UC,
    sleep_current_ua: float = defaults.SLEEP_CURRENT_UA,
    battery_mah: float = defaults.BATTERY_MAH,
    **conditions: Unpack[Conditions],
) -> Design:
    """x"""
    if not isinstance(network, Network):
        raise InputError(f"network must come from read_network or generate_network, not be {network!r:.80}")
    target = Target(pdr, max_delay_s, max_quantile_delay_s, quantile)
    traffic = read_traffic(conditions.get("traffic"))
    given: Any = {**conditions, "network": network, "traffic": traffic}
    values = settled(given)
    scenario = make_scenario(build_schedule(network, "orchestra-sbd"), **given)
    periods = [len(scenario.hopping or network.channels) or 2]
    layout = Layout(frame_lengths(dsme, slotframe_length, periods), scenario.slot_duration_s, dsme, len(separate_offsets(scenario.hopping, channels)), max_cells or limits.CELLS)
    task = Task(network=network, scenario=scenario, scenario_of=lambda schedule: make_scenario(schedule, **given),
        hops=usable_hops(network, values["per"], values["ack_per"], scenario.hopping, min_pdr), layout=layout, target=target,
        bounds=node_bounds(scenario, target, battery_life_days, battery_mah, traffic), objective=objective,
        charges=dict(tx_charge_uc=tx_charge_uc, rx_charge_uc=rx_charge_uc, idle_charge_uc=idle_charge_uc, sleep_current_ua=sleep_current_ua, battery_mah=battery_mah))
    budget = Budget(budget_s)
    trial, _ = Search(task, budget, seed).best(*methods(task, budget, seed))
    print("nominal", budget.spent_s)
    return design_of(trial, model)
