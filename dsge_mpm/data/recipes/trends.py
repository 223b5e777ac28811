"""Trends of one series, which may have missing values."""

import numpy as np


def polynomial_trend(values: np.ndarray, sample: slice, degree: int) -> np.ndarray:
    """The mean (degree 0) or the least-squares line (degree 1) of the sample, continued over every period."""
    times = np.arange(len(values), dtype=float)
    known = np.isfinite(values[sample])
    if known.sum() <= degree:
        return np.full(len(values), np.nan)
    return np.polynomial.Polynomial.fit(times[sample][known], values[sample][known], degree, domain=[0, len(times)])(
        times
    )


def hp_trend(values: np.ndarray, sample: slice, smoothing: float) -> np.ndarray:
    """The τ that minimises Σ (y − τ)² + λ Σ (Δ²τ)² over the sample, from its first value to its last."""
    from scipy import sparse
    from scipy.sparse.linalg import spsolve

    trend = np.full(len(values), np.nan)
    rows = sample.start + np.flatnonzero(np.isfinite(values[sample]))
    if len(rows) < 3:
        return trend
    span = slice(rows[0], rows[-1] + 1)
    line = polynomial_trend(values, span, 1)[span]  # taken out first, so that a large λ loses no digits
    gaps = values[span] - line
    second = sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], shape=(len(gaps) - 2, len(gaps)))
    system = sparse.diags(np.isfinite(gaps).astype(float)) + smoothing * (second.T @ second)
    trend[span] = line + spsolve(system.tocsc(), np.nan_to_num(gaps))
    return trend
