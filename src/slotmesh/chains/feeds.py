"""What a relay receives, as a small Markov chain that moves only in its RX cells.

The chain's state is a class of backlog: what the children had left after their latest TX cells. Whatever has
reached them since is drawn in their next cells, so children without a backlog need no memory at all.
"""

from typing import NamedTuple

import numpy as np

from slotmesh.chains.lumping import MEASURES, lump
from slotmesh.compiled import kernel

# Less likely moves are left out.
UNLIKELY = 1e-24


class Feed(NamedTuple):
    """`moves[cell, packets, before, after]` is the joint chance of two classes and of 0 or 1 packets.

    The cells are in the order of their `slots`. `backlog[class]` is the mean of the measures in `lumping`.
    """

    slots: np.ndarray
    moves: np.ndarray
    backlog: np.ndarray

    def classes_after(self, slots: np.ndarray) -> np.ndarray:
        """The distribution over the classes at the end of each of these slots."""
        if not len(self.slots):
            return np.ones((len(slots), 1))
        return self.moves.sum(axis=(1, 2))[np.searchsorted(self.slots, slots, "right") - 1]

    def transitions(self) -> np.ndarray:
        """The moves given the class before. One that cannot occur there leads where the others do."""
        moves = self.moves + UNLIKELY**2 * self.moves.sum(axis=2, keepdims=True)
        moves /= moves.sum(axis=(1, 3), keepdims=True)
        moves[moves < UNLIKELY] = 0.0
        return moves


NO_FEED = Feed(np.zeros(0, np.int64), np.zeros((0, 2, 1, 1)), np.zeros((1, len(MEASURES))))


def joined(feeds: list[Feed], most: int) -> Feed:
    """Independent feeds as one with at most `most` classes. Joining by halves keeps a hub cheap."""
    if len(feeds) > 1:
        half = len(feeds) // 2
        return _pair(joined(feeds[:half], most), joined(feeds[half:], most), most)
    feed = feeds[0] if feeds else NO_FEED
    return feed if len(feed.backlog) <= most else _pair(feed, NO_FEED, most)


def _pair(one: Feed, other: Feed, most: int) -> Feed:
    slots = np.sort(np.concatenate([one.slots, other.slots]))
    ones, others = one.classes_after(slots), other.classes_after(slots)
    label, backlog = lump(one.backlog[:, None] + other.backlog, ones.T @ others / len(slots), most)
    moves = np.zeros((len(slots), 2, len(backlog), len(backlog)))
    _add_moves(one.moves, np.searchsorted(slots, one.slots), others, label, moves)
    _add_moves(other.moves, np.searchsorted(slots, other.slots), ones, label.T.copy(), moves)
    return Feed(slots, moves, backlog)


@kernel
def _add_moves(
    own: np.ndarray, places: np.ndarray, beside: np.ndarray, label: np.ndarray, moves: np.ndarray
) -> None:
    """Enter one feed's moves at their `places`, while the other feed rests in a class drawn from `beside`."""
    for cell in range(len(own)):
        resting = beside[places[cell]]
        for packets in range(2):
            target = moves[places[cell], packets]
            for before in range(len(label)):
                for after in range(len(label)):
                    chance = own[cell, packets, before, after]
                    if chance > UNLIKELY:
                        for rest in range(len(resting)):
                            row, column = np.uint64(label[before, rest]), np.uint64(label[after, rest])
                            target[row, column] += chance * resting[rest]
