"""The two simpler models that the paper compares its own with. Both are special cases of the chain."""

from dataclasses import replace

from slotmesh.chains.single import QueueResult, solve_single
from slotmesh.schedule.single_queue import SingleQueue, make_queue


def distributed(queue: SingleQueue) -> SingleQueue:
    """The same TX slots, with all the traffic spread over the slots as one Poisson stream."""
    return make_queue(queue_size=queue.queue_size, tx=queue.tx, poisson_rate=queue.load / len(queue.tx))


def md1k(queue: SingleQueue) -> SingleQueue:
    """One TX slot that lasts as long as the mean distance between the queue's, with Poisson traffic."""
    return make_queue(queue_size=queue.queue_size, tx=[1], poisson_rate=queue.load / queue.tx.sum())


def solve_md1k(queue: SingleQueue) -> QueueResult:
    """The M/D/1/K approximation, with its delay in the slots of `queue`."""
    result = solve_single(md1k(queue))
    return replace(result, delay_slots=result.delay_slots * len(queue.tx) / int(queue.tx.sum()))
