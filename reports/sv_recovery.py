"""SV-in-mean: recovering simulated parameters"""

from typing import NamedTuple

import numpy as np
from scipy import stats

from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.proposals.amis import importance_ess
from reports.harness import steps
from reports.harness.cases import Panel
from reports.harness.chains import Sampler, Start, target_of
from reports.harness.importance import evenly_resampled, importance_sample
from reports.harness.mixing import LEAST_ESS
from reports.harness.page import bullets, duration, figure, interval, number, table, with_error
from reports.harness.reweighting import Weighted, errors_at, reweighted
from reports.harness.status import Status, Verdict, statuses
from reports.harness.study import Study
from reports.harness.timing import timed

TRUTH = {"alpha": 2.0, "mu": 1.81, "tau2": 0.38, "psi": 0.01}
TRIM, SMALL_IF, _SETTLED = 0.25, 100, 1000
_FIRST_SDS = np.array([0.4, 0.1, 0.7, 0.1])  # of the first proposal, on the unbounded scale
_NAMES = [f"`{name}`" for name in TRUTH]


class Sizes(NamedTuple):
    data_sets: int
    dimension: int
    periods: int
    importance: tuple[int, int, int, int]  # the guided filter's particles, rounds, their draws, and the last draws
    reweighted: int
    filters: int  # in the reweighting
    paper: FilterSettings


class Recovery(NamedTuple):
    """What one data set gave."""

    seed: int
    largest: float  # of the observations, in size
    size: float  # the importance sample's ESS
    theta: Floats  # exact draws
    weighted: Weighted
    steps: steps.Steps

    def figures(self) -> Floats:
        """(parameters, 3): the mean, and the ends of the 95% interval."""
        return np.column_stack([self.theta.mean(axis=0), *np.quantile(self.theta, [0.025, 0.975], axis=0)])

    def holds(self, errors: float = 0) -> list[bool]:
        """Whether each interval has the truth, once widened by so many standard errors of a normal's 2.5% point."""
        (_, low, high), truth = self.figures().T, np.array(list(TRUTH.values()))
        margin = errors * 2.67 * self.theta.std(axis=0) / np.sqrt(self.size)
        return list((low - margin <= truth) & (truth <= high + margin))

    def exact_row(self) -> list[str]:
        cells = [interval(*three, 2) for three in self.figures().round(3)]
        marked = [cell if held else f"**{cell}**" for cell, held in zip(cells, self.holds(), strict=True)]
        return [str(self.seed), number(self.largest, 2), f"{self.size:.0f}", *marked]

    def trimmed_row(self) -> list[str]:
        log_weights, sd = self.weighted.log_weights(TRIM), self.theta.std(axis=0) + 1e-300
        shift, error, effective = reweighted(self.weighted.theta, log_weights)
        shifts = list(map(with_error, shift / sd, error / sd)) if effective >= LEAST_ESS else ["too noisy"] * len(sd)
        facts = [number(np.median(log_weights), 2), self.steps.text(), self.steps.mixing.text(), f"{effective:.0f}"]
        return [str(self.seed), *facts, *shifts]


def _recover(study: Study, sizes: Sizes, seed: int) -> Recovery:
    case = Panel("sv_in_mean", sizes.dimension, sizes.periods, seed=seed)
    truth = target_of(case, FilterSettings())[0].transform.unbounded(np.array(list(TRUTH.values())))
    found = study.measure(importance_sample, case, Start(truth, np.diag(_FIRST_SDS**2)), *sizes.importance)
    many, some, few = (
        evenly_resampled(found["log_weights"], n) for n in (10_000, sizes.reweighted, study.size(2, 4, 50))
    )
    theta, x = found["theta"], found["x"]
    errors = study.measure(errors_at, case, theta[some], sizes.filters, sizes.paper.particles, "bootstrap")["errors"]
    covariance = np.cov(x[many].T) + 1e-8 * np.eye(len(TRUTH))
    stepped = steps.stepped(study, case, Sampler(sizes.paper), x[few], covariance, 3)
    largest, size = np.abs(case.data().to_numpy()).max(), importance_ess(found["log_weights"])
    return Recovery(seed, largest, size, theta[many], Weighted(theta[some], x[some], errors), stepped)


def _draw(study: Study, found: list[Recovery]) -> str:
    with figure(study, "sv_recovery.png", len(TRUTH)) as axes:
        for i, (panel, (name, value)) in enumerate(zip(axes, TRUTH.items(), strict=True)):
            for one in found:
                panel.plot([one.seed] * 3, one.figures()[i], "o-", color="C0", markevery=[0])
            panel.axhline(value, color="0.5", linestyle="--")
            panel.set(title=name, xlabel="Data set", xticks=[one.seed for one in found])
    return "![The exact intervals, and the true values dashed](sv_recovery.png)"


def _coverage(study: Study, sizes: Sizes, found: list[Recovery]) -> Status:
    """It differs only if there are too many misses beyond the error of the intervals' ends."""
    held, nearly = (sum(sum(one.holds(errors)) for one in found) for errors in (0, 2))
    count = len(TRUTH) * len(found)
    item = "Figures 4 and S3 to S11: recovering SV-in-mean's parameters"
    finding = (
        f"On our own data sets, {held} of {count} exact 95% intervals hold the true value, where {0.95 * count:.0f} ± "
        f"{np.sqrt(0.95 * 0.05 * count):.1f} should. Another {nearly - held} miss it by less than their own error."
    )
    if stats.binom.cdf(nearly, count, 0.95) < 0.01:
        return Status(item, Verdict.DIFFERS, finding)
    if stats.binom.cdf(held, count, 0.95) >= 0.01 and min(one.size for one in found) >= LEAST_ESS:
        return Status(item, Verdict.REPRODUCED, finding)
    case = Panel("sv_in_mean", sizes.dimension, sizes.periods, seed=found[0].seed)
    guided = Sampler(FilterSettings("guided", sizes.importance[0]))
    start = Start(found[0].weighted.x.mean(axis=0), 1e-4 * np.eye(len(TRUTH)))
    draws = sum(sizes.importance[3] * _SETTLED / one.size for one in found)
    needed = duration(draws * timed(study, case, [guided], start, 5)[guided].value)
    return Status(item, Verdict.OPEN, f"{finding} An ESS of {_SETTLED:,} for each would take {needed}.")


def _efficiency(found: list[Recovery]) -> Status:
    factors = [one.steps.mixing for one in found]
    large = sum(one.mean * np.exp(-2 * one.error * (not one.short)) > SMALL_IF for one in factors)
    small = sum(not one.short and one.mean < SMALL_IF for one in factors)
    verdict = Verdict.DIFFERS if large else Verdict.REPRODUCED if small == len(found) else Verdict.OPEN
    finding = (
        f"The paper calls its IFs small, and prints none. On stand-in chains the IF is under {SMALL_IF} for {small} of "
        f"{len(found)} data sets, and clearly over it for {large}."
    )
    return Status("Figure 5: IFs on simulated SV-in-mean data", verdict, finding)


def page(study: Study) -> list[str]:
    paper = FilterSettings("bootstrap", 250, 100, TRIM)
    sizes = study.size(
        Sizes(2, 2, 20, (8, 0, 0, 40), 10, 4, FilterSettings("bootstrap", 16, 4, TRIM)),
        Sizes(10, 20, 100, (128, 3, 80, 420), 50, 20, paper),
        Sizes(10, 20, 100, (1024, 5, 1000, 20_000), 2000, 100, paper),
    )
    found = [_recover(study, sizes, seed) for seed in range(1, sizes.data_sets + 1)]
    particles, rounds, size, last = sizes.importance
    exact = [["Truth", "", "", *TRUTH.values()], *(one.exact_row() for one in found)]
    header = ["Data set", "Error of the log-likelihood", "Step error", "IF", "Effective draws", *_NAMES]
    return [
        f"{len(found)} simulated data sets. The paper shows densities around the true values for ten, and prints no "
        "numbers.",
        statuses(_coverage(study, sizes, found), _efficiency(found)),
        "## The exact posteriors",
        "Means and 95% intervals. Those in bold miss the true value. A mean's standard error is the posterior's sd "
        "over the root of the ESS.",
        table(["Data set", "Largest observation", "ESS", *_NAMES], exact),
        _draw(study, found),
        "## The paper's sampler",
        f"The {TRIM:.0%} trimmed mean of bootstrap filters with {sizes.paper.particles} particles. The last columns "
        "are the shifts of the posterior means, in exact sd.",
        table(header, [one.trimmed_row() for one in found]),
        "## Settings",
        f"d = {sizes.dimension}, T = {sizes.periods} and M = 3, with the paper's priors. Each exact posterior is an "
        f"importance sample of {last:,} draws, with a guided filter of {particles} particles. Its proposal begins as a "
        f"wide law around the truth, and is refitted in {rounds} rounds of {size} draws.",
        f"For the trimmed posterior, {sizes.reweighted} exact draws are weighted by the trimmed mean of "
        f"{sizes.filters} "
        f'filters over the exact likelihood. It is "too noisy" where they are worth fewer than {LEAST_ESS}.',
        f"{steps.DESIGN} Here that sampler has S = {sizes.paper.filters} and ρ_u = 0.9.",
        "## What differs, and why",
        bullets(
            "None of our simulations is left out. A log-volatility that starts far below zero makes the first Euler "
            "step overshoot, and the next observation is then huge. Few of a bootstrap filter's particles follow it.",
            "Such overshoots also give the guided filter's estimates a long upper tail, which lowers the ESS.",
            "The priors' means for `alpha` and `tau2`, 1 and 0.25, lie below the truth.",
        ),
    ]
