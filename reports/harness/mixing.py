"""How well a chain mixes: its inefficiency factor, draws over effective sample size, with a standard error."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dsge_mpm.sampling.diagnostics import ess
from reports.harness.page import ABSENT, number, with_error
from reports.harness.study import Measured

LEAST_ESS = 15
_PARTS, _RESAMPLES = 10, 24


def _bound(value: float, rounded: Callable[[float], int]) -> str:
    """To one digit, rounded so that it stays a bound."""
    unit = 10.0 ** math.floor(math.log10(value))
    return number(unit * rounded(value / unit), 1)


class Ratio(NamedTuple):
    """Of two IFs, with the standard error of its log. A chain that is too short leaves it open at one end."""

    value: float
    error: float
    may_be_more: bool = False
    may_be_less: bool = False

    @property
    def low(self) -> float:
        return 0.0 if self.may_be_less else self.value * math.exp(-2 * self.error)

    @property
    def high(self) -> float:
        return math.inf if self.may_be_more else self.value * math.exp(2 * self.error)

    def text(self) -> str:
        if self.may_be_more:
            return ABSENT if self.may_be_less else f"over {_bound(self.value, math.floor)}"
        return (
            f"under {_bound(self.value, math.ceil)}"
            if self.may_be_less
            else with_error(self.value, self.value * self.error)
        )


@dataclass(frozen=True)
class Mixing:
    """The mean and the largest IF over the parameters. `error` is the standard error of the log of that mean.

    A chain that is `short` for its IF understates it. One that is not `real` ran on a stand-in for the filters.
    """

    mean: float
    largest: float
    error: float
    acceptance: float
    draws: int
    short: bool
    real: bool = True
    luck: float = 0.0  # the spread of the log of one run's mean IF, where there were many

    def text(self) -> str:
        return Ratio(self.mean, self.error, self.short).text()

    def over(self, other: "Mixing") -> Ratio:
        return Ratio(self.mean / other.mean, math.hypot(self.error, other.error), self.short, other.short)


def mixing(chain: Measured) -> Mixing:
    """Of what `walk` or `default_run` measured. The error is from a bootstrap of stretches, each a tenth of a chain."""
    x = chain["x"]
    draws, length = x.shape[0] * x.shape[1], x.shape[1]
    factors, firsts = draws / ess(x), np.random.default_rng(0).integers(length, size=(_RESAMPLES, _PARTS, 1))
    places = (firsts + np.arange(length // _PARTS)).reshape(_RESAMPLES, -1) % length
    logs = [math.log(np.mean(1 / ess(x[:, one]))) for one in places]
    mean, error = float(factors.mean()), float(np.std(logs, ddof=1))
    return Mixing(mean, float(factors.max()), error, float(chain["acceptance"]), draws, draws / mean < LEAST_ESS)
