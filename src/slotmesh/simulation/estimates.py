"""Means and 95 % confidence intervals from independent runs. A run is a row."""

import numpy as np
from scipy.special import betaincinv, stdtrit

FEWEST_DRAWS = 20  # for a 95th percentile
_FEW_MISSES = 20


def ratio(amounts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The amount for each thing counted, over all runs. NaN where nothing was counted."""
    total = counts.sum(axis=0)
    return amounts.sum(axis=0) / np.where(total > 0, total, np.nan)


def half_width(amounts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """Of Student's interval for `ratio`. NaN unless at least two runs counted something."""
    runs = np.count_nonzero(counts, axis=0)
    runs = np.where(runs > 1, runs, np.nan)
    squares = ((amounts - ratio(amounts, counts) * counts) ** 2).sum(axis=0)
    return stdtrit(runs - 1, 0.975) * np.sqrt(squares * runs / (runs - 1)) / counts.sum(axis=0)


def share_half_width(hits: np.ndarray, trials: np.ndarray) -> np.ndarray:
    """Like `half_width`, for a share. With few misses, or no hit, runs can agree by chance. So the interval
    then reaches at least the exact one-sided 95 % bound for independent trials (Clopper and Pearson)."""
    width, total = half_width(hits, trials), np.maximum(trials.sum(axis=0), 1)
    misses = (total - hits.sum(axis=0)) % total  # no hit is as uncertain as no miss
    unseen = -np.expm1(np.log(0.05) / total)
    bound = np.where(misses > 0, betaincinv(misses + 1, total - misses, 0.95) - misses / total, unseen)
    return np.where(misses < _FEW_MISSES, np.maximum(width, bound), width)


def bad_draw(amounts: np.ndarray, counts: np.ndarray) -> np.ndarray:
    """The ratio that one further run in twenty would exceed. NaN unless enough runs counted something."""
    ordered = np.sort(amounts / np.where(counts > 0, counts, np.nan), axis=0)
    runs, columns = np.count_nonzero(counts, axis=0), np.arange(counts.shape[1])
    # A further run exceeds the k-th smallest of n with the chance 1 - k / (n + 1).
    rank = np.minimum(np.ceil(0.95 * (runs + 1) - 1e-9), runs).astype(int)
    return np.where(runs >= FEWEST_DRAWS, ordered[rank - 1, columns], np.nan)
