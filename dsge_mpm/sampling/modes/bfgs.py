"""Climbing to a local maximum of a function that may be −∞, rough or nearly flat.

This is BFGS with a backtracking line search (Nocedal and Wright 2006), on finite differences. scipy's gives up at an
infinite value, and takes a worker half a second to import. `curvature` says what a width is.
"""

import math
from collections.abc import Callable

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.modes.curvature import Function, widths, widths_over_jumps

_FINE = 3e-3  # the step of a derivative, in widths
_LONGEST = 1.5  # the longest first try of a line search, along any coordinate
_ENOUGH = 2e-3  # a gain this small, in log points, is none


def _gradient(f: Function, x: Floats, value: float, width: Floats, coarse: bool) -> Floats:
    """Forward differences over short steps, or central ones over long steps, which see through roughness."""
    slopes = np.zeros(len(x))
    for j, step in enumerate(np.diag(width if coarse else _FINE * width)):
        ahead = f(x + step)
        behind = f(x - step) if coarse or ahead == -math.inf else math.nan
        if math.isfinite(ahead + behind):
            slopes[j] = (ahead - behind) / (2 * step[j])
        elif math.isfinite(ahead):
            slopes[j] = max(ahead - value, 0.0 if behind == -math.inf else -math.inf) / step[j]
        elif math.isfinite(behind):
            slopes[j] = min(value - behind, 0.0) / step[j]
    return slopes


def _line_search(f: Function, x: Floats, value: float, direction: Floats, slope: float) -> tuple[Floats, float]:
    """A higher point along the direction, or x itself."""
    length = min(1.0, _LONGEST / float(np.abs(direction).max()))
    for attempt in range(8):
        reached = f(x + length * direction)
        if reached > value + 1e-4 * length * slope:
            while attempt == 0 and reached > value + 0.7 * length * slope and length < 1e6:
                further = f(x + 2.5 * length * direction)
                if further <= reached:
                    break
                length, reached = 2.5 * length, further
            return x + length * direction, reached
        length *= min(max(0.5 * length * slope / (length * slope + value - reached), 0.2), 0.5)
    return x, value


def climb(
    f: Function,
    x: Floats,
    value: float,
    arrived: Callable[[Floats, float], bool],
    inverse: Floats | None = None,
    iterations: int | None = None,
    near: Callable[[Floats], Function] | None = None,
) -> tuple[Floats, float, Floats]:
    """Go uphill until nothing more is gained, or until `arrived`: the point, its value and its widths.

    `inverse` is a first guess of the inverse of the negative Hessian, such as the covariance at a mode nearby.
    `iterations` caps the number of steps, each of which costs a gradient and a line search.
    `near` gives the f to go on with, whenever BFGS starts afresh from a point.
    """
    width, coarse, steps = np.full(len(x), 0.1), False, 0

    def stop(x: Floats, value: float) -> bool:
        nonlocal steps
        steps += 1
        return arrived(x, value) or steps == iterations

    for _ in range(12):
        if near is not None and (again := (local := near(x))(x)) > -math.inf:
            f, value = local, again
        if inverse is None:
            width = widths_over_jumps(f, x, value, width)[0] if coarse else widths(f, x, value, width)
            inverse = np.diag(width**2)
        else:
            width = np.diag(np.linalg.inv(inverse)) ** -0.5
        before = value
        x, value, finished = _ascend(f, x, value, width, inverse, coarse, stop)
        if finished or (coarse and value < before + 0.05):
            break
        coarse, inverse = value < before + 1.0, None
    return x, value, width


def _ascend(
    f: Function,
    x: Floats,
    value: float,
    width: Floats,
    inverse: Floats,
    coarse: bool,
    arrived: Callable[[Floats, float], bool],
) -> tuple[Floats, float, bool]:
    """BFGS from a guess of `inverse`, until the top (True), or until it stalls or the guess is out of date (False)."""
    d, begun = len(x), value
    slopes, calm = _gradient(f, x, value, width, coarse), 0
    for count in range(40 + 4 * d):
        direction = inverse @ slopes
        promise = float(slopes @ direction)
        if not 1e-12 < promise < math.inf:
            return x, value, coarse
        moved, reached = _line_search(f, x, value, direction, promise)
        if reached == value:
            return x, value, promise < _ENOUGH and not coarse
        calm = calm + 1 if max(reached - value, promise) < _ENOUGH else 0
        step, x, value = moved - x, moved, reached
        if calm == 2 or arrived(x, value):
            return x, value, True
        if count >= 5 and value - begun > 20 * d:
            break
        new_slopes = _gradient(f, x, value, width, coarse)
        change, slopes = slopes - new_slopes, new_slopes
        bend = float(step @ change)
        if bend > 1e-12:
            shear = np.eye(d) - np.outer(step, change) / bend
            inverse = shear @ inverse @ shear.T + np.outer(step, step) / bend
    return x, value, False
