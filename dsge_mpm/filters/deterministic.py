"""The likelihoods that need no random numbers: the Kalman filter's, and the CDKF's approximation."""

import math
from collections.abc import Sequence

import numpy as np

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.filters.chandrasekhar import chandrasekhar, suits
from dsge_mpm.filters.estimator import Estimate
from dsge_mpm.filters.kalman import SINGULAR, gaussian_loglik, kalman
from dsge_mpm.filters.singularity import singularity_error
from dsge_mpm.numerics.jit import Floats, Ints, Singles
from dsge_mpm.numerics.scratch import Scratch
from dsge_mpm.statespace.observations import Observations
from dsge_mpm.statespace.parametric import ParametricStateSpace


class GaussianLikelihood:
    """An `Estimator`, exact where the family is linear."""

    blocks = block_size = 0
    adaptive, cure = False, ""

    def __init__(self, family: ParametricStateSpace, data: Observations, linearised: bool) -> None:
        self.family, self.data, self.linearised = family, data, linearised
        self.unbiased, self.threads = family.linear, 1
        self._scratch = Scratch()

    def surrogate_loglik(self, theta: Floats) -> float:
        if not self.linearised:
            return gaussian_loglik(self._scratch, self.family, theta, self.data, linearised=False)
        space = self.family.for_kalman(theta)
        for route in (chandrasekhar, kalman) if suits(space) else (kalman,):
            loglik: float = self._scratch.run(route, space, self.data, self.family.conditioning)
            if math.isfinite(loglik):
                return loglik
        raise ZeroLikelihood(SINGULAR)

    def estimate(self, theta: Floats, normals: Singles, slots: Ints) -> Estimate:
        return Estimate(self.surrogate_loglik(theta))

    refit = estimate

    def hidden_tail(self, thetas: Sequence[Floats], rng: np.random.Generator) -> float:
        return 0.0

    def missed_loglik(self, theta: Floats, rng: np.random.Generator) -> float:
        return 0.0

    def tuning(self) -> dict[str, Floats]:
        return {}

    def retune(self, tuning: dict[str, Floats]) -> None:
        """There is nothing to tune."""

    def explain(self, theta: Floats) -> Exception:
        try:
            self.surrogate_loglik(theta)
        except ZeroLikelihood as zero:
            if zero.cause == SINGULAR:
                return singularity_error(self.family, theta, self.data)
        return self.family.explain(theta)
