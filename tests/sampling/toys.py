"""Likelihoods with known posteriors, behind the estimator's interface."""

import math

import numpy as np

from dsge_mpm.errors import SolutionError, ZeroLikelihood
from dsge_mpm.filters.estimator import LARGER_ERRORS, Estimate, FilterInfo
from dsge_mpm.priors import Estimated, Prior
from dsge_mpm.sampling.mcmc.sample import sample
from dsge_mpm.sampling.modes.find import find_modes
from dsge_mpm.sampling.run import open_sampler
from dsge_mpm.sampling.settings import SamplerSettings


class Toy:
    """A known log-likelihood. Each block multiplies it by log-normal noise with mean one, whose size depends on θ."""

    def __init__(
        self,
        loglik,
        blocks=0,
        noise=0.0,
        cheap=None,
        adaptive=False,
        unbiased=True,
        failures=0,
        missed=lambda theta: 0.0,
        hidden=0.0,
    ):
        self.loglik, self.cheap, self.noise, self.failures = loglik, cheap or loglik, noise, failures
        self.blocks, self.block_size = blocks, 4 if blocks else 0
        self.unbiased, self.adaptive, self.threads = unbiased, adaptive, 1
        self.refits, self.missed, self.hidden, self.cure = 0.0, missed, hidden, LARGER_ERRORS

    def estimate(self, theta, normals, slots):
        value = self.loglik(theta)
        if self.blocks:
            sd = self.noise * (1 + 0.3 * math.tanh(theta[0])) * (1 + self.adaptive / (1 + self.refits))
            noise = sd * normals[slots].sum(axis=1, dtype=float) / 2 - sd * sd / 2
            value += np.logaddexp.reduce(noise) - math.log(self.blocks)
        return Estimate(value, FilterInfo(particle_steps=1000, failed_steps=self.failures))

    def surrogate_loglik(self, theta):
        return self.cheap(theta)

    def missed_loglik(self, theta, rng):
        return self.missed(theta)

    def hidden_tail(self, thetas, rng):
        return self.hidden

    def refit(self, theta, normals, slots):
        found = self.estimate(theta, normals, slots)
        self.refits += 1
        return found

    def tuning(self):
        return {"refits": np.array([self.refits])} if self.adaptive else {}

    def retune(self, tuning):
        self.refits = float(tuning["refits"][0])

    def explain(self, theta):
        return SolutionError("no unique stable solution", hint="Check the policy rule.")


def curved(theta):
    """A bent ridge in two parameters, cut off where the 'model' has no solution."""
    a, b = theta
    if a + b > 2.6:
        raise ZeroLikelihood("no unique stable solution")
    return -0.5 * ((a * b - 0.5) / 0.2) ** 2 - 0.5 * ((a - 1.0) / 0.8) ** 2


def curved_roughly(theta):
    """A poor stand-in for `curved`: shifted, tilted and rough."""
    return curved([theta[0] - 0.15, theta[1]]) + 0.7 * theta[1] + 20 + 0.2 * math.sin(3e4 * theta[0] * theta[1])


def two_humps(theta):
    """70% of the mass at (2, 0) and 30% at (−2, 0), with a deep valley between."""
    a, b = theta
    return np.logaddexp(math.log(0.7) - 12 * (a - 2) ** 2, math.log(0.3) - 12 * (a + 2) ** 2) - 12 * b * b


CURVED = [Estimated("a", Prior.gamma(1.0, 0.7), 1.0), Estimated("b", Prior.normal(0.5, 0.4).within(0, 1), 0.5)]


def quadrature(loglik, estimated, points=150):
    """Posterior means, standard deviations and the log evidence, by the midpoint rule over the priors' quantiles."""
    axes = [quantity.prior.ppf((np.arange(points) + 0.5) / points) for quantity in estimated]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    logs = np.full(len(grid), -np.inf)
    for row, theta in enumerate(grid):
        try:
            logs[row] = loglik(theta)
        except ZeroLikelihood:
            continue
    total = np.logaddexp.reduce(logs)
    weights = np.exp(logs - total)
    mean = weights @ grid
    return mean, np.sqrt(weights @ (grid - mean) ** 2), total - math.log(len(grid))


def run(
    estimator,
    estimated=CURVED,
    *,
    start=None,
    progress=None,
    choose=None,
    resume=None,
    sink=None,
    determinant=None,
    **options,
):
    start = np.array([quantity.start for quantity in estimated] if start is None else start)
    settings = SamplerSettings(**{"seed": 1, "jobs": 1} | options)
    with open_sampler(
        estimator, estimated, start, settings, resume=resume, sink=sink, progress=progress, determinant=determinant
    ) as running:
        plausible = find_modes(running)
        return sample(running, choose(plausible) if choose else estimator)


def assert_matches(result, mean, sd, evidence=None):
    """Within 4.5 standard errors."""
    draws = result.draws.reshape(-1, len(mean))
    assert (result.ess > 100).all()
    assert (np.abs(draws.mean(axis=0) - mean) < 4.5 * sd / np.sqrt(result.ess)).all()
    assert (np.abs(draws.std(axis=0) / sd - 1) < 4.5 / np.sqrt(result.ess)).all()
    if evidence is not None:
        assert abs(result.evidence.value - evidence) < 4.5 * result.evidence.standard_error + 0.005
