"""The transitions of a queue's chain, for its state diagram (Fig. 4, 5 and 14)."""

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import breadth_first_order

from slotmesh.paper.full_matrix import transition_matrix
from slotmesh.schedule.single_queue import SingleQueue


def transition_table(queue: SingleQueue) -> pd.DataFrame:
    """A row for each possible step. `reachable` says if an empty queue in slot 0 ever gets to its start."""
    matrix = transition_matrix(queue)
    steps, reached = matrix.tocoo(), breadth_first_order(matrix, 0, return_predecessors=False)
    slot, level = np.divmod(steps.row.astype(np.int64), queue.queue_size + 1)
    return pd.DataFrame(
        {
            "slot": slot,
            "level": level,
            "next_level": steps.col.astype(np.int64) % (queue.queue_size + 1),
            "probability": steps.data,
            "reachable": np.isin(steps.row, reached),
            "tx": queue.tx[slot],
            "poisson_rate": queue.poisson_rate[slot],
            "bernoulli": queue.bernoulli[slot],
        }
    )
