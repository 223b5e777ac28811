"""The posterior mode as Dynare defines it: of the density on the natural scale, with priors that are not rescaled."""

import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from dsge_mpm.analysis.maximum import Box, Maximum
from dsge_mpm.analysis.poles import Poles
from dsge_mpm.errors import ModelError, warn, whole_number
from dsge_mpm.filters.estimator import why_too_low
from dsge_mpm.filters.evaluate import evaluate
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.phrases import some
from dsge_mpm.priors import JointPrior, Prior
from dsge_mpm.problem.build import Problem
from dsge_mpm.sampling.modes.search import SEARCH_TRIES, LaplaceMode, ModeSearch, climb_on, search_round, valid_start
from dsge_mpm.sampling.result import Progress
from dsge_mpm.sampling.run import no_start
from dsge_mpm.sampling.state import FINDING_MODES
from dsge_mpm.sampling.target import Tally, Target
from dsge_mpm.sampling.transform import Transform
from dsge_mpm.sampling.workers import Workers
from dsge_mpm.tuning.choice import search_is_dear
from dsge_mpm.tuning.pilot import choose_filter

_FIRST_ROUND, _ROUND = 2, 6  # climbs; those of a later round stop on reaching a mode that is known
_CARRIED = 2  # first-order modes that a dear model's search goes on from
_SLICE_POINTS, _SLICE_WIDTHS = 10, 3.0  # on each side of the mode
_NO_GAIN = 0.02  # log points
_REPEATS, _NEAR_ENOUGH = 10, 1.0  # particle estimates at the mode, and a gap to them in log points


@dataclass(frozen=True)
class ModeSettings:
    """What a user may choose about the search.

    starts: the number of climbs. The first is from the starting values, and the rest from the priors.
    """

    starts: int = 8
    seed: int = 0
    jobs: int | None = None

    def __post_init__(self) -> None:
        whole_number("--starts", self.starts, 1)
        whole_number("--seed", self.seed, 0)
        if self.jobs is not None:
            whole_number("--jobs", self.jobs, 1)


@dataclass(frozen=True, eq=False, repr=False)
class ModeEstimate:
    """The mode and all that is known of it. Users hold it as a `Mode`, which documents it."""

    name: str
    order: int | None
    maximum_likelihood: bool
    values: pd.Series
    standard_errors: pd.Series
    covariance: pd.DataFrame
    loglik: float
    log_posterior: float
    laplace: float | None
    particle_loglik: float | None
    on_bound: list[str]
    flat: list[list[str]]
    other_modes: pd.DataFrame
    slices: pd.DataFrame
    notes: tuple[str, ...]
    warnings: tuple[str, ...]


class _NaturalTarget(Target):
    """The climbs move on the unbounded scale, but their density has no Jacobian, and no poles."""

    @cached_property
    def poles(self) -> Poles:
        return Poles(self.prior)

    def log_surrogate_posterior(self, x: Floats, tally: Tally) -> float:
        theta = self.transform.natural(x)[0]
        log_posterior = self.log_posterior(theta, tally)
        if log_posterior > -math.inf and self.poles.reached(theta).any():
            log_posterior += self.prior.logpdf(self.poles.avoided(theta)) - self.prior.logpdf(theta)
        return log_posterior

    def log_posterior(self, theta: Floats, tally: Tally | None = None) -> float:
        log_prior = self.prior.logpdf(theta)
        return log_prior if log_prior == -math.inf else log_prior + self.surrogate_loglik(theta, tally or Tally())


class _Remarks(NamedTuple):
    notes: list[str]
    warnings: list[str]


def find_mode(problem: Problem, settings: ModeSettings, report: Callable[[Progress], None]) -> ModeEstimate:
    """Above order 1 the likelihood is the estimator's smooth surrogate, which a particle filter then checks."""
    problem.require_estimated()
    space, remarks = problem.space, _Remarks([], [])
    if not space.approximable:
        message = f"{problem.model.name} has only a noisy likelihood, which has no mode to climb to"
        raise ModelError(message, hint="Use estimate, which needs none.")
    names, priors = [item.name for item in space.estimated], [item.prior for item in space.estimated]
    target = _NaturalTarget(problem.estimator(FilterSettings()), JointPrior(priors), Transform(priors, space.start))
    without_priors = [prior.family == "flat" for prior in priors]
    with threadpool_limits(1, user_api="blas"), np.errstate(all="ignore"):
        peaks = _from_first_order(problem, target, settings, report) if search_is_dear(problem) else []
        peaks = peaks or _search(target, space.start, settings, report)
        top = _refined(target, peaks[0])
        slices = _slices(problem, target, top, names)
        covariance, flat = top.covariance, [[names[place] for place in group] for group in top.flat]
        laplace = None if any(without_priors) else top.log_integral()
    loglik = _loglik(problem, target, top.theta, top.value)
    _explain(top, target.prior, names, slices, remarks)
    _explain_poles(top, target.poles, names, remarks)
    if any(without_priors) and not all(without_priors):
        remarks.notes.append("There is no Laplace marginal likelihood, since some quantities have no prior.")
    others = [peak for peak in peaks[1:] if not (flat and top.value - peak.log_posterior < _NO_GAIN)]
    others = [peak for peak in others if not target.poles.reached(target.transform.natural(peak.x)[0]).any()]
    index = pd.Index(names, name="parameter")
    found = ModeEstimate(
        name=problem.model.name,
        order=problem.setup.order,
        maximum_likelihood=all(without_priors),
        values=pd.Series(top.theta, index),
        standard_errors=pd.Series(np.sqrt(covariance.diagonal()), index),
        covariance=pd.DataFrame(covariance, index, names),
        loglik=loglik,
        log_posterior=top.value,
        laplace=laplace,
        particle_loglik=None if space.linear else _check_surrogate(problem, top.theta, loglik, settings.seed, remarks),
        on_bound=list(index[top.on_bound]),
        flat=flat,
        other_modes=pd.DataFrame(
            [target.transform.natural(peak.x)[0] for peak in others],
            pd.Index([peak.log_posterior for peak in others], name="log_posterior", dtype=float),
            names,
        ),
        slices=slices,
        notes=tuple(remarks.notes),
        warnings=tuple(remarks.warnings),
    )
    for message in found.warnings:
        warn(message)
    return found


def _search(
    target: _NaturalTarget, theta: Floats, settings: ModeSettings, report: Callable[[Progress], None]
) -> list[LaplaceMode]:
    """The modes, the highest first."""
    wanted = target.transform.unbounded(np.clip(theta, target.prior.lower, target.prior.upper))
    if (start := valid_start(target, wanted, settings.seed, Tally())) is None:
        raise no_start(target, wanted, f"{SEARCH_TRIES:,} other values drawn from the priors did no better.")
    if start is not wanted:
        warn("The starting values have no likelihood, so the search begins at others. dsge-mpm check says why.")
    search = ModeSearch()
    with closing(Workers(target, settings.jobs, min(settings.starts, _ROUND), start)) as workers:
        while (left := settings.starts - search.starts) > 0:
            report(Progress(FINDING_MODES, search.starts, settings.starts))
            search_round(workers, search, start, settings.seed, min(left, _ROUND if search.starts else _FIRST_ROUND))
    return sorted(search.peaks, key=lambda peak: -peak.log_posterior)


def _from_first_order(
    problem: Problem, target: _NaturalTarget, settings: ModeSettings, report: Callable[[Progress], None]
) -> list[LaplaceMode]:
    """Search the cheap linearised model, and climb on from its best modes with their curvatures."""
    linear = replace(target, estimator=problem.linearised().estimator(FilterSettings()))
    guides = _search(linear, problem.space.start, settings, report)[:_CARRIED]
    peaks: list[LaplaceMode] = []
    for done, guide in enumerate(guides):
        report(Progress(f"climbing at order {problem.setup.order}", done, len(guides)))
        if (log_posterior := target.log_surrogate_posterior(guide.x, Tally())) > -math.inf:
            x, log_posterior, *_ = climb_on(target, (guide.x, log_posterior, guide.x, Tally()), [], guide.covariance)
            if all(peak.distance(x) > 1 for peak in peaks):
                peaks.append(LaplaceMode(x, log_posterior, guide.covariance))
    return sorted(peaks, key=lambda peak: -peak.log_posterior)


def _refined(target: _NaturalTarget, peak: LaplaceMode) -> Maximum:
    theta, up, down = target.transform.natural(peak.x + np.array([[0], [1e-3], [-1e-3]]))[0]
    spreads = np.array([_spread(prior, value) for prior, value in zip(target.prior.priors, theta, strict=True)])
    top, slopes = Maximum(target.log_posterior, theta, Box(target.prior.lower, target.prior.upper, spreads)), up - down
    top.refine(peak.covariance * np.outer(slopes, slopes) / 2e-3**2)
    return top


def _spread(prior: Prior, value: float) -> float:
    width = float(np.ptp(prior.ppf([0.16, 0.84]))) if prior.proper else math.inf
    return min(max(abs(value), 1.0), width) if prior.family in ("flat", "uniform") else max(width, abs(value) / 10)


def _loglik(problem: Problem, target: Target, theta: Floats, log_posterior: float) -> float:
    if log_posterior == -math.inf:
        return log_posterior
    return log_posterior - target.prior.logpdf(theta) - (problem.log_endogenous_prior(theta) or 0.0)


def _slices(problem: Problem, target: _NaturalTarget, top: Maximum, names: list[str]) -> pd.DataFrame:
    """The log posterior and the log-likelihood along each quantity, with the others at the mode."""
    tables = {}
    for j, name in enumerate(names):
        offsets = _SLICE_WIDTHS * top.widths[j] * np.arange(-_SLICE_POINTS, _SLICE_POINTS + 1) / _SLICE_POINTS
        values = np.unique(np.clip(top.theta[j] + offsets, target.prior.lower[j], target.prior.upper[j]))
        thetas = np.tile(top.theta, (len(values), 1))
        thetas[:, j] = values
        log_posteriors = [target.log_posterior(theta) for theta in thetas]
        logliks = [_loglik(problem, target, *point) for point in zip(thetas, log_posteriors, strict=True)]
        table = pd.DataFrame({"value": values, "log_posterior": log_posteriors, "loglik": logliks})
        tables[name] = table.where(np.isfinite(table))
    return pd.concat(tables, names=["parameter", "point"])


def _explain(top: Maximum, prior: JointPrior, names: list[str], slices: pd.DataFrame, remarks: _Remarks) -> None:
    lacking = "standard error, and there is no Laplace marginal likelihood"
    for j in np.flatnonzero(top.on_bound):
        side = "lower" if top.theta[j] - prior.lower[j] < prior.upper[j] - top.theta[j] else "upper"
        remarks.warnings.append(
            f"{names[j]} is on its {side} bound, {top.theta[j]:.6g}, so it has no standard error, and the others' hold "
            "it fixed. Move the bound if it was not meant. estimate gives a posterior that is right beside a bound."
        )
    if top.at_edge.any():
        remarks.warnings.append(
            f"A small change in {some([names[j] for j in np.flatnonzero(top.at_edge)])} leaves the model without a "
            f"likelihood, as at the edge of determinacy. Such a quantity has no {lacking}, and a higher point may lie "
            "along that edge. Bound it away from there, or use estimate, which needs no regular mode."
        )
    for group in top.flat:
        remarks.warnings.append(
            f"The fit is flat along {'a combination of ' if len(group) > 1 else ''}{some([names[j] for j in group])}, "
            f"so other values do as well. Such a quantity has no {lacking}. See dsge-mpm identify; then fix one, or "
            "give it an informative prior."
        )
    if not top.settled or slices["log_posterior"].max() > top.value + _NO_GAIN:
        remarks.warnings.append(
            "The search has not settled: there are higher points nearby. Look at the plot that --out writes, and try "
            "more --starts, or other starting values."
        )
    room = np.minimum(top.theta - prior.lower, prior.upper - top.theta) / np.sqrt(top.covariance.diagonal())
    if near := [names[j] for j in np.flatnonzero(room < 1.5)]:
        remarks.notes.append(
            f"A bound lies within 1.5 standard errors of {some(near)}, so the normal approximation is rough there."
        )


def _explain_poles(top: Maximum, poles: Poles, names: list[str], remarks: _Remarks) -> None:
    reached = poles.reached(top.theta) & top.on_bound
    if reached.any():
        remarks.warnings.append(
            f"The prior density of {some([names[j] for j in np.flatnonzero(reached)])} is infinite at that bound, so "
            "the log posterior there means nothing. Give the prior a smaller standard deviation, or use estimate."
        )
    if passed := [names[j] for j in np.flatnonzero(poles.present & ~reached)]:
        remarks.notes.append(
            f"The prior density of {some(passed)} is infinite at a bound, and so is the posterior's. The search "
            "passes over that spike."
        )


def _check_surrogate(problem: Problem, theta: Floats, loglik: float, seed: int, remarks: _Remarks) -> float:
    """The log of the mean of some unbiased estimates of the likelihood at θ."""
    problem = problem.near(theta, FilterSettings())
    choice = choose_filter(problem.space, problem.y, FilterSettings(), [theta], seed, problem.context)
    estimator = problem.likelihood(choice.settings)
    found = evaluate(estimator, theta, _REPEATS, seed)
    estimate = float(np.logaddexp.reduce(found.loglik) - math.log(_REPEATS))
    ratios = np.exp(found.loglik - estimate)
    error = float(ratios.std(ddof=1)) / math.sqrt(_REPEATS)
    remarks.notes.append(
        f"At order {problem.setup.order} the search climbs Laplace's approximation to the likelihood. At the mode a "
        f"particle filter gives {estimate:.2f} (standard error {error:.2g}) for its {loglik:.2f}."
    )
    if abs(estimate - loglik) > _NEAR_ENOUGH:
        remarks.warnings.append(
            f"The approximate likelihood that was climbed is {abs(estimate - loglik):.3g} log points from a particle "
            "filter's estimate, so this mode may be off. estimate gives the exact posterior."
        )
    if doubt := why_too_low(estimator, theta, seed, "at the mode"):
        remarks.warnings.append(doubt)
    return estimate
