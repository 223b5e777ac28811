"""The likelihood at the starting values, and whether its estimates are precise enough to sample with."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from dsge_mpm.errors import Notify, warn, whole_number
from dsge_mpm.filters.estimator import why_too_low
from dsge_mpm.filters.evaluate import evaluate
from dsge_mpm.filters.kinds import GUIDED
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.priors import JointPrior
from dsge_mpm.problem.build import Problem
from dsge_mpm.sampling.cores import cores
from dsge_mpm.tuning.memory import check_likelihood
from dsge_mpm.tuning.methods import describe, for_one_evaluation
from dsge_mpm.tuning.pilot import choose_filter
from dsge_mpm.tuning.variance import GOOD_VARIANCE, REPEATS_FOR_A_VARIANCE, USABLE_VARIANCE


@dataclass(frozen=True)
class RepeatSettings:
    """repeat: how many independent estimates; None means one, or 10 of a particle filter. jobs: cores to use."""

    repeat: int | None = None
    seed: int = 0
    jobs: int | None = None

    def __post_init__(self) -> None:
        whole_number("--seed", self.seed, 0)
        cores(self.jobs)
        if self.repeat is not None:
            whole_number("--repeat", self.repeat, 1)


@dataclass(frozen=True, repr=False)
class Likelihood:
    """What `loglik` found: independent estimates of the log-likelihood at one θ.

    Attributes
    ----------
    value : float
        The log of the mean likelihood over the repeats.
    variance : float or None
        The variance of one estimate: 0 for the Kalman filter and the CDKF, and None after a single random one.
    loglik : tuple of float
        One estimate per repeat.
    log_prior : float or None
        Not rescaled for bounds, as in Dynare. None if nothing is estimated.
    log_endogenous_prior : float or None
        The further term of the log prior that the file's `endogenous_prior` asks for, if it does.
    seconds_per_eval : float
        All that a new θ costs, without compilation, drawing the random numbers or the ADPF's warm-up.
    exact : bool
        Whether the likelihood is exact, or estimated without bias.
    order, init : int and str, or None
        The order of the solution and the initial state, for a DSGE model.
    periods : int
        The length of the sample.
    settings : FilterSettings
        The filter that was run, and its size.
    particle_steps, failed_steps : int
        The guided filter's steps, and those that got weight zero.
    guide_trouble : str
        How a guide that failed was made up for, or empty.

    Examples
    --------
    >>> import dsge_mpm as dm
    >>> likelihood = dm.loglik("nk_small", order=1, repeat=2)
    >>> len(likelihood.loglik), likelihood.variance
    (2, 0.0)
    """

    loglik: tuple[float, ...]
    log_prior: float | None
    seconds_per_eval: float
    exact: bool
    order: int | None
    init: str | None
    periods: int
    settings: FilterSettings
    particle_steps: int
    failed_steps: int
    guide_trouble: str
    log_endogenous_prior: float | None = None

    @property
    def value(self) -> float:
        """The log of the mean likelihood over the repeats: it is the likelihood that is unbiased, not its log."""
        return float(np.logaddexp.reduce(self.loglik) - math.log(len(self.loglik)))

    @property
    def variance(self) -> float | None:
        """Of one log-likelihood estimate; None where a single random one cannot tell."""
        if self.settings.deterministic:
            return 0.0
        if len(self.loglik) < 2:
            return None
        return float(np.var(self.loglik, ddof=1)) if np.isfinite(self.loglik).all() else math.inf

    def to_dict(self) -> dict[str, Any]:
        """Give what `dsge-mpm loglik --json` prints.

        Returns
        -------
        dict
            The attributes, with those of `settings` in its place.
        """
        fields = {name: value for name, value in vars(self).items() if name != "settings"}
        if self.log_endogenous_prior is None:
            del fields["log_endogenous_prior"]
        return {**fields, "value": self.value, "variance": self.variance, **vars(self.settings)}

    def __repr__(self) -> str:
        over = f" (log of the mean over {len(self.loglik)} estimates)" if self.variance else ""
        solved = f"order {self.order}, {self.init} initial state, " if self.order else ""
        rows = {
            "Log-likelihood": f"{self.value:.5f}{over}",
            "Log prior": "none" if self.log_prior is None else f"{self.log_prior:.5f}",
            "Model": f"{solved}{self.periods} periods",
            "Filter": describe(self.settings),
            "Time": f"{1000 * self.seconds_per_eval:.3g} ms per evaluation",
            "Variance": self._verdict(),
        }
        if self.log_endogenous_prior is not None:
            rows["Log prior"] += f", and {self.log_endogenous_prior:.5f} from the endogenous prior"
        if not self.exact:
            rows["Approximate"] = "this filter is biased here, so a posterior from it is not exact"
        if self.failed_steps:
            rows["No root"] = f"{self.failed_steps:,} of {self.particle_steps:,} particle steps, which is no bias"
        if self.guide_trouble:
            rows["Guide"] = f"it failed here ({self.guide_trouble}), which adds noise but no bias"
        return "\n".join(f"{label:<16}{text}" for label, text in rows.items())

    def _verdict(self) -> str:
        variance, filters = self.variance, self.settings.filters or 1
        if variance is None:
            return f"unknown: --repeat {REPEATS_FOR_A_VARIANCE} tells whether it is fit for sampling"
        if variance <= GOOD_VARIANCE:
            return f"{variance:.2g}: fit for sampling"
        if variance <= USABLE_VARIANCE:
            return f"{variance:.2g}: fit for sampling, but chains will mix slowly; about 1 is best"
        remedy = "more --particles" if self.settings.kind is GUIDED else "--filter auto, or more --particles"
        unless = f", unless MPM's moving one of the {filters} filters at a time makes up for it" if filters > 1 else ""
        return f"{variance:.3g}: not fit for sampling{unless}. Chains stick above {USABLE_VARIANCE:g}; try {remedy}"


def evaluate_at_start(problem: Problem, wanted: FilterSettings, repeats: RepeatSettings, note: Notify) -> Likelihood:
    """Choose what `wanted` leaves open of the filter, and run it."""
    problem = problem.near(problem.space.start, wanted)
    choice = choose_filter(
        problem.space, problem.y, for_one_evaluation(wanted), [problem.space.start], repeats.seed, problem.context
    )
    if choice.reason:
        note(choice.reason)
    estimator = problem.likelihood(choice.settings, cores(repeats.jobs))
    check_likelihood(estimator)
    repeat = repeats.repeat or (REPEATS_FOR_A_VARIANCE if estimator.blocks else 1)
    evaluation = evaluate(estimator, problem.space.start, repeat, repeats.seed)
    doubt = why_too_low(estimator, problem.space.start, repeats.seed, "at these values")
    if doubt:
        warn(doubt)
    return Likelihood(
        loglik=tuple(map(float, evaluation.loglik)),
        log_prior=_log_prior(problem),
        seconds_per_eval=evaluation.seconds_per_eval,
        exact=estimator.unbiased and not doubt,
        order=problem.setup.order,
        init=problem.setup.init,
        periods=len(problem.data),
        settings=choice.settings,
        particle_steps=evaluation.particle_steps,
        failed_steps=evaluation.failed_steps,
        guide_trouble=evaluation.guide_trouble,
        log_endogenous_prior=problem.log_endogenous_prior(problem.space.start),
    )


def _log_prior(problem: Problem) -> float | None:
    estimated, start = problem.space.estimated, problem.space.start
    for item, value in zip(estimated, start, strict=True):
        if JointPrior([item.prior]).logpdf([value]) == -math.inf:
            bounds = f"({item.prior.lower:g}, {item.prior.upper:g})"
            warn(f"{item.name} = {value:g} lies outside its prior's range {bounds}, so the log prior is -inf.")
    return JointPrior(item.prior for item in estimated).logpdf(start) if estimated else None
