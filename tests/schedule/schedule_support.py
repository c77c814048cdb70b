"""Networks for the schedule tests, and a conflict oracle that shares nothing with the checker."""

from dataclasses import replace
from itertools import combinations, product

import networkx as nx
import numpy as np
import pandas as pd
from support import REFERENCE

from slotmesh import read_network
from slotmesh.schedule.by_node import schedule_from_node_cells
from slotmesh.schedule.cells import make_schedule
from slotmesh.schedule.node_cells import NodeCells
from slotmesh.topology.generators import generate
from slotmesh.topology.network import network_from_links
from slotmesh.topology.routing import route
from slotmesh.topology.tree import Tree

COLLISION_FREE = ["orchestra-sbd", "traffic-aware-single", "traffic-aware-multi", "interleaved"]


def generated(kind, nodes, seed=1, range_m=None, interference_range_m=None):
    return route(generate(kind, nodes, 25.0, seed, range_m, interference_range_m, None, 0.1), "0")


def linked(pairs, pdr=1.0, directed=False):
    """An unrouted network of the nodes 0, 1, ... from pairs of them."""
    source, target = np.array(list(pairs)).T
    names = [str(node) for node in range(max(source.max(), target.max()) + 1)]
    return network_from_links(names, source, target, np.ones(len(source)) * pdr, directed=directed)


def authors_network(nodes):
    links = pd.read_csv(REFERENCE / "networks" / f"rings{nodes}-links.csv")
    parents = pd.read_csv(REFERENCE / "networks" / f"rings{nodes}-nodes.csv").parent
    return replace(linked(links.to_numpy()), tree=Tree(parents.fillna(-1).to_numpy(dtype=int)))


def random_graph(seed):
    """A connected graph with no geometry, from sparse to dense."""
    random = np.random.default_rng(seed)
    size = int(random.integers(2, 30))
    graph = nx.compose(
        nx.random_labeled_tree(size, seed=seed), nx.gnp_random_graph(size, random.uniform(0, 0.3), seed=seed)
    )
    return route(linked(graph.edges), int(random.integers(size)))


def from_cells(length, cells, **layout):
    """A schedule from (slot, sender, receiver, channel) rows over the nodes 0, 1, ..."""
    slot, sender, receiver, channel = np.array(cells).T
    names = [str(node) for node in range(max(sender.max(), receiver.max()) + 1)]
    return make_schedule(names, length, slot, sender, receiver, channel, **layout)


def by_node(text, **options):
    """A schedule from lines of handle, length, slot, node, neighbour, offset and options."""
    rows = [line.replace(",", " ").split() for line in text.strip().splitlines()]
    names = sorted({name for row in rows for name in row[3:5]} - {"*"}, key=lambda name: (len(name), name))
    place, bits = {name: node for node, name in enumerate(names)}, {"Tx": 1, "Rx": 2, "Sh": 4, "Adv": 8}
    cells = [
        [*row[:3], place[row[3]], place.get(row[4], -1), row[5], sum(map(bits.get, row[6].split("|")))]
        for row in rows
    ]
    return schedule_from_node_cells(names, NodeCells(*np.array(cells).astype(int).T), **options)


def stack_network():
    """The network and the routes on which Contiki-NG ran."""
    folder = REFERENCE / "contiki-ng"
    return read_network(folder / "rings19-links.csv", parents=folder / "rings19-nodes.csv")


def stack_table(name):
    """One of the schedules that Contiki-NG ran."""
    return by_node((REFERENCE / "contiki-ng" / f"rings19-{name}.csv").read_text().split("\n", 1)[1])


def conflicts(schedule, network):
    """The slot and nodes of every pair of cells that share a node, or a channel and a neighbourhood."""
    graph = nx.from_pandas_edgelist(network.links)
    cells = list(schedule.cells[["slot", "sender", "receiver", "channel"]].itertuples(index=False))
    by_slot, found = {}, set()
    for cell in cells:
        by_slot.setdefault(cell.slot, []).append(cell)
    for slot, together in by_slot.items():
        for one, other in combinations(together, 2):
            ends = list(product((one.sender, one.receiver), (other.sender, other.receiver)))
            heard = one.channel == other.channel and any(graph.has_edge(*pair) for pair in ends)
            if heard or any(a == b for a, b in ends):
                found.add((slot, frozenset((one.sender, one.receiver, other.sender, other.receiver))))
    return found


def cell_counts(schedule):
    return schedule.cells.sender.value_counts().to_dict()
