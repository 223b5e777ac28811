"""Data as kernels read them."""

from typing import NamedTuple

import numpy as np

from dsge_mpm.numerics.jit import Floats, Ints


class Observations(NamedTuple):
    """T periods of ny series. Periods that lack the same series share a pattern, and the work that goes with it."""

    values: Floats  # (T, ny); 0 where missing
    pattern: Ints  # (T,): a row of `present`
    present: Floats  # (patterns, ny); 1 where observed, else 0
    scale: Floats  # (ny,): each series' usual change, in its own units


def observe(y: Floats) -> Observations:
    """Pack a (T, ny) array that has NaN for a missing value."""
    y = np.array(y, dtype=np.float64, order="C")
    present, pattern = np.unique(~np.isnan(y), axis=0, return_inverse=True)
    scale = np.array([_usual_change(series[~np.isnan(series)]) for series in y.T])
    return Observations(np.nan_to_num(y), pattern.ravel().astype(np.int64), present.astype(np.float64), scale)


def _usual_change(series: Floats) -> float:
    sizes = (np.abs(np.diff(series)), np.abs(series))
    return next((float(size.mean()) for size in sizes if size.any()), 1.0)
