"""Turn the conditions that users give into a scenario."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from os import PathLike
from typing import Any, TypeAlias, Unpack

import pandas as pd

from slotmesh.api.reading import read_traffic
from slotmesh.conditions import Conditions, settled
from slotmesh.errors import InputError
from slotmesh.schedule.cells import Schedule
from slotmesh.schedule.conditions import (
    Traffic,
    ack_error_rates,
    common_interval,
    complete_rates,
    fit_network,
    hopping_sequence,
    link_error_rates,
    listed_rates,
    slot_duration,
)
from slotmesh.schedule.scenario import Scenario
from slotmesh.topology.network import Network

TrafficSource: TypeAlias = str | PathLike[str] | pd.DataFrame | Mapping[str, float] | Traffic | None


def make_scenario(schedule: Schedule, **conditions: Unpack[Conditions]) -> Scenario:
    return make_scenarios(schedule, [conditions.get("interval_s")], conditions)[0]


def make_scenarios(
    schedule: Schedule, intervals_s: Sequence[float | None], conditions: Mapping[str, object]
) -> list[Scenario]:
    """A scenario for each interval. The schedule and the other conditions are checked once for all."""
    if not isinstance(schedule, Schedule):
        raise InputError("schedule must come from read_schedule or build_schedule")
    values = settled(conditions)
    if values["queue_size"] is None:
        raise InputError("queue_size is missing: how many packets can a node hold?")
    network, traffic = values["network"], read_traffic(values["traffic"])
    if not isinstance(network, Network | None):
        raise InputError("network must come from read_network or generate_network")
    if network is not None:
        network = fit_network(schedule, network, traffic, values["drop_unreachable"])
    names, tree = schedule.names, schedule.tree
    listed = listed_rates(names, tree, traffic, network)
    shared: dict[str, Any] = {
        "per": link_error_rates(names, tree, values["per"], network),
        "ack_per": ack_error_rates(names, tree, values["ack_per"], values["per"], network),
        "hopping": hopping_sequence(values["hopping"]),
        "slot_duration_s": slot_duration(schedule, values["slot_duration_s"]),
        "network": network,
    }
    # A condition that needs no working out goes to the scenario's field of the same name.
    shared = {field.name: values[field.name] for field in fields(Scenario) if field.name in values} | shared
    return [
        Scenario(
            schedule=schedule,
            rates_pps=complete_rates(names, listed, interval_s),
            **(shared | {"interval_s": common_interval(listed, interval_s)}),
        )
        for interval_s in intervals_s
    ]
