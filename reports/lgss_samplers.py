"""Samplers and posteriors on the linear Gaussian model"""

from typing import NamedTuple

import numpy as np

from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.diagnostics import ess
from reports.harness.cases import Panel, lgss
from reports.harness.chains import Sampler, Start, default_run, walk
from reports.harness.comparison import Entry, Printed, comparison
from reports.harness.mixing import COMMON_NOTE, JUMP_IF, mixing
from reports.harness.page import bullets, figure, number, table, with_error
from reports.harness.pools import exact_logliks, pool
from reports.harness.replay import CHAINS, replay
from reports.harness.study import Measured, Study

FILTERS, POINTS, SPACING = 100, 19, 0.45  # the grid's spacing is in posterior standard deviations
REPLAYED = {"25% trim": 0.25, "Median": 0.5}


class Design(NamedTuple):
    name: str
    filters: int
    particles: int
    trim: float
    blocking: bool
    short: tuple[int, ...]  # warm-up and draws; the short setting leaves out those with none
    paper: Printed | None


def _printed(inefficiency: float, seconds: float) -> Printed:
    return Printed(inefficiency, inefficiency, seconds)


# By T. The first of each is the reference.
DESIGNS = {
    200: [
        Design("MPM, 25% trim, N = 100", FILTERS, 100, 0.25, True, (50, 600), _printed(18.901, 0.32)),
        Design("MPM, 10% trim, N = 100", FILTERS, 100, 0.1, True, (), _printed(253.251, 0.32)),
        Design("MPM, 25% trim, N = 100, no blocking", FILTERS, 100, 0.25, False, (0, 200), None),
        Design("CPM, N = 20,000", 1, 20_000, 0.0, False, (0, 60), _printed(42.076, 2.44)),
    ],
    300: [
        Design("MPM, median, N = 250", FILTERS, 250, 0.5, True, (0, 500), _printed(9.98, 0.99)),
        Design("MPM, 25% trim, N = 250", FILTERS, 250, 0.25, True, (), _printed(1.4 * 9.98, 0.99)),
        Design("MPM, 10% trim, N = 250", FILTERS, 250, 0.1, True, (), _printed(3.03 * 9.98, 0.99)),
        Design("MPM, 5% trim, N = 250", FILTERS, 250, 0.05, True, (), _printed(88.09 * 9.98, 0.99)),
        Design("MPM, 25% trim, N = 250, no blocking", FILTERS, 250, 0.25, False, (), None),
        Design("CPM, N = 50,000", 1, 50_000, 0.0, False, (), _printed(50.73 * 9.98, 8.18 * 0.99)),
    ],
}


class Grid(NamedTuple):
    thetas: Floats
    exact: Floats  # the posterior's probabilities

    def moments(self, shares: Floats) -> tuple[float, float]:
        mean = float(shares @ self.thetas)
        return mean, float(np.sqrt(shares @ (self.thetas - mean) ** 2))


def exact_grid(study: Study, case: Panel, thetas: Floats) -> Grid:
    logliks = study.measure(exact_logliks, case, thetas[:, None])["logliks"]
    weights = np.exp(logliks - logliks.max())
    return Grid(thetas, weights / weights.sum())


def _grid(study: Study, case: Panel) -> Grid:
    """Around the exact posterior."""
    wide = exact_grid(study, case, np.linspace(0.3, 0.5, 41))
    mean, sd = wide.moments(wide.exact)
    steps = np.arange(POINTS, dtype=float) - POINTS // 2
    return exact_grid(study, case, (mean + SPACING * sd * steps).round(6))


def _chain(study: Study, case: Panel, design: Design, start: Start) -> Measured:
    full = design.filters, design.particles
    filters, particles = study.size((min(design.filters, 4), 8), full, full)
    sampler = Sampler(FilterSettings("bootstrap", particles, filters, design.trim), blocking=design.blocking)
    return study.measure(walk, case, sampler, start, *study.size((0, 20), design.short, (5000, 20_000)))


def _samplers(study: Study, periods: int) -> tuple[list[str], Measured]:
    """The table, and the reference sampler's chain."""
    case = lgss(study, 10, periods)
    exact = study.measure(default_run, case, *study.size((50, 200), (1000, 4000), (1000, 4000)))
    start, designs = Start.among(exact["x"]), [d for d in DESIGNS[periods] if d.short or study.length == "long"]
    chains, variance = [_chain(study, case, design, start) for design in designs], np.diag(start.covariance)
    entries = [Entry(d.name, mixing(chain, variance), d.paper) for d, chain in zip(designs, chains, strict=True)]
    entries.append(Entry("Our default, with the Kalman filter", mixing(exact, variance)))
    return comparison(entries, entries[0]), chains[0]


def _posteriors(study: Study, periods: int, size: int, chain: Measured) -> list[str]:
    case, design, draws = lgss(study, 10, periods), DESIGNS[periods][0], study.size(20, 40_000, 100_000)
    grid, shares, particles = _grid(study, case), {}, study.size(8, design.particles, design.particles)
    logliks = study.measure(pool, case, particles, size, grid.thetas[:, None])["logliks"]
    (mean, sd), theta, rows = grid.moments(grid.exact), chain["theta"], []
    for name, trim in REPLAYED.items():
        found = study.measure(replay, logliks, FILTERS, trim, 2.38 / SPACING, draws)
        places = found["places"]
        shares[name] = np.bincount(places.ravel(), minlength=POINTS) / places.size
        ours, spread = grid.moments(shares[name])
        shift = with_error((ours - mean) / sd, SPACING * found["means"].std(ddof=1))
        inefficiency = places.size / ess(places[:, :, None].astype(float))[0]
        rows.append([f"{name}, on the table", shift, f"{spread / sd:.2f}", number(inefficiency, 2)])
    shift = with_error((theta.mean() - mean) / sd, theta.std() / sd / np.sqrt(ess(theta)[0]))
    rows.append([f"{design.name}, from above", shift, f"{theta.std() / sd:.2f}", ""])
    file = f"lgss_posterior_T{periods}.png"
    with figure(study, file, 1) as (panel,):
        panel.fill_between(grid.thetas, grid.exact, color="0.8", label="Exact")
        for name, share in shares.items():
            panel.plot(grid.thetas, share, label=name)
        panel.set(xlabel="θ", yticks=[])
        panel.locator_params("x", nbins=4)
        panel.legend(frameon=False, fontsize="small")
    return [
        f"The exact posterior has mean {mean:.4f} and sd {sd:.4f}. The table has {size:,} rows with N = {particles}, "
        f"and each trim has {CHAINS} chains of {draws:,} draws on it.",
        table(["Posterior", "Shift of the mean, in sd", "Ratio of sds", "IF without blocking"], rows),
        f"![The exact and trimmed posteriors]({file})",
    ]


def page(study: Study) -> list[str]:
    sections = []
    for periods, size in ((200, 2000), (300, 1000)):
        samplers, chain = _samplers(study, periods)
        sections += [f"## T = {periods}", *samplers, *_posteriors(study, periods, study.size(10, size, 20_000), chain)]
    return [
        f"The model has d = 10, and MPM takes {FILTERS} bootstrap filters. The paper's figures are in brackets.",
        *sections,
        "## Settings",
        f"The data are {lgss(study, 10, 300).origin()} and its like for T = 200. The prior of θ is uniform. The "
        "samplers have ρ_u = 0.9, and start at the exact posterior's mean.",
        "Long chains are run on a table of real filters' log-likelihoods, with a row for each block of random numbers "
        f"and a column for each of {POINTS} values of θ. Every proposal takes {FILTERS} new rows and a normal step of "
        "2.38 posterior sds, rounded to the grid. That is MPM without blocking and with ρ_u = 0, whose posterior is "
        "the same as with them. The standard errors come from resampling the rows, whose luck also makes the curves "
        "ragged.",
        f"{JUMP_IF} {COMMON_NOTE}",
        "## What differs, and why",
        bullets(
            "The paper finds every trimmed posterior very close to the exact one, from density plots. At T = 300 those "
            "have N = 500 and 1,000, which should move the posterior less than the N here.",
            "Without blocking, and in CPM, most of our time goes on drawing the random numbers.",
            "Without blocking, the paper's IF for the 25% trim at T = 300 is 134, or 9.6 times that with it.",
            study.size(
                "",
                "The chains on the filters are far shorter than the paper's 20,000 draws. They end before their random "
                "numbers have been renewed, so their IFs may be too low. The long setting adds the other trims, and "
                "CPM at T = 300.",
                "",
            ),
        ),
    ]
