"""The paper's own method: build each node's full sparse matrix, and solve it with GMRES."""

import numpy as np
import pandas as pd
from scipy.sparse import eye_array
from scipy.sparse.linalg import LinearOperator, gmres, spilu

from slotmesh.paper.full_matrix import arrivals, transition_matrix
from slotmesh.schedule.cells import Schedule
from slotmesh.schedule.single_queue import SingleQueue, make_queue


def stationary(queue: SingleQueue) -> np.ndarray:
    """The probability of each slot (rows) and level, for a chain with Poisson traffic.

    The probabilities' sum takes the place of one balance equation. Like PETSc's default, the solver restarts
    every 30 steps and is preconditioned by an incomplete LU factorisation.
    """
    matrix = transition_matrix(queue)
    size = matrix.shape[0]
    system = (eye_array(size) - matrix.T).tolil()
    system[size - 1] = 1.0
    system, ones_last = system.tocsc(), np.append(np.zeros(size - 1), 1.0)
    preconditioner = LinearOperator(system.shape, spilu(system, permc_spec="NATURAL").solve)
    solution, failed = gmres(system, ones_last, rtol=1e-12, restart=30, M=preconditioner)
    if failed:
        raise RuntimeError("GMRES did not converge")
    return solution.reshape(len(queue.tx), -1)


def accept_and_delay(queue: SingleQueue, states: np.ndarray) -> tuple[float, float]:
    slots, levels = states.shape
    accepted_by_room = np.cumsum(arrivals(queue)[1], axis=1) - 1
    accept = slots * (states * accepted_by_room[:, ::-1]).sum() / queue.load
    slot, level = np.indices((slots, levels))
    sending = np.flatnonzero(queue.tx)
    leaves_in = np.searchsorted(sending, slot, side="right") + np.maximum(level - queue.tx[slot], 0)
    frames, cell = np.divmod(leaves_in, len(sending))
    return accept, (states * (frames * slots + sending[cell] - slot)).sum()


def solve(schedule: Schedule, queue_size: int, interval_s: float) -> pd.DataFrame:
    tree, length = schedule.tree, schedule.slotframe_length
    received = np.zeros((len(schedule.names), length))
    accept, delay = np.ones(len(received)), np.zeros(len(received))
    for node in tree.inward:
        queue = make_queue(
            queue_size=queue_size,
            tx=np.isin(np.arange(length), schedule.slot[schedule.sender == node]),
            poisson_rate=schedule.slot_duration_s / interval_s,
            bernoulli=received[node].clip(0, 1),
        )
        states = stationary(queue)
        received[tree.parent[node]] += queue.tx * (1 - states[:, 0] / states.sum(axis=1))
        accept[node], delay[node] = accept_and_delay(queue, states)
    paths = [tree.path(node) for node in tree.sources]
    pdr, delay_slots = (
        [accept[path].prod() for path in paths],
        np.array([delay[path].sum() for path in paths]),
    )
    return pd.DataFrame({"pdr": pdr, "delay_s": delay_slots * schedule.slot_duration_s})
