"""The covariances of the shocks and of the measurement errors, which may be singular."""

import math

import numpy as np

from dsge_mpm.numerics.jit import Floats, Ints, kernel, step

_ROUNDING = 1e-13


@kernel
def covariances(entries: Floats, first: int, places: Ints, ne: int, ny: int) -> tuple[bool, Floats, Floats]:
    """Whether both are valid, a lower triangular factor of the shocks' covariance, and the errors' covariance."""
    shocks, errors, spare = np.zeros((ne, ne)), np.zeros((ny, ny)), np.zeros((ny, ny))
    for k in range(len(places)):
        i, j, entry = places[k, 0], places[k, 1], entries[first + k]
        if i < ne:
            shocks[i, j] = entry
        else:
            errors[i - ne, j - ne] = errors[j - ne, i - ne] = spare[i - ne, j - ne] = entry
    return _factorise(shocks) and _factorise(spare), shocks, errors


@step
def _factorise(a: Floats) -> bool:
    """Replace a lower triangle by its Cholesky factor, with a zero column for each shock that adds no variance."""
    for i in range(len(a)):
        variance = a[i, i]
        if not variance < math.inf:
            return False
        for j in range(i + 1):
            rest, explained = a[i, j], 0.0
            for k in range(j):
                rest -= a[i, k] * a[j, k]
                explained += a[j, k] * a[j, k]
            if j == i:
                if not rest >= -1e3 * _ROUNDING * variance:
                    return False
                a[i, i] = math.sqrt(rest) if rest > _ROUNDING * variance else 0.0
            elif a[j, j] > 0:
                a[i, j] = rest / a[j, j]
            elif rest * rest <= _ROUNDING * variance * explained:
                a[i, j] = 0.0
            else:
                return False
    return True
