"""What both compiled simulators share: packets in first-in, first-out queues, and the counts taken of them.

Time counts slots. A queue shrinks only at the end of one of its node's TX slots, so a node's own packets need
not be generated until a cell touches it. The cost follows the cells and the packets that find room.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from slotmesh.compiled import inlined

# `interval` is the mean time between a node's own packets, and `due` the time of the next. `shut_out` is
# the expected number of measured Poisson packets that met a full queue and are still to be counted. `arrived`
# says that the parent already has the head of the queue, and only the acknowledgement is missing.
# `backoff` is how many shared cells the node must still skip, and `raised` how far its exponent has risen.
NODE = np.dtype(
    [(name, np.float64) for name in ("interval", "due", "shut_out")]
    + [(name, np.int64) for name in ("parent", "head", "level", "failures", "arrived", "backoff", "raised")]
)
LINK = np.dtype([("per", np.float64), ("ack_per", np.float64)])
PACKET = np.dtype([(name, np.int64) for name in ("source", "born", "entered", "measured")])

_OF_A_SOURCE = ("generated", "delivered", "lost", "on_time")
_OF_A_QUEUE = ("offered", "queue_drops", "retry_drops")
_OF_THE_WINDOW = ("attempts", "receptions", "level_slots", "collisions", "heard")
# The first two groups and the sums follow the measured packets to their end. The third counts all that
# happens in the measured time. `heard` is the slots in which any frame reached the listening node.
TALLY = np.dtype(
    [(name, np.int64) for name in _OF_A_SOURCE + _OF_A_QUEUE + _OF_THE_WINDOW]
    + [("delay_slots", np.float64), ("wait_slots", np.float64)]
)


class State(NamedTuple):
    """A run's arrays, each with a row a node. A row of `queues` is a ring buffer."""

    nodes: np.ndarray
    tallies: np.ndarray
    queues: np.ndarray
    histogram: np.ndarray


class Rules(NamedTuple):
    retries: int
    periodic: bool
    deadline_slots: int
    octave_bins: int  # of the delay histogram; 0 keeps none


class Stretch(NamedTuple):
    """The slots from `start` up to `stop`, a whole number of slotframes."""

    start: int
    stop: int
    measured: int  # 1 or 0


@inlined
def _enqueue(node: Any, tally: Any, queue: Any, source: int, born: int, slot: int, measured: int) -> None:
    place = node.head + node.level
    packet = queue[place if place < len(queue) else place - len(queue)]
    packet.born, packet.entered, packet.source, packet.measured = born, slot, source, measured
    node.level += 1
    tally.offered += measured


@inlined
def _generate(
    index: int, until: int, node: Any, tally: Any, queue: Any, periodic: bool, stretch: Stretch, rng: Any
) -> None:
    """Bring a node's own packets up to the start of slot `until`. Those without room are only counted."""
    measured = stretch.measured
    while node.due < until:
        if node.level < len(queue):
            slot = int(node.due)
            _enqueue(node, tally, queue, index, slot, slot, measured)
            tally.generated += measured
            tally.level_slots += measured * (stretch.stop - 1 - slot)
            node.due += node.interval * (1.0 if periodic else rng.standard_exponential())
            continue
        expected = (until - node.due) / node.interval
        if periodic:
            dropped = math.ceil(expected)
            node.due = max(node.due + dropped * node.interval, until)
        else:
            dropped = 1
            node.shut_out += measured * expected
            node.due = until + node.interval * rng.standard_exponential()
        tally.generated += measured * dropped
        tally.lost += measured * dropped
        tally.offered += measured * dropped
        tally.queue_drops += measured * dropped


@inlined
def _deliver(packet: Any, slot: int, tally: Any, histogram: Any, rules: Rules) -> None:
    delay = slot - packet.born
    tally.delivered += 1
    tally.delay_slots += delay
    tally.on_time += delay <= rules.deadline_slots
    if rules.octave_bins:
        octave = 0
        while delay >> octave >= 2 * rules.octave_bins:
            octave += 1
        histogram[packet.source, octave * rules.octave_bins + (delay >> octave)] += 1


@inlined
def _receive(
    index: int, packet: Any, slot: int, state: State, rules: Rules, stretch: Stretch, rng: Any
) -> None:
    node, tally, queue = state.nodes[index], state.tallies[index], state.queues[index]
    measured, origin = packet.measured, state.tallies[packet.source]
    tally.receptions += stretch.measured
    if node.parent < 0:
        if measured:
            _deliver(packet, slot, origin, state.histogram, rules)
        return
    # The receiver's own packets of this slot go first.
    if node.due < slot + 1:
        _generate(index, slot + 1, node, tally, queue, rules.periodic, stretch, rng)
    if node.level < len(queue):
        _enqueue(node, tally, queue, packet.source, packet.born, slot, measured)
        tally.level_slots += stretch.measured * (stretch.stop - 1 - slot)
    else:
        tally.offered += measured
        tally.queue_drops += measured
        origin.lost += measured


@inlined
def transmit(
    sender: int, slot: int, per: float, ack_per: float, state: State, rules: Rules, stretch: Stretch, rng: Any
) -> bool:
    """Send the head of a queue that held a packet when the slot began. True if it was acknowledged."""
    node, tally, queue = state.nodes[sender], state.tallies[sender], state.queues[sender]
    # The place that the head frees is not available to the packets of this slot.
    if node.due < slot + 1:
        _generate(sender, slot + 1, node, tally, queue, rules.periodic, stretch, rng)
    tally.attempts += stretch.measured
    packet = queue[node.head]
    received = not (per > 0 and rng.random() < per)
    if received and not node.arrived:
        node.arrived = 1
        _receive(node.parent, packet, slot, state, rules, stretch, rng)
    acknowledged = received and not (ack_per > 0 and rng.random() < ack_per)
    if not acknowledged and node.failures < rules.retries:
        node.failures += 1
        return False

    if not node.arrived:
        tally.retry_drops += packet.measured
        state.tallies[packet.source].lost += packet.measured
    tally.level_slots -= stretch.measured * (stretch.stop - 1 - slot)
    tally.wait_slots += packet.measured * (slot - packet.entered)
    node.failures = node.arrived = 0
    node.level -= 1
    node.head = node.head + 1 if node.level and node.head + 1 < len(queue) else 0
    return acknowledged


@inlined
def next_packet(nodes: Any, stretch: Stretch) -> int:
    """The slot in which any node next generates a packet, or else the end of the stretch."""
    due = float(stretch.stop)
    for index in range(len(nodes)):
        due = min(due, nodes[index].due)
    return int(due)


@inlined
def open_stretch(state: State, stretch: Stretch) -> None:
    # A queue's level is summed over the starts of slots: each packet counts to the end of the stretch when
    # it enters, and the rest is taken back when it leaves.
    for index in range(len(state.nodes)):
        level = state.nodes[index].level
        state.tallies[index].level_slots += stretch.measured * level * (stretch.stop - stretch.start)


@inlined
def close_stretch(state: State, rules: Rules, stretch: Stretch, rng: Any) -> int:
    """Bring every node up to the end of the stretch, and count the measured packets that are still queued."""
    waiting = 0
    for index in range(len(state.nodes)):
        node, queue = state.nodes[index], state.queues[index]
        _generate(index, stretch.stop, node, state.tallies[index], queue, rules.periodic, stretch, rng)
        for place in range(node.head, node.head + node.level):
            waiting += queue[place % len(queue)].measured
    return waiting
