"""The law of one bootstrap filter's log-likelihood along a chain, fitted to real filters.

With z the point in units of the posterior's spread, a filter's log posterior is

    slope'z − ½ z' precision z + cubic terms + exp(scale_slope'z) Q(√lasting ℓ(z) + √(1 − lasting) w),
    ℓ(z) = (a + tilt b'z) / √(1 + tilt² z'z).

a, b and w are standard normal. w is new at every θ, since a small change in θ changes which particles are resampled.
a and b belong to the filter's block of random numbers, and keep a correlation `kept` when that block moves. Through b
the posterior drifts as the blocks do. Q is the measured quantile function, by normal score.
"""

import functools
import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from dsge_mpm.filters.averaged import ParticleLikelihood
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.mcmc.blocks import Blocks
from dsge_mpm.sampling.proposals.amis import normalised
from reports.harness.cases import Case
from reports.harness.chains import RHO_U, STEP, Start, target_of
from reports.harness.study import Measured

SCORES = np.linspace(-8, 8, 33)
PAIRS, _SPREAD, _REACH = 3, 1.5, 4.5
_FLATTEST = 0.05  # the least precision that a fit may have in any direction


@functools.cache
def _triples(d: int) -> np.ndarray:
    return np.array(list(itertools.combinations_with_replacement(range(d), 3)))


def cubic_terms(z: Floats) -> Floats:
    """The products of three coordinates. They stop growing where the measured points end."""
    return z.clip(-_REACH, _REACH)[..., _triples(z.shape[-1])].prod(axis=-1)


class Noise(NamedTuple):
    """`quantiles` is Q at `SCORES`, and `cubic` is empty where there are no such terms.

    Several laws may be stacked along a first axis of every field.
    """

    slope: Floats
    precision: Floats
    cubic: Floats
    scale_slope: Floats
    quantiles: Floats
    lasting: Any
    kept: Any
    tilt: Any

    @staticmethod
    def normal(d: int, sd: float) -> "Noise":
        """A standard normal posterior, with independent normal errors."""
        return Noise(np.zeros(d), np.eye(d), np.zeros(0), np.zeros(d), sd * SCORES, 0.0, 0.0, 0.0)

    def mean(self, z: Floats) -> Floats:
        """A filter's mean log posterior at z (n, d)."""
        quadratic = ((self.slope - np.einsum("...ij,...j->...i", self.precision, z) / 2) * z).sum(axis=1)
        return quadratic + (self.cubic * cubic_terms(z)).sum(axis=1) if self.cubic.size else quadratic

    def moments(self) -> Start:
        """Of z under that mean, by importance sampling."""
        z = 2 * np.random.default_rng(0).standard_normal((20_000, len(self.slope)))
        weights = normalised(self.mean(z) + (z**2).sum(axis=1) / 8)
        return Start(weights @ z, np.atleast_2d(np.cov(z.T, aweights=weights, ddof=0)) + 1e-6 * np.eye(z.shape[1]))


def single_filters(case: Case, particles: int, around: Start, rows: int) -> Measured:
    """Each row is a block of random numbers, run at a few pairs of points one step apart, before and after it moves.

    `z` is (rows, PAIRS, 2, d), and the log posteriors `heights` are (rows, 2 moves, PAIRS, 2).
    """
    target, d = target_of(case, FilterSettings("bootstrap", particles))[0], len(around.x)
    estimator, rng = target.estimator, np.random.default_rng([particles, rows])
    assert isinstance(estimator, ParticleLikelihood)
    centres, steps = rng.standard_normal((2, rows, PAIRS, 1, d))
    z = _SPREAD * centres + STEP / math.sqrt(d) * steps * np.array([[-0.5], [0.5]])
    thetas, log_jacobians = target.transform.natural(around.at(z))
    blocks, heights = Blocks.zeros(1, estimator.block_size, 1), np.empty((rows, 2, PAIRS, 2))
    for row in range(rows):
        for move, rho in enumerate((0.0, RHO_U)):
            blocks.accept(0, blocks.propose(0, rho, rng))
            for place in np.ndindex(PAIRS, 2):
                theta = thetas[row][place]
                loglik = estimator.run(theta, blocks.normals, blocks.slots).logliks[0]
                heights[row, move][place] = loglik + target.prior.logpdf(theta) + log_jacobians[row][place]
    return {"z": z, "heights": np.maximum(heights, heights[np.isfinite(heights)].min())}


def _fit_mean(z: Floats, heights: Floats, cubic: bool) -> tuple[Floats, Floats, Floats, Floats]:
    """The slope, the precision, the cubic terms' coefficients, and the residuals."""
    d = z.shape[-1]
    i, j = np.triu_indices(d)
    terms = np.concatenate([z, z[..., i] * z[..., j], *([cubic_terms(z)] if cubic else [])], axis=-1)
    fitted, upper = _within_rows(terms, heights), np.zeros((d, d))
    upper[i, j] = fitted[d : d + len(i)]
    values, vectors = np.linalg.eigh(-upper - upper.T)
    precision, residuals = (vectors * np.maximum(values, _FLATTEST)) @ vectors.T, heights - (terms @ fitted)[:, None]
    return fitted[:d], precision, fitted[d + len(i) :], residuals - residuals.mean()


def quadratic_peak(z: Floats, heights: Floats) -> Start:
    """The normal law of z under a quadratic for the filters' mean."""
    slope, precision = _fit_mean(z, heights, cubic=False)[:2]
    covariance = np.linalg.inv(precision)
    return Start(covariance @ slope, covariance)


def fit_noise(z: Floats, heights: Floats) -> Noise:
    """From what `single_filters` measured.

    With several parameters the cubic terms are too noisy for a chain to follow, and only clean the residuals.
    """
    slope, precision, cubic, residuals = _fit_mean(z, heights, cubic=True)
    if z.shape[-1] > 1:
        slope, precision, cubic, _ = _fit_mean(z, heights, cubic=False)
    scale_slope = _within_rows(z, np.abs(residuals)) / np.abs(residuals).mean()
    residuals /= np.exp(z @ scale_slope)[:, None]
    scores = stats.norm.ppf(stats.rankdata(residuals) / (residuals.size + 1)).reshape(residuals.shape)
    same, moved = (  # each pair's correlation
        1 - ((scores[..., 0] - other) ** 2).mean(axis=1).ravel() / (2 * scores.var())
        for other in (scores[..., 1], scores[:, ::-1, :, 1])
    )
    distances = (np.diff(z, axis=2) ** 2).sum(axis=(2, 3)).ravel()
    decay = max(-np.polyfit(distances, same, 1)[0], 0.0)
    lasting = float(np.clip(same.mean() + decay * distances.mean(), 0.01, 1.0))
    kept = float(np.clip(moved.mean() / max(same.mean(), 0.01), 0.0, 1.0))
    tilt = math.sqrt(2 * decay / lasting)
    return Noise(slope, precision, cubic, scale_slope, _quantiles(residuals), lasting, kept, tilt)


def _within_rows(terms: Floats, values: Floats) -> Floats:
    """Least squares with a constant for each row, so that a block's luck drops out."""
    centred = terms - terms.mean(axis=(1, 2), keepdims=True)
    return np.linalg.lstsq(centred.reshape(-1, terms.shape[-1]), values.mean(axis=1).ravel())[0]


def _quantiles(sample: Floats) -> Floats:
    """At `SCORES`. Beyond the sample's third largest and smallest, they go on at the slope of that side."""
    reach = float(stats.norm.isf(min(3 / sample.size, 0.25)))
    inside = SCORES.clip(-reach, reach)
    found = np.quantile(sample, stats.norm.cdf(inside))
    return (
        found
        + (SCORES - inside) * np.where(SCORES > 0, found[-1] - np.median(sample), np.median(sample) - found[0]) / reach
    )


def resampled(measured: Measured, count: int) -> list[Noise]:
    """Fits to rows drawn with replacement."""
    z, heights = measured["z"], measured["heights"]
    return [
        fit_noise(z[rows], heights[rows]) for rows in np.random.default_rng(0).integers(len(z), size=(count, len(z)))
    ]
