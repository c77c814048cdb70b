"""Turn what users give, by name, into a rate and an error rate for each node."""

import math
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from slotmesh.errors import InputError, InputWarning, listing
from slotmesh.origin import Origin
from slotmesh.schedule.cells import FIRST_CHANNEL, Schedule
from slotmesh.schedule.check import require_valid
from slotmesh.topology.network import Network
from slotmesh.topology.tree import Tree


@dataclass(frozen=True)
class Traffic:
    """Packets a second for the nodes that have a rate of their own, in the order of the origin's rows."""

    rates_pps: Mapping[str, float] = field(default_factory=dict)
    origin: Origin = field(default_factory=Origin)


def listed_rates(names: Sequence[str], tree: Tree, traffic: Traffic, network: Network | None) -> np.ndarray:
    """Each node's rate from the traffic table, or NaN where the table has none."""
    rates = np.full(len(names), np.nan)
    rates[tree.sink] = 0.0
    index = {name: node for node, name in enumerate(names)} if traffic.rates_pps else {}
    dropped = set(network.dropped if network else ())
    for row, (name, rate) in enumerate(traffic.rates_pps.items()):
        if index.get(name) == tree.sink and rate > 0:
            raise traffic.origin.error(f"node {name} has traffic but no cell: it is the sink", row)
        if name in index:
            rates[index[name]] = rate
        elif name not in dropped:
            unknown = f"it is not among {listing(names, 8)}"
            if rate > 0:
                raise traffic.origin.error(f"node {name} has traffic but no cell: {unknown}", row)
            message = traffic.origin.locate(f"the rate 0 of node {name} is not used: {unknown}", row)
            warnings.warn(message, InputWarning, stacklevel=2)
    return rates


def complete_rates(names: Sequence[str], listed: np.ndarray, interval_s: float | None) -> np.ndarray:
    """Let the nodes without a rate of their own report every `interval_s`."""
    unlisted = np.isnan(listed)
    if interval_s is not None:
        return np.where(unlisted, 1 / interval_s, listed)
    if unlisted.any():
        nodes = listing((names[node] for node in np.flatnonzero(unlisted).tolist()), 8)
        raise InputError(
            f"no traffic is given for nodes {nodes}: "
            "set an interval for them, or list them in the traffic table (with rate 0 if they only relay)"
        )
    return listed


def common_interval(listed: np.ndarray, interval_s: float | None) -> float:
    """`interval_s` if any node goes by it, and otherwise NaN."""
    return interval_s if interval_s is not None and np.isnan(listed).any() else math.nan


def link_error_rates(
    names: Sequence[str], tree: Tree, per: float | None, network: Network | None
) -> np.ndarray:
    """The error rate of each node's link: `per` if given, else the network's, else 0."""
    rates, sources = np.zeros(len(names)), tree.sources
    if per is not None:
        rates[sources] = per
    elif network is not None:
        node = np.array([network.index[name] for name in names])
        rates[sources] = 1 - network.pdr_of(node[sources], node[tree.parent[sources]])
        for dead in np.flatnonzero(rates == 1)[:1]:
            raise InputError(f"{network.label}: nothing crosses {names[dead]} -> {names[tree.parent[dead]]}")
    return rates


def ack_error_rates(
    names: Sequence[str], tree: Tree, ack_per: float | str, per: float | None, network: Network | None
) -> np.ndarray:
    """The error rate of the acknowledgements on each node's link. `per` holds for both directions."""
    rates, sources = np.zeros(len(names)), tree.sources
    if not isinstance(ack_per, str):
        rates[sources] = ack_per
    elif per is not None:
        rates[sources] = per
    elif network is not None:
        node = np.array([network.index[name] for name in names])
        rates[sources] = 1 - network.pdr_of(node[tree.parent[sources]], node[sources])
    return rates


def hopping_sequence(hopping: int | tuple[int, ...] | None) -> tuple[int, ...] | None:
    """The channels of a sequence that may be given by its length alone."""
    return tuple(range(FIRST_CHANNEL, FIRST_CHANNEL + hopping)) if isinstance(hopping, int) else hopping


def fit_network(schedule: Schedule, network: Network, traffic: Traffic, drop_unreachable: bool) -> Network:
    """Check a schedule against a network, and return the part of the network that the schedule serves."""
    require_valid(schedule, network)
    require_same_routes(schedule, network)
    scheduled = np.array([name in schedule.index for name in network.names])
    left_out = [network.names[node] for node in np.flatnonzero(~scheduled)]
    sending = [name for name in left_out if traffic.rates_pps.get(name, 1.0) > 0]
    if sending and not drop_unreachable:
        raise schedule.origin.error(
            f"nodes of {network.label} with traffic but no cell: {listing(sending, 50)}. Give them cells or "
            "rate 0; or, to go on without them, set drop_unreachable (--drop-unreachable)"
        )
    return network.only(scheduled) if left_out else network


def require_same_routes(schedule: Schedule, network: Network) -> None:
    """The cells fix the routes, so another sink, or a table of other parents, is a mistake."""
    if network.tree is None:
        return
    if (sink := network.names[network.tree.sink]) != schedule.sink:
        message = f"two sinks: the cells lead to {schedule.sink}, but the sink of {network.label} is {sink}"
        raise schedule.origin.error(message)
    for node in schedule.tree.sources.tolist() if network.given_parents else ():
        name, parent = schedule.names[node], schedule.names[schedule.tree.parent[node]]
        if (given := network.names[network.tree.parent[network.index[name]]]) != parent:
            raise schedule.origin.error(
                f"node {name} sends to {parent}, but the parents table gives it {given}"
            )


def slot_duration(schedule: Schedule, slot_duration_s: float | None) -> float:
    """The schedule's own slot duration, unless another is given. DSME leaves no choice."""
    if slot_duration_s is None:
        return schedule.slot_duration_s
    if schedule.dsme is not None and not math.isclose(slot_duration_s, schedule.slot_duration_s):
        raise InputError(
            f"slot_duration_s is {slot_duration_s:g}, but DSME with superframe_order "
            f"{schedule.dsme.superframe_order} has slots of {schedule.slot_duration_s:g} s"
        )
    return slot_duration_s
