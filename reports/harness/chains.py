"""Chains: the default run, and the paper's samplers started where it says that the posterior is."""

import contextlib
import math
import time
import warnings
from dataclasses import dataclass, replace

import numpy as np

import dsge_mpm as dm
from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.filters.averaged import ParticleLikelihood
from dsge_mpm.filters.evaluate import warm_up
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.priors import JointPrior
from dsge_mpm.sampling.mcmc.blocks import Blocks
from dsge_mpm.sampling.mcmc.kernel import WALK, Chain, EpochConfig, advance, copy_tuning
from dsge_mpm.sampling.proposals.random_walk import Walk, cholesky
from dsge_mpm.sampling.target import Tally, Target
from dsge_mpm.sampling.transform import Transform
from reports.harness.cases import Case, Dsge, posed
from reports.harness.study import Measured, Study

RHO_U, STEP = 0.9, 2.38  # the walk's steps have a covariance STEP²/d times the posterior's


@dataclass(frozen=True)
class Sampler:
    """A random walk in θ. Without `blocking` all the random numbers move at once, as in the CPM sampler."""

    filter: FilterSettings
    rho_u: float = RHO_U
    blocking: bool = True
    delayed: bool = False


@dataclass(frozen=True)
class Start:
    """Where a chain begins, on the unbounded scale, and the covariance that shapes its steps."""

    x: Floats
    covariance: Floats

    @staticmethod
    def among(x: Floats) -> "Start":
        """At the mean of draws (chains, draws, d)."""
        pooled = x.reshape(-1, x.shape[-1])
        return Start(pooled.mean(axis=0), np.atleast_2d(np.cov(pooled.T)))

    def at(self, z: Floats) -> Floats:
        """The points that standard normals (..., d) stand for."""
        return self.x + z @ cholesky(self.covariance).T


def thinned(draws: Floats, count: int) -> Floats:
    """So many of the draws (chains, draws, d), evenly spaced."""
    pooled = draws.reshape(-1, draws.shape[-1])
    return pooled[np.linspace(0, len(pooled) - 1, count).astype(int)]


def target_of(case: Case, settings: FilterSettings) -> tuple[Target, list[str]]:
    """The posterior under a filter, and the names of what it estimates."""
    problem = posed(case)
    priors, names = [q.prior for q in problem.space.estimated], [q.name for q in problem.space.estimated]
    return Target(problem.estimator(settings), JointPrior(priors), Transform(priors, problem.space.start)), names


def default_run(case: Case, target_ess: int, max_draws: int) -> Measured:
    """`estimate` with its own choices. Its seconds per draw include the search for modes and warm-up."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dm.DsgeMpmWarning)
        model, data, options = case.model(), case.data(), case.options()
        dm.loglik(model, data, jobs=1, progress=False, **options)  # compiles
        began = time.process_time()
        fit = dm.estimate(model, data, jobs=1, progress=False, target_ess=target_ess, max_draws=max_draws, **options)
    seconds, theta, record = time.process_time() - began, fit.chains.theta, fit.record
    return {
        "names": fit.names,
        "theta": theta,
        "x": target_of(case, FilterSettings())[0].transform.unbounded(theta),
        "acceptance": record["acceptance"]["overall"],
        "seconds": seconds / (theta.shape[0] * theta.shape[1]),
        "filter": record["settings"]["filter"],
        "particles": record["settings"]["particles"] or 0,
        "exact": fit.exact,
        "converged": fit.converged,
        "warnings": np.array(fit.warnings, dtype=str),
    }


def walk(case: Case, sampler: Sampler, start: Start, warmup: int, draws: int, seed: int = 0) -> Measured:
    """One chain, whose steps never adapt. An ADPF is refitted at every iteration, as in the paper."""
    target, names = target_of(case, sampler.filter)
    chain = placed(target, sampler, start, np.random.default_rng(seed))
    refits = target.estimator.adaptive
    config = EpochConfig(
        seed, rho=sampler.rho_u, delayed_acceptance=sampler.delayed, warming_up=False, refit_always=refits
    )
    advance(target, config, chain, warmup)
    chain.done, chain.tally, began = 0, Tally(), time.process_time()
    trace = advance(target, replace(config, epoch=1), chain, draws)[1]
    return {
        "seconds": (time.process_time() - began) / draws,
        "names": names,
        "theta": target.transform.natural(trace.x)[0][None],
        "x": trace.x[None],
        "acceptance": chain.tally.rate(WALK),
    }


def placed(target: Target, sampler: Sampler, start: Start, rng: np.random.Generator) -> Chain:
    """A chain at its start, with fresh random numbers."""
    estimator, (theta, log_jacobian) = target.estimator, target.transform.natural(start.x)
    warm_up(estimator, theta, rng)
    if isinstance(estimator, ParticleLikelihood):
        # A kernel that outgrows its working memory never frees its arguments, so let it grow on a block of zeros.
        with contextlib.suppress(ZeroLikelihood):
            estimator.run(theta, np.zeros((1, estimator.block_size), np.float32), np.zeros(1, np.int64))
    spares = min(estimator.blocks, 1) if sampler.blocking else estimator.blocks
    blocks = Blocks.draw(estimator.blocks, estimator.block_size, spares, rng)
    loglik = estimator.estimate(theta, blocks.normals, blocks.slots).loglik
    random = dict(np.random.SFC64(rng.integers(1 << 62)).state)
    steps, log_prior = Walk(cholesky(start.covariance)), target.prior.logpdf(theta)
    chain = Chain(0, start.x, loglik, blocks, random, steps, copy_tuning(target), log_prior, float(log_jacobian))
    chain.surrogate_loglik = target.surrogate_loglik(theta, Tally()) if sampler.delayed else -math.inf
    return chain


def first_steps(case: Case) -> Measured:
    """A few exact steps from the starting values: what the quick setting takes in place of a posterior."""
    x = target_of(case, FilterSettings())[0].transform.unbounded(posed(case).space.start)
    found = walk(case, Sampler(FilterSettings("guided", 8), 0.0), Start(x, 1e-5 * np.eye(len(x))), 0, 120)
    return found | {"filter": "guided", "particles": 8, "exact": True, "converged": False, "warnings": []}


def posterior(study: Study, case: Dsge) -> Measured:
    """The exact posterior of a DSGE model. The short setting is content with fewer draws of the larger ones."""
    if study.length == "quick":
        return study.measure(first_steps, case)
    short = (1000, 4000) if case.name == "nk_small" else (200, 2500)
    return study.measure(default_run, case, *study.size((), short, (1000, 100_000)))
