"""Samplers and posteriors on the linear Gaussian model"""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.diagnostics import ess
from reports.harness import stand_in
from reports.harness.cases import Panel, lgss
from reports.harness.chains import RHO_U, Sampler, Start, default_run, target_of, walk
from reports.harness.comparison import FACTOR, NOTE, Entry, Printed, against_cpm, comparison, judged
from reports.harness.mixing import mixing
from reports.harness.noise import single_filters
from reports.harness.page import beside, bullets, figure, number, table
from reports.harness.pools import TRIM_NAMES, TRIMS, exact_logliks
from reports.harness.shifts import Shift, closeness
from reports.harness.status import Status, Verdict, statuses
from reports.harness.study import Study
from reports.harness.timing import timed

FILTERS, PAPER_GAIN = 100, 9.624


class Design(NamedTuple):
    """MPM, or with no trim CPM."""

    particles: int
    trim: float | None = None
    blocking: bool = True
    rho_u: float = RHO_U

    @property
    def name(self) -> str:
        if self.trim is None:
            return f"CPM, N = {self.particles:,}"
        return f"{TRIM_NAMES[TRIMS.index(self.trim)]}, N = {self.particles:,}{'' if self.blocking else ', no blocking'}"

    def sampler(self, study: Study) -> Sampler:
        particles, filters = study.size((8, 4), (self.particles, FILTERS), (self.particles, FILTERS))
        if self.trim is None:
            return Sampler(FilterSettings("bootstrap", particles), blocking=False)
        return Sampler(FilterSettings("bootstrap", particles, filters, self.trim), self.rho_u, self.blocking)


# By T: the paper's IF and seconds. The first of each is the reference, and the last is CPM.
PAPER: dict[int, dict[Design, tuple[float | None, float]]] = {
    200: {
        Design(100, 0.25): (18.901, 0.32),
        Design(250, 0.25): (9.748, 0.71),
        Design(500, 0.25): (7.899, 1.21),
        Design(100, 0.1): (253.251, 0.32),
        Design(250, 0.1): (17.065, 0.71),
        Design(500, 0.1): (10.658, 1.21),
        Design(100, 0.05): (None, 0.32),
        Design(250, 0.05): (137.725, 0.71),
        Design(500, 0.05): (22.507, 1.21),
        Design(20_000): (42.076, 2.44),
    },
    300: {
        Design(250, 0.5): (9.98, 0.99),
        Design(500, 0.5): (9.0, 1.98),
        Design(250, 0.25): (1.4 * 9.98, 0.99),
        Design(500, 0.25): (1.1 * 9.98, 1.98),
        Design(250, 0.1): (3.03 * 9.98, 0.99),
        Design(500, 0.1): (1.21 * 9.98, 1.98),
        Design(250, 0.05): (88.09 * 9.98, 0.99),
        Design(500, 0.05): (4.59 * 9.98, 1.98),
        Design(50_000): (50.73 * 9.98, 8.18 * 0.99),
    },
}
# By T: the numbers of particles and the trims whose densities the paper draws
DRAWN = {200: ((250, 500), (0.05, 0.1, 0.25)), 300: ((500, 1000), (0.05, 0.1, 0.25, 0.5))}
# By T: real chains, and their draws in the short setting
CHECKS = {200: {Design(100, 0.25): 8000, Design(100, 0.25, False): 600}, 300: {}}
_ROWS = {100: 1500, 250: 800, 500: 400, 1000: 200, 20_000: 60, 50_000: 20}  # by N


class Grid(NamedTuple):
    thetas: Floats
    exact: Floats  # the posterior's probabilities

    def moments(self) -> tuple[float, float]:
        mean = float(self.exact @ self.thetas)
        return mean, float(np.sqrt(self.exact @ (self.thetas - mean) ** 2))


def exact_grid(study: Study, case: Panel, thetas: Floats) -> Grid:
    logliks = study.measure(exact_logliks, case, thetas[:, None])["logliks"]
    weights = np.exp(logliks - logliks.max())
    return Grid(thetas, weights / weights.sum())


class Experiment:
    """One data set, with its exact posterior and its samplers."""

    def __init__(self, study: Study, periods: int) -> None:
        self.study, self.periods, self.case = study, periods, lgss(study, 10, periods)
        self.grid = exact_grid(study, self.case, np.linspace(0.28, 0.5, study.size(23, 111, 111)))
        self.mean, self.sd = self.grid.moments()
        self.scale = target_of(self.case, FilterSettings("kalman"))[0].transform
        low, high = self.scale.unbounded(np.array([[self.mean - self.sd], [self.mean + self.sd]]))
        self.start = Start(((low + high) / 2).round(4), (((high - low) / 2) ** 2).round(6)[None])

    def simulated(self, design: Design, draws: int | None = None) -> tuple[stand_in.StandIn, Floats]:
        """The stand-in, and its draws of θ (fits, draws)."""
        sampler, rows = design.sampler(self.study), _ROWS[design.particles]
        arguments = self.case, sampler.filter.particles, self.start, self.study.size(4, rows, 20 * rows)
        found = stand_in.stand_in(self.study, self.study.measure(single_filters, *arguments), sampler, draws)
        return found, self.scale.natural(self.start.at(found.z))[0][..., 0]

    def shift(self, theta: Floats) -> Shift:
        """Of a stand-in's draws."""
        shifts = (theta.mean(axis=1) - self.mean) / self.sd
        return Shift(float(shifts.mean()), float(shifts.std(ddof=1)))

    def entries(self) -> list[Entry]:
        paper, study = PAPER[self.periods], self.study
        seconds = timed(study, self.case, [design.sampler(study) for design in paper], self.start, 2)
        entries = []
        for design, (factor, time) in paper.items():
            sampler = design.sampler(study)
            ours = stand_in.real_if_long(study, self.case, sampler, self.start, self.simulated(design)[0].mixing)
            entries.append(Entry(design.name, ours, seconds[sampler], Printed(factor, factor, time)))
        return entries

    def default(self) -> Entry:
        sizes = self.study.size((50, 200), (1000, 4000), (1000, 4000))
        return Entry.default(self.study.measure(default_run, self.case, *sizes))

    def checks(self) -> list[list[str]]:
        """Rows that set real chains beside their stand-ins."""
        rows = []
        for design, draws in CHECKS[self.periods].items():
            lengths = self.study.size((0, 20), (draws // 10, draws), (5000, 20_000))
            chain = self.study.measure(walk, self.case, design.sampler(self.study), self.start, *lengths)
            real, theta, (fitted, drawn) = mixing(chain), chain["theta"], self.simulated(design, lengths[1])
            shift = Shift((theta.mean() - self.mean) / self.sd, theta.std() / self.sd / math.sqrt(ess(theta)[0]))
            name = f"T = {self.periods}, {design.name}"
            rows.append([name, f"{real.draws:,} draws", f"{real.acceptance:.0%}", real.text(), shift.text()])
            rows.append(["", "Stand-in", *fitted.ranges, self.shift(drawn).text()])
        return rows


def _posteriors(one: Experiment, item: str) -> tuple[list[str], Status]:
    (counts, trims), file, rows, shifts = DRAWN[one.periods], f"lgss_posterior_T{one.periods}.png", [], {}
    with figure(one.study, file, len(counts)) as axes:
        for panel, particles in zip(axes, counts, strict=True):
            thetas = one.grid.thetas
            panel.fill_between(thetas, one.grid.exact / (thetas[1] - thetas[0]), color="0.8", label="Exact")
            for trim in trims:
                design = Design(particles, trim)
                theta = one.simulated(design)[1]
                shifts[design.name] = one.shift(theta)
                spread = theta.std(axis=1).mean()
                rows.append([design.name, number(theta.mean()), shifts[design.name].text(), f"{spread / one.sd:.2f}"])
                panel.plot(thetas, stats.norm.pdf(thetas, theta.mean(), spread), label=TRIM_NAMES[TRIMS.index(trim)])
            panel.set(xlabel="θ", yticks=[], title=f"N = {particles:,}")
        axes[0].legend(frameon=False, fontsize="small")
    parts = [
        f"The exact posterior, from the Kalman filter, has mean {one.mean:.4f} and sd {one.sd:.4f}.",
        table(["Trimmed posterior", "Mean", "Shift, in exact sd", "Ratio of sds"], rows),
        f"![The exact posterior, and normal laws with the trimmed ones' moments]({file})",
    ]
    return parts, closeness(item, shifts)


def _blocking(one: Experiment) -> tuple[str, Status]:
    rows, found = [], {}
    for trim in (0.05, 0.1, 0.25, 0.5):
        designs = Design(250, trim), Design(250, trim, False), Design(250, trim, False, 0.0)
        found[trim] = blocked, moved, fresh = [one.simulated(design)[0].mixing for design in designs]
        cells = [blocked, moved, moved.over(blocked), fresh, fresh.over(blocked)]
        rows.append([TRIM_NAMES[TRIMS.index(trim)], *(cell.text() for cell in cells)])
    blocked, moved, fresh = found[0.25]
    gain = moved.over(blocked)
    one_run = gain._replace(error=math.hypot(gain.error, blocked.luck, moved.luck))
    apart = one_run.high < PAPER_GAIN / FACTOR or one_run.low > PAPER_GAIN * FACTOR
    verdict = Verdict.DIFFERS if apart else Verdict.REPRODUCED if gain.low > 1 else Verdict.OPEN
    finding = (
        f"On stand-in chains, blocking divides the 25% trim's IF by {beside(gain.text(), PAPER_GAIN)}. If the sampler "
        f"without it draws new random numbers, in place of ρ_u = 0.9, the gain is {fresh.over(blocked).text()}."
    )
    header = ["", "IF with blocking", "IF without", "Gain", "IF without, ρ_u = 0", "Gain"]
    return table(header, rows), Status("Figure 1: blocking", verdict, finding)


def page(study: Study) -> list[str]:
    sections, found, checks = [], [], []
    items = {200: ("Table S6 and Figure 2", "Figure S1"), 300: ("Table 3", "Figure 3")}
    for periods, (samplers, densities) in items.items():
        one = Experiment(study, periods)
        entries = one.entries()
        parts, status = _posteriors(one, f"{densities}: trimmed posteriors, T = {periods}")
        sections += [f"## T = {periods}", comparison([*entries, one.default()], entries[0]), *parts]
        found += [
            judged(f"{samplers}: LGSS samplers, T = {periods}", entries, against_cpm(entries[0], entries[-1])),
            status,
        ]
        checks += one.checks()
    gains, status = _blocking(one)
    return [
        f"The model has d = 10, and MPM takes {FILTERS} bootstrap filters. The paper's figures are in brackets.",
        statuses(*found, status),
        *sections,
        "## Blocking",
        "At T = 300 and N = 250. Without blocking, the random numbers of all the filters move at once. The paper finds "
        "that the 5% and 10% trims then stick.",
        gains,
        "## The stand-in against real chains",
        stand_in.CHECK,
        table(["Sampler", "Chain", "Accepted", "IF", "Shift, in exact sd"], checks),
        "## Settings",
        f"The data are {lgss(study, 10, 300).origin()} and its like for T = 200. The prior of θ is uniform, and "
        "ρ_u = 0.9. Steps are 2.38 posterior sds, and do not adapt.",
        stand_in.DESIGN,
        NOTE,
        "## What differs, and why",
        bullets(
            "The paper judges its posteriors by eye. A filter's variance grows with θ, and a trimmed mean lies further "
            "below the likelihood where that variance is larger. So trimming pulls θ down.",
            "Blocking keeps the estimates at successive steps closer, but the blocks then change slowly, and the "
            "posterior drifts with them. Without blocking, ρ_u = 0.9 keeps part of that correlation. Blocking also "
            "saves time, since it draws a hundredth of the random numbers.",
            f"CPM's laws rest on few blocks: {_ROWS[20_000]} and {_ROWS[50_000]} in the short setting. So the upper "
            "tail of its errors, which causes long stays, is extrapolated, and its IF may be too low.",
            "The real sampler takes one step in twenty at a small fixed size, and the stand-in does not.",
            "In CPM most of our time goes on drawing the random numbers. The paper spreads MPM over 20 cores.",
        ),
    ]
