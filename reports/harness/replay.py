"""MPM chains for one parameter, run on a table of single filters' log-likelihoods in place of the filters."""

import numpy as np

from dsge_mpm.numerics.jit import Floats
from reports.harness.pools import combined
from reports.harness.study import Measured

CHAINS, RESAMPLED = 4, 12


def replay(logliks: Floats, filters: int, trim: float, step: float, draws: int) -> Measured:
    """Chains on a table (blocks, grid of θ) under a flat prior. Every proposal takes new rows at random.

    Blocking cannot be replayed: a lasting set of rows favours a few points of a grid, as it does not on a line.

    `places` are the draws of CHAINS chains, as indices into the grid, after a warm-up a quarter as long. `means` are
    the mean places of further chains on tables of resampled rows, whose spread shows the table's own luck.
    """
    rng, (size, points), count = np.random.default_rng(0), logliks.shape, CHAINS + RESAMPLED
    members = np.vstack([np.tile(np.arange(size), (CHAINS, 1)), rng.integers(size, size=(RESAMPLED, size))])
    chains, columns = np.arange(count)[:, None], np.ascontiguousarray(logliks.T)
    rows, place = members[chains, rng.integers(size, size=(count, filters))], np.full(count, points // 2)
    loglik, places = combined(columns[place[:, None], rows], trim), []
    for _ in range(draws + draws // 4):
        new_place = place + np.rint(step * rng.standard_normal(count)).astype(int)
        rows = members[chains, rng.integers(size, size=(count, filters))]
        inside = (new_place >= 0) & (new_place < points)
        new_loglik = combined(columns[np.where(inside, new_place, 0)[:, None], rows], trim)
        accepted = inside & (new_loglik - loglik > -rng.standard_exponential(count))
        place, loglik = np.where(accepted, new_place, place), np.where(accepted, new_loglik, loglik)
        places.append(place)
    kept = np.array(places[-draws:]).T
    return {"places": kept[:CHAINS], "means": kept[CHAINS:].mean(axis=1)}
