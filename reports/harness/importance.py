"""An exact posterior of a few parameters, by adaptive importance sampling with the guided filter."""

import math

import numpy as np

from dsge_mpm.filters.estimator import draw_blocks
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.proposals.amis import HEAVY, Pool, normalised, refit_by_weights
from dsge_mpm.sampling.proposals.independence import Proposal
from dsge_mpm.sampling.proposals.transport import Transport
from dsge_mpm.sampling.target import Tally
from reports.harness.cases import Case
from reports.harness.chains import Start, target_of
from reports.harness.study import Measured


def importance_sample(case: Case, around: Start, particles: int, rounds: int, size: int, last: int) -> Measured:
    """The `last` draws from a proposal that was refitted in so many rounds, with their weights and log-likelihoods."""
    (target, names), rng = target_of(case, FilterSettings("guided", particles)), np.random.default_rng(0)
    proposal, pool = (
        Proposal([Transport.normal(around.x, around.covariance)], np.ones(1), HEAVY),
        Pool.empty(len(names)),
    )

    def loglik(theta: Floats) -> float:
        found = target.estimate(theta, *draw_blocks(rng, 1, target.estimator.block_size), Tally())
        return found.loglik if found else -math.inf

    def draw(count: int) -> Measured:
        x = proposal.draw(rng, count)
        thetas, log_jacobians = target.transform.natural(x)
        log_priors = np.array([target.prior.logpdf(theta) for theta in thetas])
        logliks = np.array([loglik(t) if p > -math.inf else p for t, p in zip(thetas, log_priors, strict=True)])
        log_weights = logliks + log_priors + log_jacobians - proposal.log_density(x)
        return {"names": names, "x": x, "theta": thetas, "logliks": logliks, "log_weights": log_weights}

    for _ in range(rounds):
        found = draw(size)
        pool = pool.add(proposal, found["x"], found["log_weights"])
        proposal = refit_by_weights(proposal, pool, np.zeros(1, dtype=np.int64))
    return draw(last)


def evenly_resampled(log_weights: Floats, count: int) -> np.ndarray:
    """The indices of so many equally weighted draws."""
    return np.cumsum(normalised(log_weights)).searchsorted((np.arange(count) + 0.5) / count)
