"""Whether a filter's estimates are lower than their variance accounts for.

Logs with mean m and variance v stand for a log-likelihood of m + v/2 if they are normal. Under a heavy right tail, rare
estimates that no sample shows carry much of the mean: v looks small, and m + v/2 is too low. A filter with more
particles, or with a wider proposal, meets those paths more often. So its mean is higher, though both are unbiased.

The samples grow in looks, and the check ends as soon as no shortfall is in sight. A quiet filter takes one look.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from dsge_mpm.filters.estimator import draw_blocks
from dsge_mpm.numerics.jit import Floats, Ints, Singles

NOTICEABLE = 0.1  # log points; no smaller shortfall is looked for
LOUD = 4.0  # a variance that needs no check to be seen, and beyond which m + v/2 means little

_LOOKS = ((16, 4), (64, 16), (256, 64))  # estimates of the filter and of its reference, over all the θ
_FEWEST = (6, 2)  # at each θ
_STANDARD_ERRORS = 3.0
_PLAIN, _HOPELESS = 1.0, 20.0  # log points above and below, which need no further look
_BATCH = 4_000_000  # normals


class Filters(NamedTuple):
    """Filters of one size and proposal, at one θ."""

    run: Callable[[Singles, Ints], Floats]  # from blocks of normals and their slots, to log-likelihoods
    block_size: int
    work: float = 0.0  # of each
    averaged: int = 1  # how many make an estimate


class Sample:
    """Independent estimates from some filters, drawn as they are asked for."""

    def __init__(self, filters: Filters, rng: np.random.Generator) -> None:
        self._filters, self._rng, self._logliks = filters, rng, np.empty(0)
        self.work = filters.work * filters.averaged  # of an estimate

    def first(self, count: int) -> Floats:
        """The logs of so many estimates."""
        run, size, _, averaged = self._filters
        while (lacking := count * averaged - len(self._logliks)) > 0:
            blocks = draw_blocks(self._rng, min(lacking, max(_BATCH // size, 1)), size)
            self._logliks = np.append(self._logliks, run(*blocks))
        return np.logaddexp.reduce(self._logliks[: count * averaged].reshape(count, -1), axis=1) - math.log(averaged)

    @property
    def variance(self) -> float:
        """Of those drawn so far: infinite if one was zero, and NaN if there are none."""
        if not len(self._logliks):
            return math.nan
        logliks = self.first(len(self._logliks) // self._filters.averaged)
        return float(logliks.var(ddof=1)) if np.isfinite(logliks).all() else math.inf


def shortfall(
    own: Sequence[Sample], others: Sequence[Sample], most_work: float = math.inf, skip_loud: bool = False
) -> float:
    """How far the `own` estimates lie below the `others`, on average; 0 unless that stands out from the noise.

    Both have a sample for each θ. No look is taken that needs more than `most_work`, and one alone proves nothing.
    """
    work = [sum(sample.work for sample in samples) for samples in (own, others)]
    looks = [np.maximum(np.ceil(np.array(look) / len(own)), _FEWEST).astype(int) for look in _LOOKS]
    looks = [look for look in looks if look @ work <= most_work]
    gain = error = 0.0
    for number, (count, other_count) in enumerate(looks if len(looks) > 1 else ()):
        gain, error = _look(own, others, count, other_count, skip_loud)
        if not gain > (max(error, NOTICEABLE - error) if number else NOTICEABLE - error / 2):
            return 0.0
        if number and gain > _PLAIN + _STANDARD_ERRORS * error:
            break
    return gain if gain > max(_STANDARD_ERRORS * error, NOTICEABLE) else 0.0


def _look(
    own: Sequence[Sample], others: Sequence[Sample], count: int, other_count: int, skip_loud: bool
) -> tuple[float, float]:
    """The mean gain over the θ and its standard error, from so many estimates at each."""
    gains, errors = [], []
    for sample, other in zip(own, others, strict=True):
        level, error = _level(sample.first(min(count, _LOOKS[0][0])))
        if skip_loud and not sample.variance < LOUD:
            continue
        if -math.inf < other.first(1)[0] < level - _HOPELESS or other.first(other_count).max() == -math.inf:
            return -math.inf, 0.0
        mean, other_error = _log_mean(other.first(other_count))
        if error > other_error / 3:  # or else more of them would not help
            level, error = _level(sample.first(count))
        if not skip_loud or sample.variance < LOUD:
            gains.append(mean - level)
            errors += [error, other_error]
    return (sum(gains) / len(gains), math.hypot(*errors) / len(gains)) if gains else (0.0, 0.0)


def _log_mean(logliks: Floats) -> tuple[float, float]:
    """The log of the mean likelihood, which is seldom far too high whatever their law, and its standard error."""
    mean = float(np.logaddexp.reduce(logliks)) - math.log(len(logliks))
    return mean, float(np.exp(logliks - mean).std(ddof=1)) / math.sqrt(len(logliks))


def _level(logliks: Floats) -> tuple[float, float]:
    """m + v/2, allowing for estimates of zero, and its standard error."""
    alive = logliks[logliks > -math.inf]
    if len(alive) < 2:
        return float(logliks.max()), LOUD
    variance, share = float(alive.var(ddof=1)), len(alive) / len(logliks)
    counted = min(variance, LOUD)
    error = math.sqrt((variance + counted**2 / 2 + 1 - share) / len(alive))
    return float(alive.mean()) + counted / 2 + math.log(share), error
