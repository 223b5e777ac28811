"""Placing the chains: dispersed around the modes, at points where the likelihood itself is positive."""

import math

import numpy as np

from dsge_mpm.filters.estimator import Estimate
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.mcmc.blocks import Blocks
from dsge_mpm.sampling.mcmc.kernel import Chain, copy_tuning, use_tuning
from dsge_mpm.sampling.modes.search import LaplaceMode, masses
from dsge_mpm.sampling.proposals.random_walk import Walk, cholesky
from dsge_mpm.sampling.settings import SamplerSettings
from dsge_mpm.sampling.target import Stream, Tally, Target, generator

_DISPERSION = 1.5
_FIRST_REFITS = 4
_WORTH_A_CHAIN = 0.01


def around(target: Target, peak: LaplaceMode, spread: float, rng: np.random.Generator, tally: Tally) -> Floats:
    """A draw from Laplace's approximation with that many times its spread, pulled in until it is plausible."""
    factor, d = cholesky(peak.covariance), len(peak.x)
    for attempt in range(30):
        x = peak.x + spread * 0.8**attempt * factor @ rng.standard_normal(d)
        if target.log_surrogate_posterior(x, tally) > peak.log_posterior - spread**2 * (d + 3):
            return x
    return peak.x


def plausible_values(target: Target, peak: LaplaceMode, seed: int) -> list[Floats]:
    """The mode and four points around it, on the natural scale."""
    rng = generator(seed, Stream.ANCHORS)
    points = [peak.x, *(around(target, peak, 1.0, rng, Tally()) for _ in range(4))]
    return [target.transform.natural(x)[0] for x in points]


def homes(peaks: list[LaplaceMode], chains: int) -> list[LaplaceMode]:
    """The mode at which each chain starts: in turn, all that may matter."""
    worthy = [peak for peak, mass in zip(peaks, masses(peaks), strict=True) if mass >= _WORTH_A_CHAIN]
    return [worthy[index % len(worthy)] for index in range(chains)]


def start_chain(
    target: Target, settings: SamplerSettings, index: int, home: LaplaceMode, start: Floats, tuning: dict[str, Floats]
) -> Chain | None:
    """A chain near its mode, or None if the likelihood is zero wherever it tried.

    The mode is that of an approximation, so the chain begins at the user's start where that is in truth far better.
    With no warm-up, the paper's methods begin there in any case.
    """
    estimator, rng, tally = target.estimator, generator(settings.seed, Stream.CHAIN, index), Tally()
    spares = min(estimator.blocks, 1) if settings.moves_one_block else estimator.blocks
    blocks = Blocks.draw(estimator.blocks, estimator.block_size, spares, rng)

    def place(x: Floats) -> Chain | None:
        theta, log_jacobian = target.transform.natural(x)
        use_tuning(target, tuning)
        found = _settled_estimate(target, theta, blocks, tally)
        if found is None:
            return None
        walk, log_prior = Walk(cholesky(home.covariance)), target.prior.logpdf(theta)
        chain = Chain(
            index, x, float(found.loglik), blocks, {}, walk, copy_tuning(target), log_prior, float(log_jacobian)
        )
        chain.surrogate_loglik = (
            target.surrogate_loglik(theta, tally) if settings.algorithm.delayed_acceptance else -math.inf
        )
        return chain

    best = place(start)
    if best is None or settings.algorithm.automatic or settings.warmup != 0:
        tries = (place(around(target, home, _DISPERSION * 0.9**attempt, rng, tally)) for attempt in range(30))
        dispersed = next((chain for chain in tries if chain is not None), None)
        if best is None or (
            dispersed and dispersed.log_posterior > best.log_posterior - _DISPERSION**2 * (len(start) + 3) - 10
        ):
            best = dispersed
    if best is not None:
        best.random, best.tally = dict(rng.bit_generator.state), Tally(tally.evaluations)
    return best


def _settled_estimate(target: Target, theta: Floats, blocks: Blocks, tally: Tally) -> Estimate | None:
    """The estimate from the chain's blocks, once an ADPF has been fitted at θ."""
    for _ in range(_FIRST_REFITS if target.estimator.adaptive else 0):
        target.estimate(theta, blocks.normals, blocks.slots, tally, refit=True)
    return target.estimate(theta, blocks.normals, blocks.slots, tally)


def measure_noise(target: Target, chain: Chain, seed: int, tally: Tally) -> float:
    """The variance of the log-likelihood at a chain's θ, over the moves that the chain makes in its blocks."""
    if not target.estimator.blocks:
        return 0.0
    use_tuning(target, chain.tuning)
    rng, theta, blocks = generator(seed, Stream.NOISE), target.transform.natural(chain.x)[0], chain.blocks
    found = [target.estimate(theta, blocks.normals, blocks.propose(0, 0.0, rng), tally) for _ in range(8)]
    values = [estimate.loglik for estimate in found if estimate is not None]
    return float(np.var(values, ddof=1)) if len(values) == len(found) else math.inf


def estimate_at_modes(
    target: Target, peaks: list[LaplaceMode], tuning: dict[str, Floats], seed: int, tally: Tally
) -> None:
    """Set each mode's `estimated_log_posterior`, which shows up a mode that only the approximation has."""
    rng, estimator = generator(seed, Stream.MODE_VALUES), target.estimator
    for peak in peaks:
        use_tuning(target, tuning)
        theta, log_jacobian = target.transform.natural(peak.x)
        found = _settled_estimate(target, theta, Blocks.aside(estimator.blocks, estimator.block_size, rng), tally)
        if found is not None:
            peak.estimated_log_posterior = float(found.loglik + target.prior.logpdf(theta) + log_jacobian)
