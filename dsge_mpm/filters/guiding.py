"""The likelihood from guided filters, and what is done where the guide is hard to fit."""

import math
from typing import Any, NamedTuple

import numpy as np

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.filters.averaged import ParticleLikelihood
from dsge_mpm.filters.deterministic import gaussian_loglik
from dsge_mpm.filters.guide import Passes, fit_guide
from dsge_mpm.filters.guided import Guide
from dsge_mpm.filters.mixture import BOOTSTRAP
from dsge_mpm.filters.particle import Plan
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.statespace.pruned import Pruned

NO_GUIDE = "the guide broke down"
DAMPED, UNSETTLED, REPLACED = "refitted with damping", "used before it had settled", "replaced by the bootstrap filter"
_FLOORS = (1e-7, 1e-5)  # the least measurement error, as a share of a series' usual change; the second is a retry
_DAMPING = (3.0, 1.0, 0.3, 0.1, 1e-2, 1e-3, 1e-4)  # errors that shrink towards the true ones, in the same unit
_FOR_FILTERING = Passes(least=2, most=16, tolerance=2.0)
_FOR_LAPLACE = Passes(least=3, most=16, tolerance=0.1)
_FAR_FROM_SETTLED = 10.0


class Fitted(NamedTuple):
    """A guide in the working memory, for a space whose measurement errors have a floor."""

    space: Pruned
    offset: int
    laplace: float
    promised: float

    @property
    def settled(self) -> bool:
        return math.isfinite(self.laplace) and abs(self.promised) < _FAR_FROM_SETTLED


class GuidedLikelihood(ParticleLikelihood):
    """An `Estimator` whose stand-in is the Laplace approximation. Every choice here depends on θ alone."""

    def approximate(self, theta: Floats) -> float:
        laplace = self._fit(self.family.gaussian(theta), _FOR_LAPLACE)[0].laplace
        return (
            laplace if math.isfinite(laplace) else gaussian_loglik(self._scratch, self.family, theta, self.data, False)
        )

    def _plan(self, particles: int, sorting: int) -> Plan:
        return Plan(particles, len(self.family.observables), 0.5, sorting)

    def _propose(self, theta: Floats) -> tuple[Any, Any, str]:
        space = self.family.gaussian(theta)
        fitted, trouble = self._fit(space, _FOR_FILTERING)
        if math.isfinite(fitted.laplace):
            return fitted.space, Guide(self._scratch.buffer[fitted.offset :]), trouble
        if self.family.without_errors:
            raise ZeroLikelihood(NO_GUIDE)
        return space, BOOTSTRAP, REPLACED

    def _fit(self, space: Pruned, passes: Passes) -> tuple[Fitted, str]:
        """Passes with a line search; failing that, passes over shrinking measurement errors."""
        fitted = self._passes(space, _FLOORS[0], passes)
        if fitted.settled:
            return fitted, ""
        for floor in _FLOORS:
            for k, error in enumerate(_DAMPING):
                self._passes(space, error, passes._replace(most=6, resume=k > 0))
            fitted = self._passes(space, floor, passes._replace(resume=True))
            if math.isfinite(fitted.laplace):
                break
        return fitted, DAMPED if fitted.settled else UNSETTLED

    def _passes(self, space: Pruned, floor: float, passes: Passes) -> Fitted:
        lacking = (floor * self.data.scale) ** 2 - space.error_cov.diagonal()
        if lacking.max() > 0:
            space = space._replace(error_cov=space.error_cov + np.diag(np.maximum(lacking, 0.0)))
        return Fitted(space, *self._scratch.run(fit_guide, space, self.data, passes))
