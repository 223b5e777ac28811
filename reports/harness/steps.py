"""The error in a sampler's log acceptance ratio, for samplers too slow for a long chain or a fitted law."""

import math
from typing import NamedTuple

import numpy as np

from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.target import Tally
from reports.harness.cases import Case
from reports.harness.chains import STEP, Sampler, Start, placed, target_of
from reports.harness.mixing import Mixing
from reports.harness.page import with_error
from reports.harness.stand_in import FITS, StandIn, length, on_normal_errors
from reports.harness.study import Measured, Study

_EXACT, _TRIES = FilterSettings("guided", 64), 200
_HOPELESS = 100  # a step error whose exact size says nothing more
DESIGN = (
    "The step error is the root mean square error of the log acceptance ratio, against the guided filter. The real "
    "sampler is led along short paths that an exact random walk took from posterior draws. Its stand-in chains have a "
    "normal posterior and independent normal errors of that size, so they leave out what the posterior's shape costs."
)


def exact_paths(case: Case, starts: Floats, covariance: Floats, steps: int) -> Measured:
    """From each start, so many accepted steps of an exact walk: `theta` (starts, steps + 1, d) and `logliks`."""
    target, rng = target_of(case, _EXACT)[0], np.random.default_rng(0)
    blocks = placed(target, Sampler(_EXACT), Start(starts[0], covariance), rng).blocks

    def visit(x: Floats) -> tuple[Floats, float, float]:
        theta, log_jacobian = target.transform.natural(x)
        blocks.redraw(rng)
        log_prior = target.prior.logpdf(theta) + float(log_jacobian)
        found = target.estimate(theta, blocks.normals, blocks.slots, Tally()) if log_prior > -math.inf else None
        return (x, found.loglik, found.loglik + log_prior) if found else (x, -math.inf, -math.inf)

    def step(x: Floats, loglik: float, height: float) -> tuple[Floats, float, float]:
        for _ in range(_TRIES):
            reached = visit(rng.multivariate_normal(x, STEP**2 / len(x) * covariance))
            if reached[2] - height > -rng.standard_exponential():
                return reached
        return x, loglik, height

    paths = [[visit(x)] for x in starts]
    for path in paths:
        for _ in range(steps):
            path.append(step(*path[-1]))
    x, logliks = (np.array([[point[part] for point in path] for path in paths]) for part in (0, 1))
    return {"x": x, "logliks": logliks}


def logliks_along(case: Case, sampler: Sampler, x: Floats) -> Measured:
    """The sampler's estimates along paths (paths, points, d), as if it accepted every move."""
    target, rng = target_of(case, sampler.filter)[0], np.random.default_rng(0)
    blocks = placed(target, sampler, Start(x[0, 0], np.eye(x.shape[2])), rng).blocks
    thetas, logliks, refits = target.transform.natural(x)[0], np.empty(x.shape[:2]), target.estimator.adaptive
    for place in np.ndindex(logliks.shape):
        if refits and place[1] == 0:  # a chain would have come by small steps, refitting on its way
            target.estimate(thetas[place], blocks.normals, blocks.slots, Tally(), refit=True)
        first = int(rng.integers(len(blocks.slots))) if sampler.blocking else 0
        blocks.accept(first, blocks.propose(first, sampler.rho_u, rng))
        found = target.estimate(thetas[place], blocks.normals, blocks.slots, Tally(), refits)
        logliks[place] = found.loglik if found else -np.inf
    return {"logliks": logliks}


class Steps(NamedTuple):
    """The step error and its standard error, the median error of the log-likelihood itself, and the stand-in's IF."""

    size: float
    error: float
    bias: float
    mixing: Mixing

    def text(self) -> str:
        return with_error(self.size, self.error) if self.size < _HOPELESS else f"over {_HOPELESS}"


def step_sizes(errors: Floats) -> tuple[float, Floats]:
    """The step error of errors (paths, points), and FITS more from resampled paths."""
    squares = (np.diff(errors.clip(-1e6, 1e6)) ** 2).mean(axis=1)
    again = np.random.default_rng(0).choice(squares, (FITS, len(squares)))
    return math.sqrt(squares.mean()), np.sqrt(again.mean(axis=1))


def stepped(study: Study, case: Case, sampler: Sampler, starts: Floats, covariance: Floats, steps: int) -> Steps:
    exact = study.measure(exact_paths, case, starts, covariance, steps)
    errors = study.measure(logliks_along, case, sampler, exact["x"])["logliks"] - exact["logliks"]
    size, sizes = step_sizes(errors)
    found = study.measure(on_normal_errors, sizes / math.sqrt(2), len(covariance), length(study))
    return Steps(size, float(sizes.std(ddof=1)), float(np.median(errors)), StandIn.of(found, length(study)).mixing)
