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
_MOVE, _SAVED, _WORK = range(3)
_REROUTING = 0.4  # the share of the moves that change a node's hop or its place among its siblings


class State(NamedTuple):
    """Node n may take the hops from `first_hop[n]` up to node n + 1's. The last four are room to work in.

    The sink stays at the bottom of `stack`.
    """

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
def _estimate(state: State, waiting: int, terms: Terms, weights: Weights) -> None:
    """Estimate the `waiting` nodes on the stack with all behind them, and then the sink."""
    nodes, stack = state.nodes, state.stack
    while waiting >= 0:
        index, waiting = stack[waiting], waiting - 1
        child = _changing(state, index).first_child
        while child != NO_NODE and index != terms.sink:
            waiting += 1
            stack[waiting], child = child, _changing(state, child).next_sibling
        estimate_node(index, nodes, state.hops, terms, weights, state.sums)
        state.counts[_WORK] += 1


@leaf
def _push_branch(state: State, waiting: int, index: int, sink: int) -> int:
    """Put the sink's child through which a node sends on the stack, unless it is there."""
    while index != sink and state.nodes[index].parent != sink:
        index = state.nodes[index].parent
    for place in range(waiting + 1):
        if state.stack[place] == index:
            return waiting
    state.stack[waiting + 1] = index
    return waiting + 1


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
    """Change the number of a node's cells, and return how many nodes then wait on the stack."""
    node, kind = _changing(state, index), rng.random()
    step = (1 + int(node.cells * 0.4 * rng.random() ** 2)) * (1 if rng.random() < 0.5 else -1)
    state.stack[1] = index if node.parent == sink else node.parent
    if kind < 0.15:  # the sparsest links of its route, which help only together
        while index != sink:
            if state.nodes[index].cells == node.chained:
                _changing(state, index).cells += 1
            state.stack[1], index = index, state.nodes[index].parent
    elif kind < 0.25 and node.parent != sink:
        node.cells = state.nodes[node.parent].chained
    else:
        node.cells = max(node.cells + step, 1)
        if kind < 0.4 and node.next_sibling != NO_NODE:
            other, state.stack[2] = _changing(state, node.next_sibling), node.next_sibling
            other.cells = max(other.cells - step, 1)
            return 2 if node.parent == sink else 1
    return 1


@leaf
def _any_hop(state: State, index: int, rng: Any) -> int:
    first = state.first_hop[index]
    return first + int(rng.random() * (state.first_hop[index + 1] - first))


@leaf
def _move(state: State, sink: int, rng: Any) -> int:
    """Change a random node, and return how many nodes then wait on the stack."""
    index, waiting = int(rng.random() * (len(state.nodes) - 1)), variable(0)
    index += index >= sink
    if rng.random() >= _REROUTING:
        return _recount(state, index, sink, rng)
    # Sometimes a neighbour moves too, so that two branches can trade nodes.
    for _ in range(2 if rng.random() < 0.3 else 1):
        left = state.nodes[index].parent
        if index == sink or not _reroute(state, index, _any_hop(state, index, rng), sink, rng):
            break
        state.stack[-1 - waiting], state.stack[-2 - waiting] = index, left
        index, waiting = state.hops[_any_hop(state, index, rng)].parent, waiting + 2
    moved, waiting = waiting, variable(0)
    for place in range(moved):
        waiting = _push_branch(state, waiting, state.stack[-1 - place], sink)
    return waiting


@kernel
def anneal(
    state: State,
    terms: Terms,
    weights: Weights,
    temperature: float,
    work: int,
    rng: np.random.Generator,
) -> float:
    """Estimate all nodes, make moves until `work` more are estimated, and return the cost."""
    nodes, sums, counts = state.nodes, state.sums, state.counts
    for index in range(len(nodes)):
        node = nodes[index]
        node.peak, node.miss, node.extra, node.overfull, node.stamp, node.solved_for = 0, 0, 0, 0, -1, -1
    sums[0] = sums[1] = sums[2] = sums[3] = 0.0
    counts[_MOVE] = counts[_SAVED] = counts[_WORK] = 0
    state.stack[0], waiting, child = terms.sink, variable(0), nodes[terms.sink].first_child
    while child != NO_NODE:
        waiting += 1
        state.stack[waiting], child = child, nodes[child].next_sibling
    _estimate(state, waiting, terms, weights)
    now, stop = cost(sums, weights), counts[_WORK] + work
    while counts[_WORK] < stop:
        counts[_MOVE], counts[_SAVED], counts[_WORK] = counts[_MOVE] + 1, 0, counts[_WORK] + 3
        before = sums[0], sums[1], sums[2], sums[3]
        _estimate(state, _move(state, terms.sink, rng), terms, weights)
        then = cost(sums, weights)
        if then <= now - temperature * math.log(1 - rng.random()):
            now = then
            continue
        sums[0], sums[1], sums[2], sums[3] = before
        for place in range(counts[_SAVED]):
            nodes[state.saved_index[place]] = state.saved[place]
    return now
