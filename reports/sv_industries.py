"""SV-in-mean: the industry returns"""

from typing import NamedTuple

import numpy as np

from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.diagnostics import ess
from dsge_mpm.sampling.proposals.amis import importance_ess
from reports.harness import stand_in, steps
from reports.harness.cases import Panel
from reports.harness.chains import Sampler, Start, target_of, thinned, walk
from reports.harness.comparison import NOTE, Entry, Printed, against_cpm, comparison, judged
from reports.harness.importance import evenly_resampled, importance_sample
from reports.harness.mixing import Mixing, mixing
from reports.harness.noise import quadratic_peak, single_filters
from reports.harness.page import bullets, interval, table, with_error
from reports.harness.status import Status, statuses
from reports.harness.study import Measured, Study
from reports.harness.timing import timed

_DATA = "sv_industries.csv"


class Design(NamedTuple):
    trim: float
    filters: int
    particles: int
    paper: Printed

    @property
    def name(self) -> str:
        return f"{'Median' if self.trim == 0.5 else f'{self.trim:.0%} trim'}, S = {self.filters}, N = {self.particles}"

    def sampler(self, study: Study) -> Sampler:
        shrink = study.size(25, 1, 1)
        return Sampler(FilterSettings("bootstrap", self.particles // shrink, self.filters // shrink, self.trim))


# The first of each is the reference.
DESIGNS = {
    20: [
        Design(0.25, 100, 250, Printed(59.988, 97.621, 1.78)),
        Design(0.25, 250, 100, Printed(38.267, 67.459, 1.85)),
        Design(0.5, 100, 250, Printed(48.095, 83.523, 1.78)),
        Design(0.5, 250, 100, Printed(37.372, 62.68, 1.85)),
    ],
    30: [
        Design(0.25, 100, 250, Printed(101.505, 183.559, 2.85)),
        Design(0.25, 200, 250, Printed(72.356, 124.258, 7.06)),
        Design(0.25, 100, 500, Printed(239.571, 384.767, 8.71)),
        Design(0.5, 100, 250, Printed(84.28, 151.745, 2.85)),
        Design(0.5, 200, 250, Printed(45.614, 80.073, 7.06)),
    ],
}
CPM_AT, CPM_PARTICLES, CPM_PAPER = 20, 100_000, Printed(None, None, 47.65)
_ROWS = {100: (150, 150, 200, 1000), 250: (80, 80, 120, 700), 500: (40, 40, 60, 300)}  # by N: of each round
# Of the importance sampler's first proposal: θ, and the sds on the unbounded scale
_FIRST_CENTRE, _FIRST_SDS = np.array([0.007, 1.3, 0.005, 0.0]), np.array([0.8, 0.7, 0.8, 0.06])
# The same of the first points at which the bootstrap filters are run
_FIRST_CLOUD, _CLOUD_SDS = np.array([0.08, 3.5, 0.12, 0.0]), np.array([0.25, 0.15, 0.2, 0.045])
_OFF_CENTRE = 1.5  # sds between the last cloud and its peak, at which that round is repeated
_LONGEST_MOVE, _MOST_STRETCH = 5.0, 2.0  # of the cloud in one round: in its sds, and in its variance


def _towards_peak(around: Start, measured: Measured) -> Start:
    """The next round's cloud."""
    peak = quadratic_peak(measured["z"], measured["heights"])
    values, vectors = np.linalg.eigh(peak.covariance)
    axes = around.at((vectors * np.sqrt(values.clip(1 / _MOST_STRETCH, _MOST_STRETCH))).T) - around.x
    move = peak.x * min(1.0, _LONGEST_MOVE / float(np.linalg.norm(peak.x)))
    return Start(around.at(move).round(6), (axes.T @ axes).round(9))


class Trimmed(NamedTuple):
    """A stand-in's mixing, its draws (fits, draws, d), a start for a real chain, and the filters behind it."""

    mixing: Mixing
    theta: Floats
    start: Start
    measured: Measured


class Experiment:
    """The first d industries, with their exact posterior and their samplers."""

    def __init__(self, study: Study, d: int) -> None:
        self.study, self.d = study, d
        self.case = Panel("sv_in_mean", study.size(d // 10, d, d), study.size(20, 100, 100), study.file(_DATA))
        self.scale = target_of(self.case, FilterSettings())[0].transform
        first = Start(self.scale.unbounded(_FIRST_CENTRE), np.diag(_FIRST_SDS**2))
        sizes = study.size((8, 0, 0, 60), (64, 4, 150, 1000), (256, 5, 1000, 20_000))
        self.exact = study.measure(importance_sample, self.case, first, *sizes)
        self.theta, self.x = (
            self.exact[key][evenly_resampled(self.exact["log_weights"], 10_000)] for key in ("theta", "x")
        )
        self.start = Start(self.x.mean(axis=0).round(6), np.cov(self.x.T).round(9) + 1e-8 * np.eye(len(_FIRST_SDS)))
        self.trimmed = {design: self._simulated(design) for design in DESIGNS[d]}

    def _simulated(self, design: Design) -> Trimmed:
        study, sampler, rounds = self.study, design.sampler(self.study), _ROWS[design.particles]
        around = Start(self.scale.unbounded(_FIRST_CLOUD), np.diag(_CLOUD_SDS**2))
        *first, last = study.size((4, 5), rounds, (*rounds, 10 * rounds[-1]))
        for rows in first:
            around = _towards_peak(
                around, study.measure(single_filters, self.case, sampler.filter.particles, around, rows)
            )
        measured = study.measure(single_filters, self.case, sampler.filter.particles, around, last)
        if np.linalg.norm(quadratic_peak(measured["z"], measured["heights"]).x) > _OFF_CENTRE:
            around = _towards_peak(around, measured)
            measured = study.measure(single_filters, self.case, sampler.filter.particles, around, last)
        found = stand_in.stand_in(study, measured, sampler)
        return Trimmed(
            found.mixing, self.scale.natural(around.at(found.z))[0], _towards_peak(around, measured), measured
        )

    def posteriors(self) -> list[str]:
        exact, size = self.theta, importance_ess(self.exact["log_weights"])
        mean, sd = exact.mean(axis=0), exact.std(axis=0) + 1e-12
        rows, shifts = [["Exact", *_intervals(exact)]], []
        for design, found in self.trimmed.items():
            moved = (found.theta.mean(axis=1) - mean) / sd
            errors = np.sqrt(moved.var(axis=0, ddof=1) + 1 / size)
            rows.append([design.name, *_intervals(found.theta)])
            shifts.append([design.name, *map(with_error, moved.mean(axis=0), errors)])
        names = [f"`{name}`" for name in self.exact["names"]]
        return [
            f"The exact posterior's {len(self.exact['theta']):,} weighted draws are worth {size:,.0f}.",
            table(["Mean and 95% interval", *names], rows),
            table(["Shift, in exact sd", *names], shifts),
        ]

    def samplers(self) -> tuple[list[str], Status]:
        study, case, samplers = self.study, self.case, {design: design.sampler(self.study) for design in self.trimmed}
        cpm = Sampler(FilterSettings("bootstrap", study.size(100, CPM_PARTICLES, CPM_PARTICLES)), blocking=False)
        seconds = timed(study, case, [*samplers.values(), *([cpm] if self.d == CPM_AT else [])], self.start, 1)
        entries, notes, headline = [], [], ""
        for design, found in self.trimmed.items():
            ours = stand_in.real_if_long(study, case, samplers[design], found.start, found.mixing)
            entries.append(Entry(design.name, ours, seconds[samplers[design]], design.paper))
        if self.d == CPM_AT:
            starts = thinned(self.x, study.size(2, 3, 50))
            found_steps = steps.stepped(study, case, cpm, starts, self.start.covariance, 2)
            ours = stand_in.real_if_long(study, case, cpm, self.start, found_steps.mixing)
            entries.append(Entry(f"CPM, N = {CPM_PARTICLES:,}", ours, seconds[cpm], CPM_PAPER))
            notes, headline = [f"CPM's step error is {found_steps.text()}."], against_cpm(entries[0], entries[-1])
        status = judged(f"Table {4 if self.d == 20 else 5}: samplers on {self.d} industries", entries, headline)
        return [comparison(entries, entries[0]), *notes], status

    def check(self, design: Design) -> str:
        """A real chain beside its stand-in."""
        fitted, lengths = self.trimmed[design], self.study.size((0, 20), (40, 450), (5000, 20_000))
        chain = self.study.measure(walk, self.case, design.sampler(self.study), fitted.start, *lengths)
        real, theta, means = mixing(chain), chain["theta"], fitted.theta.mean(axis=1)
        short = stand_in.stand_in(self.study, fitted.measured, design.sampler(self.study), real.draws)
        own = map(with_error, theta.mean(axis=(0, 1)), theta.std(axis=(0, 1)) / np.sqrt(ess(theta)))
        rows = [
            [f"{real.draws:,} draws", f"{real.acceptance:.0%}", real.text(), *own],
            ["Stand-in", *short.ranges, *map(with_error, means.mean(axis=0), means.std(axis=0, ddof=1))],
        ]
        return table([design.name, "Accepted", "Mean IF", *(f"`{name}`" for name in self.exact["names"])], rows)


def _intervals(theta: Floats) -> list[str]:
    return [interval(one.mean(), *np.quantile(one, [0.025, 0.975]), 2) for one in np.moveaxis(theta, -1, 0)]


def page(study: Study) -> list[str]:
    if study.file(_DATA) is None:
        return [f"Not run: it needs `{_DATA}` in the `--data` folder. `dsge-mpm data build sv_industries` makes one."]
    experiments, sections, found = [Experiment(study, d) for d in DESIGNS], [], []
    for one in experiments:
        parts, status = one.samplers()
        sections += [f"## d = {one.d}", *one.posteriors(), *parts]
        found.append(status)
    return [
        "Daily returns of the first 20 and 30 industries. The paper's figures are in brackets. It prints no posterior "
        "for these data, so the trimmed ones here are from stand-in chains of its samplers.",
        statuses(*found),
        *sections,
        "## The stand-in against a real chain",
        f"At d = {experiments[0].d}, with posterior means. {stand_in.CHECK}",
        experiments[0].check(DESIGNS[experiments[0].d][2]),
        "## Settings",
        f"`{_DATA}`: 100 demeaned daily returns from 4 January 2021, from Kenneth French's library. M = 3, the "
        "bootstrap filter and ρ_u = 0.9. Steps have 2.38²/4 times the covariance of the sampler's own posterior, and "
        "do not adapt.",
        "Each exact posterior is an importance sample with the guided filter, from a proposal that is refitted first.",
        "The trimmed posteriors are nearly normal on the unbounded scale by construction, since the polynomial is a "
        "quadratic. The real ones follow a curved ridge in `alpha` and `mu`, so take their intervals as rough, and "
        "their IFs as low.",
        f"{stand_in.DESIGN} The points move to the trimmed posterior in a few rounds first.",
        f"CPM is too slow for that. {steps.DESIGN}",
        NOTE,
        "## What differs, and why",
        bullets(
            f"With no noise at all, the walk's IF would be {stand_in.noiseless(study, 4).text()}.",
            "CPM's step error is measured at exact draws, which its chain must visit to be right.",
            "A trimmed mean lies further below the likelihood where a filter's variance is larger, so trimming moves "
            "the posterior towards values that are easier to filter.",
        ),
    ]
