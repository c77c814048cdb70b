"""Simulated annealing of the routes, the number of each link's cells, and the order of siblings.

A move changes a few nodes, and only their branches are estimated again. Each node is saved before it changes,
so that a move that is turned down costs no second estimate.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from slotmesh.compiled import kernel, leaf, variable
from slotmesh.designer.estimate import NO_NODE, Terms, Weights, cost, estimate_node

# Places in `State.counts`.
_MOVE, _SAVED, WORK = range(3)


class State(NamedTuple):
    """Node n may take the hops from `first_hop[n]` up to node n + 1's. The last four are room to work in."""

    nodes: np.ndarray
    hops: np.ndarray
    first_hop: np.ndarray
    sums: np.ndarray
    counts: np.ndarray
    saved: np.ndarray
    saved_index: np.ndarray
    stack: np.ndarray


@leaf
def _changing(state: State, index: int) -> Any:
    """The node, saved if this move has not yet done so."""
    node, counts = state.nodes[index], state.counts
    if node.stamp != counts[_MOVE]:
        node.stamp = counts[_MOVE]
        state.saved[counts[_SAVED]], state.saved_index[counts[_SAVED]] = node, index
        counts[_SAVED] += 1
    return node


@leaf
def _estimate(state: State, root: int, descend: int, terms: Terms, weights: Weights) -> None:
    """Estimate a node and, if `descend` is 1, all behind it."""
    state.stack[0], waiting = root, 1
    while waiting:
        waiting -= 1
        index = state.stack[waiting]
        child = _changing(state, index).first_child
        while child != NO_NODE:
            state.stack[waiting], waiting = child, waiting + descend
            child = _changing(state, child).next_sibling if descend else state.nodes[child].next_sibling
        estimate_node(index, state.nodes, state.hops, terms, weights, state.sums)
        state.counts[WORK] += 1


@leaf
def _branch(nodes: Any, index: int, sink: int) -> int:
    """The sink's child through which a node sends."""
    while index != sink and nodes[index].parent != sink:
        index = nodes[index].parent
    return index


@leaf
def _shift_load(state: State, index: int, load: float, follow: float, sink: int, rng: Any) -> None:
    """Add to the load on a route. Its cells follow by the share `follow`."""
    while index != sink:
        node = _changing(state, index)
        if node.load > 0:
            growth = 1 + follow * min(load / node.load, 4.0)
            node.cells = max(int(node.cells * growth + rng.random()), 1)
        node.load = max(node.load + load, 0.0)
        index = node.parent


@leaf
def _reroute(state: State, index: int, hop: int, sink: int, rng: Any) -> bool:
    """Let a node take a hop, at a random place among its new siblings, unless that makes a loop."""
    nodes, parent = state.nodes, state.hops[hop].parent
    above = parent
    while above != sink:
        if above == index:
            return False
        above = nodes[above].parent
    node = _changing(state, index)
    if nodes[node.parent].first_child == index:
        _changing(state, node.parent).first_child = node.next_sibling
    else:
        before = nodes[node.parent].first_child
        while nodes[before].next_sibling != index:
            before = nodes[before].next_sibling
        _changing(state, before).next_sibling = node.next_sibling
    before, after = NO_NODE, nodes[parent].first_child
    while after != NO_NODE and rng.random() < 0.6:
        before, after = after, nodes[after].next_sibling
    if before == NO_NODE:
        _changing(state, parent).first_child = index
    else:
        _changing(state, before).next_sibling = index
    if parent != node.parent:
        follow = max(1.5 * rng.random() - 0.5, 0.0)
        _shift_load(state, parent, node.load, follow, sink, rng)
        _shift_load(state, node.parent, -node.load, follow, sink, rng)
    node.parent, node.hop, node.next_sibling, node.solved_for = parent, hop, after, -1.0
    return True


@leaf
def _recount(state: State, index: int, sink: int, rng: Any) -> int:
    """Change the number of a node's cells, and return the highest node whose figures that changes."""
    node, kind = _changing(state, index), rng.random()
    step = 1 + int(node.cells * 0.4 * rng.random() ** 2)
    if kind < 0.15:  # the sparsest links of its route, which help only together
        sparsest = node.chained
        while index != sink:
            if state.nodes[index].cells == sparsest:
                _changing(state, index).cells += 1
            top, index = index, state.nodes[index].parent
        return top
    if kind < 0.25 and node.parent != sink:
        node.cells = state.nodes[node.parent].chained
    elif kind < 0.4 and node.next_sibling != NO_NODE:
        other, step = _changing(state, node.next_sibling), step if rng.random() < 0.5 else -step
        node.cells, other.cells = max(node.cells + step, 1), max(other.cells - step, 1)
        return node.parent
    else:
        node.cells = max(node.cells + (step if rng.random() < 0.5 else -step), 1)
    return index if node.parent == sink else node.parent


@leaf
def _any_hop(state: State, index: int, rng: Any) -> int:
    first = state.first_hop[index]
    return first + int(rng.random() * (state.first_hop[index + 1] - first))


@leaf
def _move(state: State, rerouting: float, terms: Terms, weights: Weights, rng: Any) -> None:
    nodes, sink, deep = state.nodes, terms.sink, variable(1)
    index = int(rng.random() * (len(nodes) - 1))
    index += index >= sink
    if rng.random() >= rerouting:
        _estimate(state, _recount(state, index, sink, rng), deep, terms, weights)
    else:
        left, other, other_left = nodes[index].parent, sink, sink
        if not _reroute(state, index, _any_hop(state, index, rng), sink, rng):
            return
        if rng.random() < 0.3:  # a neighbour moves too, so that two branches can trade nodes
            other = state.hops[_any_hop(state, index, rng)].parent
            if other != sink:
                other_left = nodes[other].parent
                _reroute(state, other, _any_hop(state, other, rng), sink, rng)
        first, second = _branch(nodes, index, sink), _branch(nodes, left, sink)
        third, fourth = _branch(nodes, other, sink), _branch(nodes, other_left, sink)
        roots = (first, second, third, fourth)
        for nth in range(4):
            fresh = roots[nth] != sink
            for earlier in range(nth):
                fresh &= roots[earlier] != roots[nth]
            if fresh:
                _estimate(state, roots[nth], deep, terms, weights)
    _estimate(state, sink, variable(0), terms, weights)


@kernel
def anneal(
    state: State,
    terms: Terms,
    weights: Weights,
    temperature: float,
    rerouting: float,
    work: int,
    rng: np.random.Generator,
) -> float:
    """Estimate all nodes, make moves until `work` more are estimated, and return the cost.

    The share `rerouting` of the moves changes a node's hop or its place among its siblings.
    """
    nodes, sums, counts = state.nodes, state.sums, state.counts
    for index in range(len(nodes)):
        node = nodes[index]
        node.peak, node.miss, node.extra, node.overfull, node.stamp, node.solved_for = 0, 0, 0, 0, -1, -1
    sums[0] = sums[1] = sums[2] = sums[3] = 0.0
    counts[_MOVE] = counts[_SAVED] = counts[WORK] = 0
    _estimate(state, terms.sink, variable(1), terms, weights)
    now, stop = cost(sums, weights), counts[WORK] + work
    while counts[WORK] < stop:
        counts[_MOVE], counts[_SAVED], counts[WORK] = counts[_MOVE] + 1, 0, counts[WORK] + 3
        before = sums[0], sums[1], sums[2], sums[3]
        _move(state, rerouting, terms, weights, rng)
        then = cost(sums, weights)
        if then <= now - temperature * math.log(1 - rng.random()):
            now = then
            continue
        sums[0], sums[1], sums[2], sums[3] = before
        for place in range(counts[_SAVED]):
            nodes[state.saved_index[place]] = state.saved[place]
    return now
