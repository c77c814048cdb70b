"""Build a schedule for a routed network."""

from typing import Unpack

import numpy as np

from slotmesh import defaults
from slotmesh.api.reading import read_traffic
from slotmesh.api.scenarios import TrafficSource
from slotmesh.conditions import Sizing, settled, takes_conditions
from slotmesh.errors import InputError, one_of
from slotmesh.schedule.build import build
from slotmesh.schedule.cells import Schedule
from slotmesh.schedule.conditions import complete_rates, listed_rates
from slotmesh.schedule.layout import Dsme
from slotmesh.schedule.links import link_rates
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
    dsme: Dsme | None = None,
    **conditions: Unpack[Sizing],
) -> Schedule:
    """Give every link of the network's routing tree its cells, free of collisions on `channels` channels.

    With `sizing="load"` a link gets a cell for each transmission that it carries while the average source
    sends one packet. That counts the rates in `traffic` (other nodes report every `interval_s`; without
    `traffic` all rates are equal) and the `retries` on lossy links (`per` overrides the network's error
    rates). With `sizing="descendants"` a link gets the paper's one cell for each node behind it.
    `orchestra-sbd` always gives one cell. `dsme` replaces TSCH's slotframe by a multi-superframe.
    """
    if not isinstance(network, Network):
        raise InputError(f"network must come from read_network or generate_network, not be {network!r:.80}")
    if network.tree is None:
        raise InputError(f"{network.label} has no routes: give its sink, or a table of parents")
    if dsme is not None and not isinstance(dsme, Dsme):
        raise InputError(f"dsme must be a slotmesh.Dsme, not {dsme!r:.80}")
    tree = network.tree
    values = settled(conditions)
    rates = _rates(network, tree, values["traffic"], values["interval_s"])
    error_rates = link_rates(network.names, tree, values["per"], values["ack_per"], network, None).fails
    if one_of("sizing", sizing, defaults.SIZINGS) == "load":
        loads = link_loads(tree, rates, error_rates, values["retries"])
    else:
        loads = tree.descendants() + 1.0
    return build(network, algorithm, loads, channels, dsme)


def _rates(network: Network, tree: Tree, source: TrafficSource, interval_s: float | None) -> np.ndarray:
    traffic = read_traffic(source)
    if interval_s is None and not traffic.rates_pps:
        interval_s = 1.0  # only the ratios of the rates count
    return complete_rates(network.names, listed_rates(network.names, tree, traffic, network), interval_s)
