"""The error rates of each node's link to its parent, for frames and for acknowledgements."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from slotmesh.errors import InputError, InputWarning, listing
from slotmesh.schedule.hopping import Hopping, hopping_sequence
from slotmesh.topology.network import Network
from slotmesh.topology.tree import Tree


@dataclass(frozen=True, eq=False)
class LinkRates:
    """A value a node. A trace adds a column for each hopping channel, or else for each of its own."""

    per: np.ndarray
    ack_per: np.ndarray
    channel_per: np.ndarray | None = None
    channel_ack_per: np.ndarray | None = None

    @property
    def fails(self) -> np.ndarray:
        return attempt_fails(self.per, self.ack_per)


def attempt_fails(per: np.ndarray, ack_per: np.ndarray) -> np.ndarray:
    """The chance that an attempt brings no acknowledgement."""
    return per + (1 - per) * ack_per


def link_rates(
    names: Sequence[str],
    tree: Tree,
    per: float | None,
    ack_per: float | str,
    network: Network | None,
    hopping: Hopping,
) -> LinkRates:
    """`per` if given, else the network's rates, else 0. With `reverse`, `per` holds for both directions."""
    is_source = tree.parent >= 0
    if per is not None or network is None:
        forward = is_source * float(per or 0)
        return LinkRates(forward, forward if isinstance(ack_per, str) else is_source * float(ack_per))
    node = np.array([network.index[name] for name in names])
    up, down = (node, node[tree.parent]), (node[tree.parent], node)
    forward = is_source * (1 - network.pdr_of(*up))
    for dead in np.flatnonzero(forward == 1)[:1]:
        raise InputError(f"{network.label}: nothing crosses {names[dead]} -> {names[tree.parent[dead]]}")
    back = is_source * (1 - network.pdr_of(*down) if isinstance(ack_per, str) else float(ack_per))
    if network.channel_pdr is None:
        return LinkRates(forward, back)

    # A channel that the trace lacks takes the last column, the mean.
    places = _places(network, hopping or hopping_sequence(len(network.channels), network) or ())
    by_channel = np.column_stack([is_source[:, None] * (1 - network.channel_pdr_of(*up)), forward])[:, places]
    ack_by_channel = np.repeat(back[:, None], len(places), axis=1)
    if isinstance(ack_per, str):
        own = is_source[:, None] * (1 - network.channel_pdr_of(*down))
        ack_by_channel = np.column_stack([own, back])[:, places]
    mean, ack_mean = mean_rates(by_channel, ack_by_channel, np.ones_like(by_channel))
    return LinkRates(forward if hopping is None else mean, ack_mean, by_channel, ack_by_channel)


def mean_rates(per: np.ndarray, ack_per: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each row's weighted mean. An acknowledgement is sent only on a channel on which the frame arrived."""
    arriving = weights * (1 - per)
    tiny = np.finfo(float).tiny
    mean = (weights * per).sum(axis=1) / np.maximum(weights.sum(axis=1), tiny)
    return mean, (arriving * ack_per).sum(axis=1) / np.maximum(arriving.sum(axis=1), tiny)


def _places(network: Network, sequence: Sequence[int]) -> list[int]:
    known = {channel: place for place, channel in enumerate(network.channels)}
    if missing := sorted(set(sequence) - set(known)):
        message = f"the trace lacks the hopping channels {listing(missing)}, so they get each link's mean PDR"
        warnings.warn(f"{network.label}: {message}", InputWarning, stacklevel=2)
    return [known.get(channel, -1) for channel in sequence]
