"""Effective sample size and R-hat, rank-normalised and on split chains (Vehtari et al. 2021)."""

import numpy as np

from dsge_mpm.numerics.jit import Floats


def ess(draws: Floats) -> Floats:
    """The bulk effective sample size of draws (chains, draws, d), over all chains: (d,).

    A parameter that no chain ever moved has one per chain at most.
    """
    from arviz_stats.base import array_stats

    with np.errstate(all="ignore"):
        found = np.atleast_1d(array_stats.ess(draws, chain_axis=0, draw_axis=1))
    return np.where(_never_moved(draws) | ~np.isfinite(found), 1.0, found)


def r_hat(draws: Floats) -> Floats:
    """R-hat of draws (chains, draws, d): (d,), NaN where nothing moved. A single chain's halves are compared."""
    from arviz_stats.base import array_stats

    if len(draws) == 1:
        half = draws.shape[1] // 2
        draws = np.stack([draws[0, :half], draws[0, half : 2 * half]])
    if draws.shape[1] < 4:
        return np.full(draws.shape[2], np.nan)
    with np.errstate(all="ignore"):
        found = np.atleast_1d(array_stats.rhat(draws, chain_axis=0, draw_axis=1))
    return np.where(_never_moved(draws) | ~np.isfinite(found), np.nan, found)


def longest_stay(path: Floats) -> int:
    """The most draws in a row that one chain (draws, d) spent at one point."""
    moves = np.flatnonzero((np.diff(path, axis=0) != 0).any(axis=1))
    return int(np.diff(np.concatenate([[-1], moves, [len(path) - 1]])).max())


def _never_moved(draws: Floats) -> np.ndarray:
    return (draws == draws[:, :1]).all(axis=(0, 1))
