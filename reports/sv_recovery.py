"""SV-in-mean: recovering simulated parameters"""

from typing import NamedTuple

import numpy as np

from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.diagnostics import ess
from reports.harness.cases import Panel
from reports.harness.chains import Sampler, Start, walk
from reports.harness.page import bullets, figure, number, table
from reports.harness.pools import pool
from reports.harness.study import Study
from reports.harness.surface import rough_centre

TRUTH = {"alpha": 2.0, "mu": 1.81, "tau2": 0.38, "psi": 0.01}
_LEAST_ESS = 10


class Recovery(NamedTuple):
    """What one data set gave."""

    seed: int
    largest: float  # of the observations, in size
    noise: float  # the variance of one large filter's log-likelihood at the truth
    size: float  # the least ESS
    figures: Floats  # (parameters, 3): the mean, and the ends of the 95% interval

    @property
    def trusted(self) -> bool:
        return self.size >= _LEAST_ESS

    def row(self) -> list[str]:
        cells = ["{} ({}, {})".format(*(number(x, 2) for x in three)) for three in self.figures]
        facts = [str(self.seed), number(self.largest, 2), number(self.noise, 2), f"{self.size:.0f}"]
        return facts + (cells if self.trusted else ["too noisy to tell"] * len(cells))


def _recover(study: Study, case: Panel, sampler: Sampler, warmup: int, draws: int) -> Recovery:
    start = Start(**study.measure(rough_centre, case, study.size(16, 512, 512)))
    theta = study.measure(walk, case, sampler, start, warmup, draws, case.seed)["theta"]
    logliks = study.measure(pool, case, 1000, 20, [list(TRUTH.values())])["logliks"]
    figures = np.column_stack([theta[0].mean(axis=0), *np.quantile(theta[0], [0.025, 0.975], axis=0)])
    return Recovery(case.seed, np.abs(case.data().to_numpy()).max(), logliks.var(ddof=1), ess(theta).min(), figures)


def _draw(study: Study, found: list[Recovery]) -> str:
    with figure(study, "sv_recovery.png", len(TRUTH)) as axes:
        for i, (panel, (name, value)) in enumerate(zip(axes, TRUTH.items(), strict=True)):
            for one in found:
                panel.plot([one.seed] * 3, one.figures[i], "o-", color="C0", markevery=[0])
            panel.axhline(value, color="0.5", linestyle="--")
            panel.set(title=name, xlabel="Data set", xticks=[one.seed for one in found], xmargin=0.3)
    return "![The intervals, and the true values dashed](sv_recovery.png)"


def page(study: Study) -> list[str]:
    count, d, periods = study.size((2, 2, 20), (4, 20, 100), (10, 20, 100))
    filters, particles, trim = study.size((4, 16, 0.0), (8, 64, 0.0), (100, 250, 0.25))
    warmup, draws = study.size((0, 30), (150, 1500), (5000, 20_000))
    sampler = Sampler(FilterSettings("bootstrap", particles, filters, trim))
    cases = [Panel("sv_in_mean", d, periods, seed=seed) for seed in range(1, count + 1)]
    found = [_recover(study, case, sampler, warmup, draws) for case in cases]
    trusted = [one for one in found if one.trusted]
    held = [low <= x <= high for one in trusted for x, (_, low, high) in zip(TRUTH.values(), one.figures, strict=True)]
    header = ["Data set", "Largest observation", "Filter's variance", "Least ESS", *(f"`{name}`" for name in TRUTH)]
    return [
        f"Posterior means and 95% intervals on {count} simulated data sets. On {len(trusted)} the chain mixed well "
        f"enough to report, and {sum(held)} of those {len(held)} intervals hold the true value. The paper shows "
        "densities around the true values for ten data sets, and prints no numbers.",
        table(header, [["Truth", "", "", "", *TRUTH.values()], *(one.row() for one in found)]),
        _draw(study, trusted),
        "## Settings",
        f"d = {d}, T = {periods} and M = 3, with the paper's priors. MPM with {filters} bootstrap filters of "
        f"{particles} particles, a trim of {trim:.0%} and ρ_u = 0.9. Each chain starts where `estimate` would put it, "
        f"and keeps {draws:,} draws after {warmup:,}. The variance is that of 20 filters with 1,000 particles, at the "
        "truth.",
        "## What differs, and why",
        bullets(
            "The data sets are our own simulations, and none is left out. A log-volatility that starts far below zero "
            "makes the first Euler step overshoot, and the next observation is then huge. Few particles follow it.",
            "The priors' means for `alpha` and `tau2`, 1 and 0.25, lie below the truth, and the data say little of "
            "either.",
            study.size(
                "",
                "The paper keeps 20,000 draws with S = 100, N = 250 and a 25% trim. Our far smaller mean is exact, but "
                "copes only with mild data. With so few effective draws an interval tends to be too narrow, so this "
                "run neither confirms nor refutes the paper's finding.",
                "",
            ),
        ),
    ]
