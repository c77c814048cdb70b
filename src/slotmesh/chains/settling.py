"""The long-run distribution of a chain that is too large to eliminate, by going round the frame.

Plain repetition takes many thousands of frames near saturation. So each new distribution is extrapolated from
the earlier ones, by the method of Anderson (1965). If that is too slow, it goes on in longer strides.
"""

from collections.abc import Callable

import numpy as np

_STRIDES_AT_ONCE = 24
_TOLERANCE = 1e-7
_NEGLIGIBLE = 1e-20

Move = Callable[[np.ndarray, int], np.ndarray]


def settle(move: Move, start: np.ndarray, most_frames: int) -> tuple[np.ndarray, bool]:
    """The distribution that `move(distribution, frames)` keeps, and whether it was found in time."""
    stride, settled = 1, False
    while not settled and most_frames > 0:
        strides = min(_STRIDES_AT_ONCE, max(most_frames // stride, 1))
        start, settled = _extrapolate(move, start, stride, strides)
        start = np.abs(start) / np.abs(start).sum()
        most_frames -= stride * strides
        stride *= 4
    return start, settled


def _extrapolate(move: Move, start: np.ndarray, stride: int, strides: int) -> tuple[np.ndarray, bool]:
    results, changes = np.empty((2, strides, len(start)))
    largest = start + _NEGLIGIBLE
    for count in range(1, strides + 1):
        results[count - 1] = result = move(start, stride)
        changes[count - 1] = result - start
        # Between an absolute and a relative measure, so that rare states settle too, to fewer digits.
        root = np.sqrt(np.maximum(largest, result, out=largest))
        errors = changes[:count] / (root * np.sqrt(root))
        if np.abs(errors[-1]).max() < _TOLERANCE:
            return result, True
        products = errors @ errors.T
        products.flat[:: count + 1] *= 1 + 1e-12
        shares = np.linalg.solve(products, np.ones(count))
        start = shares @ results[:count] / shares.sum()
    return result, False
