"""Build a schedule for a routed network."""

import math
import warnings
from dataclasses import replace
from typing import Unpack

import numpy as np

from slotmesh import defaults, limits
from slotmesh.api.reading import read_traffic
from slotmesh.api.scenarios import TrafficSource
from slotmesh.conditions import Sizing, settled, takes_conditions
from slotmesh.errors import InputError, InputWarning, one_of, whole_number
from slotmesh.schedule.build import build
from slotmesh.schedule.cells import Schedule
from slotmesh.schedule.conditions import complete_rates, listed_rates, traffic_or_own
from slotmesh.schedule.hopping import Hopping, hopping_sequence
from slotmesh.schedule.layout import Dsme, Layout, require_dsme_or_none
from slotmesh.schedule.links import link_rates
from slotmesh.schedule.schedulers import SCHEDULERS
from slotmesh.schedule.sizing import link_loads
from slotmesh.topology.network import Network
from slotmesh.topology.tree import Tree


@takes_conditions(Sizing)
def build_schedule(
    network: Network,
    algorithm: str = defaults.ALGORITHM,
    *,
    sizing: str = defaults.SIZING,
    channels: int = defaults.CHANNELS,
    slotframe_length: int | None = None,
    sender_based: bool = False,
    dsme: Dsme | None = None,
    **conditions: Unpack[Sizing],
) -> Schedule:
    """Give every link of the network's routing tree its cells.

    The schedule is free of collisions, unless it is one of the baselines `minimal` and `orchestra`.

    Args:
        network: A network with routes, which it has if it was read with a sink or with parents.
        algorithm: `interleaved`, `traffic-aware-multi`, `traffic-aware-single`, `orchestra-sbd`, `minimal` or
            `orchestra`. The last three ignore traffic and losses.
        sizing: With `load`, a link gets a cell for each attempt that it carries while the average source
            sends one packet. With `descendants`, it gets the paper's one cell for each node behind it.
        channels: How many channel offsets may be used. A shorter hopping sequence lowers this number.
        slotframe_length: The number of slots, and for `orchestra` that of its unicast slotframe. By default
            it is the shortest that fits and shares no factor with the length of the hopping sequence.
        sender_based: Use the sender-based unicast rule of `orchestra` in place of the receiver-based one.
        dsme: Fill this multi-superframe in place of a TSCH slotframe.
        **conditions: What the cells are sized for.

    Returns:
        The schedule. Its table is `cells`.
    """
    if not isinstance(network, Network):
        raise InputError(f"network must come from read_network or generate_network, not be {network!r:.80}")
    if network.tree is None:
        raise InputError(f"{network.label} has no routes: give its sink, or a table of parents")
    algorithm, channels = (
        one_of("algorithm", algorithm, SCHEDULERS),
        whole_number("channels", channels, 1, 16),
    )
    if sender_based not in (False, True):
        raise InputError(f"sender_based must be true or false, not {sender_based!r}")
    if sender_based and algorithm != "orchestra":
        raise InputError(f"sender_based applies only to the algorithm orchestra, not to {algorithm}")
    tree, values = network.tree, settled(conditions)
    hopping = hopping_sequence(values["hopping"], network)
    layout = _layout(dsme, slotframe_length, hopping)
    rates = _rates(network, tree, values["traffic"], values["interval_s"])
    links = link_rates(network.names, tree, values["per"], values["ack_per"], network, hopping)
    if one_of("sizing", sizing, defaults.SIZINGS) == "load":
        loads = link_loads(tree, rates, links.fails, values["retries"])
    else:
        loads = tree.descendants() + 1.0
    schedule = build(network, algorithm, loads, channels, layout, bool(sender_based))
    return replace(schedule, built_for_losses=values["per"] is None and bool(links.per.any()))


def _layout(dsme: Dsme | None, length: int | None, hopping: Hopping) -> Layout:
    require_dsme_or_none(dsme)
    if length is not None:
        length = whole_number("slotframe_length", length, 1, limits.SLOTFRAME_LENGTH)
        if hopping and (factor := math.gcd(length, len(hopping))) > 1:
            message = (
                f"with slotframe_length {length}, each cell visits only {len(hopping) // factor} of the "
                f"{len(hopping)} hopping channels. Choose a length that shares no factor with {len(hopping)}"
            )
            warnings.warn(message, InputWarning, stacklevel=4)
    return Layout(dsme, length, hopping)


def _rates(network: Network, tree: Tree, source: TrafficSource, interval_s: float | None) -> np.ndarray:
    traffic = traffic_or_own(read_traffic(source), interval_s, network, network.names[tree.sink])
    if interval_s is None and not traffic.rates_pps:
        interval_s = 1.0  # only the ratios of the rates count
    return complete_rates(network.names, listed_rates(network.names, tree, traffic, network), interval_s)
