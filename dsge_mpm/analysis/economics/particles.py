"""Draws of a nonlinear model's shocks given the data: the ancestral paths of the run's particle filter."""

import contextlib

import numpy as np

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.filters.averaged import ParticleLikelihood
from dsge_mpm.filters.evaluate import draw_blocks
from dsge_mpm.numerics.jit import Floats

PATHS = 4  # for each θ


def particle_paths(estimator: ParticleLikelihood, theta: Floats, rng: np.random.Generator) -> Floats | None:
    """(k, n0 + T ne), from one of the S filters, picked by its likelihood. None if every particle died."""
    normals, slots = draw_blocks(rng, estimator.blocks, estimator.block_size)
    with contextlib.suppress(ZeroLikelihood):
        if len(slots) > 1:
            logliks = estimator.run(theta, normals, slots).logliks
            slots = slots[[np.argmax(logliks + rng.gumbel(size=len(slots)))]]
        runs = estimator.run(theta, normals, slots, min(PATHS, estimator.plan.particles))
        if np.isfinite(runs.logliks[0]):
            return runs.paths[0]
    return None


def loglik_variance(estimator: ParticleLikelihood, theta: Floats, repeat: int, rng: np.random.Generator) -> float:
    """The variance of the log-likelihood estimate at θ; infinite if an estimate was zero."""
    try:
        blocks = (draw_blocks(rng, estimator.blocks, estimator.block_size) for _ in range(repeat))
        return float(np.var([estimator.estimate(theta, *block).loglik for block in blocks], ddof=1))
    except ZeroLikelihood:
        return np.inf
