"""How well a chain mixes, from runs that may be too short for the usual estimate."""

import math
from dataclasses import dataclass

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.diagnostics import ess
from reports.harness.page import ABSENT, number, with_error
from reports.harness.study import Measured

LEAST_ESS = 20
_BATCHES = 10
JUMP_IF = (
    "The jump IF is 4σ²/J − 1, where J is a parameter's mean squared jump and σ² its posterior variance, both on the "
    "sampler's unbounded scale. It is the IF of an AR(1) with those jumps, and no reversible chain with them does "
    "better. A short run can measure it, but it misses long stays and slow drifts, so it flatters a noisy sampler."
)
COMMON_NOTE = (
    f"An IF is draws over effective sample size, and is left out where that size is below {LEAST_ESS}. TNIF is IF "
    "times seconds per iteration. Ours are CPU seconds on one core; the paper's are wall clock in Matlab on 20."
)


@dataclass(frozen=True)
class Mixing:
    """Inefficiency factors by parameter. `error` is the standard error of the mean jump IF."""

    usual: Floats
    jump: Floats
    error: float
    seconds: float
    acceptance: float
    draws: int

    def jump_text(self) -> str:
        """The mean jump IF."""
        return with_error(self.jump.mean(), self.error) if math.isfinite(self.jump.mean()) else "never moved"

    def usual_text(self) -> str:
        """The mean and the largest IF."""
        known = np.isfinite(self.usual).all()
        return f"{number(self.usual.mean(), 2)}, {number(self.usual.max(), 2)}" if known else ABSENT

    @property
    def cost(self) -> float:
        """The TNIF, from the mean jump IF; NaN where that is less than twice its standard error."""
        return float(self.jump.mean() * self.seconds) if self.jump.mean() >= 2 * self.error else math.nan


def mixing(chain: Measured, variance: Floats) -> Mixing:
    """Of what `walk` or `default_run` measured, given the posterior variances on the unbounded scale."""
    x = chain["x"]
    draws, sizes = x.shape[0] * x.shape[1], ess(x)
    jumps = (np.diff(x, axis=1) ** 2 / variance).reshape(-1, x.shape[2])
    batches = np.array([batch.mean() for batch in np.array_split(jumps, min(_BATCHES, len(jumps)))])
    with np.errstate(divide="ignore", invalid="ignore"):
        jump = 4 / jumps.mean(axis=0) - 1
        error = (jump.mean() + 1) * batches.std(ddof=1) / math.sqrt(len(batches)) / batches.mean()
    usual = np.where(sizes >= LEAST_ESS, draws / sizes, np.nan)
    return Mixing(usual, jump, float(error), float(chain["seconds"]), float(chain["acceptance"]), draws)
