"""A radio network: its nodes, and the pairs that hear each other."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from slotmesh import limits
from slotmesh.errors import InputError, listing
from slotmesh.topology.tree import Tree


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """Nodes and links. Get one from `read_network` or a generator; `nodes` and `links` are public.

    Links are directed, sorted, and present in both directions. Every link interferes; `pdr` is the chance
    that one attempt over it succeeds, and 0 on a link that only interferes.

    A trace keeps its `channels`, in its own order, and `channel_pdr[link, place in channels]`, of which `pdr`
    is the mean. `rates_pps` holds the nodes' packets a second if the network's file brings its traffic.
    """

    names: tuple[str, ...]
    source: np.ndarray
    target: np.ndarray
    pdr: np.ndarray
    positions: np.ndarray | None = None
    tree: Tree | None = None
    dropped: tuple[str, ...] = ()
    label: str = "the network"
    given_parents: bool = False
    channels: tuple[int, ...] = ()
    channel_pdr: np.ndarray | None = None
    rates_pps: Mapping[str, float] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<Network: {len(self.names)} nodes, {len(self.source) // 2} links>"

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: node for node, name in enumerate(self.names)}

    @cached_property
    def first_link(self) -> np.ndarray:
        """The links from node n are those from `first_link[n]` up to `first_link[n + 1]`."""
        return np.searchsorted(self.source, np.arange(len(self.names) + 1))

    def neighbours(self, node: int) -> np.ndarray:
        return self.target[self.first_link[node] : self.first_link[node + 1]]

    def find(self, name: object, role: str = "node") -> int:
        if str(name) not in self.index:
            known = listing(self.names, 8)
            raise InputError(f"{self.label}: {role} {name} is not among its nodes ({known})")
        return self.index[str(name)]

    @cached_property
    def _keys(self) -> np.ndarray:
        return self.source * len(self.names) + self.target

    def pdr_of(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """The PDR of each given link, and 0 where there is none."""
        return self._of_links(self.pdr, source, target)

    def channel_pdr_of(self, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        """For a trace, the PDR of each given link on each of `channels`, and 0 where there is no link."""
        assert self.channel_pdr is not None
        return self._of_links(self.channel_pdr, source, target)

    def _of_links(self, values: np.ndarray, source: np.ndarray, target: np.ndarray) -> np.ndarray:
        result = np.zeros((len(source), *values.shape[1:]))
        if len(values):
            wanted = source * len(self.names) + target
            found = np.minimum(np.searchsorted(self._keys, wanted), len(values) - 1)
            there = self._keys[found] == wanted
            result[there] = values[found[there]]
        return result

    def only(self, keep: np.ndarray) -> "Network":
        """The network without the nodes at which the mask `keep` is false."""
        new_index = np.cumsum(keep) - 1
        links = keep[self.source] & keep[self.target]
        return replace(
            self,
            names=tuple(name for name, kept in zip(self.names, keep, strict=True) if kept),
            source=new_index[self.source[links]],
            target=new_index[self.target[links]],
            pdr=self.pdr[links],
            channel_pdr=None if self.channel_pdr is None else self.channel_pdr[links],
            positions=None if self.positions is None else self.positions[keep],
            tree=None,
            dropped=self.dropped + tuple(self.names[node] for node in np.flatnonzero(~keep)),
        )

    @property
    def nodes(self) -> pd.DataFrame:
        """A row a node: `node`, then `x`, `y`, `z` if positions are known and `parent` if routes are."""
        table = pd.DataFrame({"node": self.names})
        if self.positions is not None:
            table[["x", "y", "z"]] = self.positions
        if self.tree is not None:
            table["parent"] = [self.names[parent] if parent >= 0 else None for parent in self.tree.parent]
        return table

    @property
    def links(self) -> pd.DataFrame:
        """The link table: a row a pair, or a row a direction where the two differ; `pdr` if any is lossy."""
        rows = (self.source < self.target) | (self.pdr != self.pdr_of(self.target, self.source))
        names = np.array(self.names, dtype=object)
        table = pd.DataFrame({"source": names[self.source[rows]], "target": names[self.target[rows]]})
        return table.assign(pdr=self.pdr[rows]) if (self.pdr < 1).any() else table


def network_from_links(
    names: Sequence[str],
    source: np.ndarray,
    target: np.ndarray,
    pdr: np.ndarray,
    *,
    directed: bool = False,
    channels: Sequence[int] = (),
    channel_pdr: np.ndarray | None = None,
) -> Network:
    """Complete each link with its reverse: equally good by default, mere interference if `directed`."""
    limits.require_at_most("nodes", len(names), limits.NODES)
    limits.require_at_most("links", len(source), limits.LINKS)
    size = len(names)
    source, target = source.astype(np.int64), target.astype(np.int64)
    keys, first = np.unique(
        np.concatenate([source * size + target, target * size + source]), return_index=True
    )

    def both_ways(values: np.ndarray) -> np.ndarray:
        return np.concatenate([values, np.zeros_like(values) if directed else values]).astype(float)[first]

    return Network(
        tuple(names),
        keys // size,
        keys % size,
        both_ways(pdr),
        channels=tuple(channels),
        channel_pdr=None if channel_pdr is None else both_ways(channel_pdr),
    )
