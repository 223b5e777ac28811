"""The posterior of a trimmed mean of filters, from exact draws weighted by its likelihood over the exact one."""

import contextlib
from typing import NamedTuple

import numpy as np

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.filters.averaged import ParticleLikelihood
from dsge_mpm.filters.estimator import draw_blocks
from dsge_mpm.filters.evaluate import warm_up
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.proposals.amis import normalised
from reports.harness.cases import Case, Dsge, posed
from reports.harness.chains import Start, thinned
from reports.harness.pools import combined
from reports.harness.study import Measured, Study


def errors_at(
    case: Case, thetas: Floats, filters: int, particles: int, name: str = "adpf", refit: bool = False
) -> Measured:
    """(θ, S): each filter's log-likelihood less the guided filter's.

    An ADPF is fitted once, at the mean θ. With `refit` it is fitted at the starting values, and from there at each θ.
    """
    problem, rng, errors = posed(case), np.random.default_rng(0), np.full((len(thetas), filters), -np.inf)
    estimator = problem.estimator(FilterSettings(name, particles, filters))
    guided = problem.estimator(FilterSettings("guided", 32 if isinstance(case, Dsge) else 128))
    assert isinstance(estimator, ParticleLikelihood)
    warm_up(estimator, problem.space.start if refit else thetas.mean(axis=0), rng)
    (normals, slots), fitted = draw_blocks(rng, filters, estimator.block_size), estimator.tuning()
    for k, theta in enumerate(thetas):
        with contextlib.suppress(ZeroLikelihood):
            if refit:
                estimator.retune(fitted)
                estimator.refit(theta, normals, slots)
            normals = np.roll(normals, rng.integers(normals.size))  # far cheaper than new ones
            exact = guided.estimate(theta, *draw_blocks(rng, 1, guided.block_size)).loglik
            errors[k] = estimator.run(theta, normals, slots).logliks - exact
    return {"errors": errors}


def reweighted(thetas: Floats, log_weights: Floats) -> tuple[Floats, Floats, float]:
    """How far the weights move each mean, its standard error, and how many equal weights they are worth."""
    weights = normalised(log_weights)
    moved, plain = weights @ thetas, thetas.mean(axis=0)
    influence = weights[:, None] * (thetas - moved) - (thetas - plain) / len(thetas)
    return moved - plain, np.sqrt((influence**2).sum(axis=0)), float(1 / (weights**2).sum())


class Weighted(NamedTuple):
    """Exact draws on both scales, and the filters' errors at each."""

    theta: Floats
    x: Floats
    errors: Floats

    def log_weights(self, trim: float) -> Floats:
        with np.errstate(invalid="ignore"):
            return np.nan_to_num(combined(self.errors, trim), nan=-np.inf, neginf=-np.inf)

    def start(self, trim: float, seed: int) -> Start:
        """At a draw from the trimmed posterior. Its covariance is shrunk towards the exact one while draws are few."""
        weights, d = normalised(self.log_weights(trim)), self.x.shape[1]
        own = np.cov(self.x.T, aweights=weights, ddof=0)
        share = 1 / (1 + d * (weights @ weights))
        covariance = share * own + (1 - share) * np.diag(self.x.var(axis=0) + 1e-8)
        return Start(self.x[np.random.default_rng(seed).choice(len(weights), p=weights)], covariance)


def weigh(study: Study, case: Dsge, exact: Measured, count: int, filters: int) -> Weighted:
    """So many of the exact draws, each with that many ADPFs of 100 particles."""
    theta, x = thinned(exact["theta"], count), thinned(exact["x"], count)
    sizes = study.size((10, 10), (filters, 100), (filters, 100))
    return Weighted(theta, x, study.measure(errors_at, case, theta, *sizes)["errors"])
