"""Independent estimates of the likelihood at one θ."""

import contextlib
import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.filters.averaged import NO_PARTICLE, ParticleLikelihood
from dsge_mpm.filters.estimator import Estimate, Estimator
from dsge_mpm.numerics.jit import Floats, Ints, Singles

_WARM_UP_ROUNDS, _WARM_UP_SIZE = 8, 100


class Evaluation(NamedTuple):
    """`seconds_per_eval` is all that a new θ costs, without compilation, random numbers or the ADPF's warm-up."""

    loglik: Floats
    seconds_per_eval: float
    failed_steps: int
    particle_steps: int
    guide_trouble: str


def draw_blocks(rng: np.random.Generator, count: int, size: int) -> tuple[Singles, Ints]:
    """Fresh normals for so many filters, and their slots."""
    return rng.standard_normal((count, size), dtype=np.float32), np.arange(count, dtype=np.int64)


def warm_up(estimator: Estimator, theta: Floats, rng: np.random.Generator) -> None:
    """Fit an ADPF's proposal at θ, on the paper's 100 filters of 100 particles whatever its own size."""
    if isinstance(estimator, ParticleLikelihood) and estimator.adaptive:
        settings = replace(estimator.settings, particles=_WARM_UP_SIZE, filters=_WARM_UP_SIZE, trim=0.0)
        learner = ParticleLikelihood(estimator.family, estimator.data, settings, estimator.threads)
        for _ in range(_WARM_UP_ROUNDS):
            with contextlib.suppress(ZeroLikelihood):
                learner.refit(theta, *draw_blocks(rng, learner.blocks, learner.block_size))
        estimator.retune(learner.tuning())


def evaluate(estimator: Estimator, theta: Floats, repeat: int, seed: int) -> Evaluation:
    """Estimate `repeat` times. Where the likelihood is zero every time, raise the error that says why."""
    rng = np.random.default_rng(seed)
    warm_up(estimator, theta, rng)
    estimates, seconds = [], []
    for k in range(repeat):
        normals, slots = draw_blocks(rng, estimator.blocks, estimator.block_size)
        if k == 0:
            _estimate(estimator, theta, normals, slots)  # compiles, and sizes the working memory
        began = time.perf_counter()
        estimates.append(_estimate(estimator, theta, normals, slots))
        seconds.append(time.perf_counter() - began)
    logliks, steps, failed, troubles = zip(*estimates, strict=True)
    if max(logliks) == -math.inf:
        raise estimator.explain(theta)
    return Evaluation(np.array(logliks), float(np.median(seconds)), sum(failed), sum(steps), max(troubles))


def _estimate(estimator: Estimator, theta: Floats, normals: Singles, slots: Ints) -> Estimate:
    try:
        return estimator.estimate(theta, normals, slots)
    except ZeroLikelihood as zero:
        if zero.cause != NO_PARTICLE:
            raise estimator.explain(theta) from None
        return Estimate(-math.inf)
