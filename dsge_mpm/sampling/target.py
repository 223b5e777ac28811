"""The posterior as every task sees it, and the streams of random numbers."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from functools import partial

import numpy as np

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.filters.estimator import Estimate, Estimator, Local
from dsge_mpm.numerics.jit import Floats, Ints, Singles
from dsge_mpm.priors import JointPrior
from dsge_mpm.sampling.transform import Transform

OUTSIDE_PRIOR = "outside the prior's bounds"
NOT_FINITE = "non-finite likelihood"


class Stream(IntEnum):
    """What a stream of random numbers is for."""

    SEARCH = 0
    STARTS = 1
    ANCHORS = 2
    CHAIN = 3
    STEPS = 4
    EVIDENCE = 5
    NOISE = 6
    REPAIR = 7
    MODE_VALUES = 8
    EXACTNESS = 9
    CARRY = 10


def generator(seed: int, stream: Stream, *place: int) -> np.random.Generator:
    """Random numbers that depend on their purpose and place in the run, never on who draws them or when."""
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(int(stream), *place))))


@dataclass
class Tally:
    """Counts of what happened."""

    evaluations: int = 0
    rejected: Counter[str] = field(default_factory=Counter)
    troubles: Counter[str] = field(default_factory=Counter)
    proposed: Counter[str] = field(default_factory=Counter)  # by kind of step
    accepted: Counter[str] = field(default_factory=Counter)
    particle_steps: int = 0  # over accepted draws
    failed_steps: int = 0

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    def lasting(self) -> "Tally":
        """Without the counts that describe one round's steps."""
        return Tally(self.evaluations, self.rejected, self.troubles)

    def rate(self, *kinds: str) -> float:
        """The share of those kinds of step that were accepted."""
        return sum(self.accepted[kind] for kind in kinds) / max(sum(self.proposed[kind] for kind in kinds), 1)


@dataclass
class Target:
    """A likelihood and a prior, on the unbounded scale."""

    estimator: Estimator
    prior: JointPrior
    transform: Transform

    def surrogate_loglik(self, theta: Floats, tally: Tally) -> float:
        """The surrogate log-likelihood; −∞ where there is none."""
        tally.evaluations += 1
        try:
            value = float(self.estimator.surrogate_loglik(theta))
        except ZeroLikelihood:
            return -math.inf
        return value if math.isfinite(value) else -math.inf

    def log_surrogate_posterior(self, x: Floats, tally: Tally) -> float:
        """The surrogate log posterior density of x."""
        theta, log_jacobian = self.transform.natural(x)
        log_prior = self.prior.logpdf(theta)
        if log_prior == -math.inf:
            return log_prior
        return self.surrogate_loglik(theta, tally) + log_prior + float(log_jacobian)

    def surface_near(self, x: Floats, tally: Tally) -> Callable[[Floats], float]:
        """`log_surrogate_posterior` as it is best computed around x."""
        local = self
        if isinstance(self.estimator, Local):
            local = replace(self, estimator=self.estimator.near(self.transform.natural(x)[0]))
        return partial(local.log_surrogate_posterior, tally=tally)

    def estimate(
        self, theta: Floats, normals: Singles, slots: Ints, tally: Tally, refit: bool = False
    ) -> Estimate | None:
        """The estimated log-likelihood, or None where it is zero, which is counted by cause."""
        tally.evaluations += 1
        try:
            found = (self.estimator.refit if refit else self.estimator.estimate)(theta, normals, slots)
        except ZeroLikelihood as zero:
            tally.rejected[zero.cause] += 1
            return None
        if found.info.guide_trouble:
            tally.troubles[found.info.guide_trouble] += 1
        if not math.isfinite(found.loglik):
            tally.rejected[NOT_FINITE] += 1
            return None
        return found
