"""The curvature of a function that may be −∞, rough or nearly flat, from finite differences.

A coordinate's width is its conditional standard deviation. A surface is rough if its jumps spoil short differences, and
jagged if they spoil those over a width too. A climb on a jagged one ends on top of a jump, from which any step drops.
"""

import math
from collections.abc import Callable

import numpy as np

from dsge_mpm.numerics.jit import Floats

Function = Callable[[Floats], float]

_WIDEST = 2.5  # no direction is taken to have a larger standard deviation
_ROUGH = 0.01  # log points
_CLEAR_OF_JUMPS, _LONG_STEP = 3.0, 2.0  # a drop in log points, and a step in widths, that are the function's own
_ROOM = 20.0  # how many times too narrow a first covariance may be


def widths(f: Function, x: Floats, value: float, guess: Floats) -> Floats:
    """The standard deviation along each coordinate, from second differences over steps of about that size."""
    found = np.array(guess)
    for j, axis in enumerate(np.eye(len(x))):
        step = found[j]
        for _ in range(12):
            drop = abs(_drop(f, x, value, step * axis))
            better = step / 5 if drop == math.inf else min(step / math.sqrt(2 * drop + 1e-12), 10 * step, 1.0)
            step, settled = max(better, step / 30, 1e-10), step / 4 < better < 4 * step
            if settled:
                break
        found[j] = step
    return found


def _drop(f: Function, x: Floats, value: float, step: Floats) -> float:
    """½ step' H step, for the negative Hessian H. Beside a cliff it is taken from the other side."""
    ahead, behind = f(x + step), f(x - step)
    if math.isfinite(ahead + behind):
        return value - (ahead + behind) / 2
    if not math.isfinite(max(ahead, behind)):
        return math.inf
    return max(ahead, behind) - (value + f(x + 2 * step if ahead > behind else x - 2 * step)) / 2


def widths_over_jumps(f: Function, x: Floats, value: float, guess: Floats) -> tuple[Floats, bool]:
    """The `widths`, from longer steps if the surface is jagged; and whether it is.

    A tall spike on a surface that is smooth beside it is a feature of its own, and keeps its narrow widths.
    """
    found = widths(f, x, value, guess)
    if not _is_jagged(f, x, value, found):
        return found, False
    wide = np.array([_long_width(f, x, value, step) for step in np.diag(found)])
    if value - _level_around(f, x, value, wide) > _CLEAR_OF_JUMPS:
        beside = max((x + side * wide / math.sqrt(len(x)) for side in (-1, 1)), key=f)
        if (level := f(beside)) > -math.inf and not _is_jagged(f, beside, level, widths(f, beside, level, wide)):
            return found, False
    return wide, True


def _is_jagged(f: Function, x: Floats, value: float, width: Floats) -> bool:
    """Whether in many coordinates the drops over parts of a width fit no quintic, or are far too small for it."""
    count = 0
    for step in np.diag(width):
        whole, half, quarter = (_drop(f, x, value, part * step) for part in (1.0, 0.5, 0.25))
        if math.isfinite(whole + half + quarter):
            count += abs(whole - 20 * half + 64 * quarter) > 0.5 or (abs(whole) < 0.03 and step.max() < 0.5)
    return count >= len(x) / 4


def _long_width(f: Function, x: Floats, value: float, step: Floats) -> float:
    """The width along a step, from how much further a longer one drops. It grows until that is clear of jumps."""
    width, drop = float(step.max()), _drop(f, x, value, step)
    while step.max() < 1 and math.isfinite(further := _drop(f, x, value, 2 * step)):
        width = min(float(step.max()) * math.sqrt(1.5 / max(further - drop, 1e-12)), 1.0)
        if further > max(2 * drop, _CLEAR_OF_JUMPS):
            break
        step, drop = 2 * step, further
    return width


def covariance_at(f: Function, x: Floats, value: float, width: Floats) -> tuple[Floats, bool]:
    """The inverse of the negative Hessian, made positive definite and no wider than a prior is.

    Also whether the maximum is regular: with no cliff beside it, and curving down in every direction.
    """
    width, jagged = widths_over_jumps(f, x, value, width)
    if not jagged:
        return _from_steps(f, x, value, width, 1.0 if roughness(f, x, value, width) > _ROUGH else 0.2)
    # Jumps hide the slight curvature along a ridge, which shows in steps along the first estimate's own axes.
    value, origin = _level_around(f, x, value, width), np.zeros(len(x))
    variances, directions = _principal_axes(_from_steps(f, x, value, width, _LONG_STEP)[0])
    axes = _ROOM * directions * np.sqrt(variances)

    def along_axes(u: Floats) -> float:
        return f(x + axes @ u)

    width = np.array([_long_width(along_axes, origin, value, step) for step in np.eye(len(x)) / (2 * _ROOM)])
    covariance, regular = _from_steps(along_axes, origin, value, width, _LONG_STEP)
    variances, directions = _principal_axes(axes @ covariance @ axes.T)
    return (directions * variances) @ directions.T, regular


def _principal_axes(covariance: Floats) -> tuple[Floats, Floats]:
    """The variances, none wider than a prior's or lost in rounding, and their directions."""
    variances, directions = np.linalg.eigh(covariance)
    return variances.clip(1e-12 * min(variances[-1], _WIDEST**2), _WIDEST**2), directions


def _from_steps(f: Function, x: Floats, value: float, width: Floats, length: float) -> tuple[Floats, bool]:
    """What `covariance_at` returns, from steps of so many widths along each coordinate and each pair of them."""
    steps = np.diag(length * width)
    drops = np.diag([_drop(f, x, value, step) for step in steps])
    for j in range(len(x)):
        for k in range(j):
            drops[j, k] = drops[k, j] = (_drop(f, x, value, steps[j] + steps[k]) - drops[j, j] - drops[k, k]) / 2
    precision = 2 * drops / np.outer(np.diag(steps), np.diag(steps))
    finite = np.isfinite(precision)
    precision = np.where(finite, precision, np.diag(width**-2.0))
    values, vectors = np.linalg.eigh(precision * np.outer(width, width))
    regular = bool(finite.all() and values[0] > -1e-3)
    precision = (vectors * np.abs(values)) @ vectors.T / np.outer(width, width)
    values, vectors = np.linalg.eigh(precision)
    return (vectors / np.maximum(values, _WIDEST**-2)) @ vectors.T, regular


def _level_around(f: Function, x: Floats, value: float, width: Floats) -> float:
    """The mean of f close to x, which a jump at x itself does not lift."""
    steps = 0.4 * width / math.sqrt(len(x)) * np.random.default_rng(0).standard_normal((12, len(x)))
    levels = [level for step in (*steps, *-steps) if math.isfinite(level := f(x + step))]
    return float(np.mean(levels)) + 0.4**2 / 2 if levels else value


def roughness(f: Function, x: Floats, value: float, width: Floats) -> float:
    """How far f jumps over steps on which a smooth function is straight."""
    drops = [abs(_drop(f, x, value, size * width / math.sqrt(len(x)))) for size in (0.01, 0.02, 0.04)]
    return max((drop for drop in drops if math.isfinite(drop)), default=0.0)
