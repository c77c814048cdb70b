"""The whole transition matrix of a queue, written plainly from the paper's equations.

It shares nothing with the compiled solver. It draws the state diagrams and is what the tests trust.
"""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.special import gammainc, gammaln, xlogy

from slotmesh.schedule.single_queue import SingleQueue


def arrivals(queue: SingleQueue) -> tuple[np.ndarray, np.ndarray]:
    """P(A = k) and P(A >= k) for the arrivals A of each slot (rows) and k from 0 to the queue size."""
    k = np.arange(queue.queue_size + 1)
    rate, received = queue.poisson_rate[:, None], queue.bernoulli[:, None]
    exactly = np.exp(xlogy(k, rate) - rate - gammaln(k + 1))
    at_least = np.where(k == 0, 1.0, gammainc(np.maximum(k, 1), rate))
    exactly_one_less = np.pad(exactly[:, :-1], ((0, 0), (1, 0)))
    at_least_one_less = np.pad(at_least[:, :-1], ((0, 0), (1, 0)), constant_values=1.0)
    return (
        (1 - received) * exactly + received * exactly_one_less,
        (1 - received) * at_least + received * at_least_one_less,
    )


def transition_matrix(queue: SingleQueue) -> csr_array:
    """Entry [from, to], where state `slot * (queue_size + 1) + level` starts `slot` with `level` packets."""
    slots, levels = len(queue.tx), queue.queue_size + 1
    exactly, at_least = arrivals(queue)
    # Every way to be in a slot with some packets, and to accept some more that fit.
    fits = np.add.outer(np.arange(levels), np.arange(levels)) <= queue.queue_size
    slot, level, accepted = np.nonzero(np.broadcast_to(fits, (slots, levels, levels)))
    chance = np.where(accepted < queue.queue_size - level, exactly[slot, accepted], at_least[slot, accepted])
    next_level = np.maximum(level - queue.tx[slot], 0) + accepted
    states = (slot * levels + level, (slot + 1) % slots * levels + next_level)
    matrix = coo_array((chance, states), shape=(slots * levels, slots * levels)).tocsr()
    matrix.eliminate_zeros()
    return matrix
