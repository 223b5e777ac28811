"""Posteriors of the medium and extended models"""

from pathlib import Path

import numpy as np
from arviz_stats.base import array_stats

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.diagnostics import ess, r_hat
from dsge_mpm.sampling.proposals.amis import normalised
from reports.harness.all_modes import GUIDED, INDEPENDENT_SHARE, all_modes
from reports.harness.cases import Dsge, dsge
from reports.harness.chains import posterior, thinned
from reports.harness.edge import least_gam_pi
from reports.harness.mixing import LEAST_ESS
from reports.harness.page import ABSENT, bullets, interval, listed, number, table, with_error
from reports.harness.published import TABLES
from reports.harness.reweighting import Weighted, errors_at, reweighted
from reports.harness.shifts import Shift, clearest, closeness
from reports.harness.status import Status, Verdict, statuses
from reports.harness.study import Measured, Study

_VARIANT_DATA = "nk_medium_published.csv"
NEAR, PERSISTENT = 0.15, 0.95  # gam_pi's distance from the edge, and rho_g
APART = 0.3  # in sd: about twice the paper's own standard errors
_SHOWN = ("rho_g", "gam_pi", "phi_w", "rbeta")
# The climbs, the proposal's rounds and their draws, the chains, and their draws
_SHORT = {"nk_medium": (5, 12, 3000, 4, 8000), "nk_medium_flex": (4, 12, 3000, 4, 6000)}


def _summary(draws: Floats) -> str:
    return interval(draws.mean(), *np.quantile(draws, [0.025, 0.975]))


def mean_where(values: Floats, chosen: np.ndarray) -> tuple[Floats, Floats]:
    """The mean of the chosen draws among (chains, draws, d), and its standard error."""
    mean = values[chosen].mean(axis=0)
    influence = np.where(chosen[..., None], values - mean, 0.0) / chosen.mean()
    return mean, np.atleast_1d(array_stats.mcse(influence, chain_axis=0, draw_axis=1))


class Variant:
    """A published variant, and its exact posterior."""

    def __init__(self, study: Study, name: str, file: Path) -> None:
        self.study, self.name, self.paper = study, name, TABLES[name]
        self.case = Dsge(name, file, published=True)
        self.found = study.measure(
            all_modes, self.case, *study.size((1, 0, 0, 2, 50), _SHORT[name], (5, 20, 10_000, 4, 100_000))
        )
        self.names, self.theta = [str(name) for name in self.found["names"]], self.found["theta"]
        self.inside = self.modes(self.theta)["The table's"]

    def modes(self, theta: Floats) -> dict[str, np.ndarray]:
        """Which draws belong to each."""
        flexible = self.name.endswith("_flex")
        near = theta[..., self.names.index("gam_pi")] - least_gam_pi(theta, self.names, flexible) < NEAR
        if flexible:
            return {"The table's": near, "Away from the edge": ~near}
        persistent = theta[..., self.names.index("rho_g")] > PERSISTENT
        return {"The table's": near & persistent, "Away from the edge": ~near, "Lower `rho_g`": near & ~persistent}

    def weight(self, members: np.ndarray) -> str:
        if not 0 < members.mean() < 1:
            return "1 (every draw)" if members.any() else "0 (no draw)"
        mean, error = mean_where(members[..., None].astype(float), np.ones(members.shape, dtype=bool))
        return with_error(mean[0], error[0])

    def weights(self) -> str:
        weights, rows = normalised(self.found["log_weights"]), []
        proposed, places = self.modes(self.found["proposed"]), [self.names.index(name) for name in _SHOWN]
        for name, members in self.modes(self.theta).items():
            share = weights @ proposed[name]
            error = np.linalg.norm(weights * (proposed[name] - share))
            means = [number(self.theta[members][:, i].mean()) if members.any() else ABSENT for i in places]
            rows.append(
                [name, self.weight(members), with_error(share, error) if error > 1e-4 else f"{share:.4f}", *means]
            )
        return table(["Mode", "Weight, by the chains", "By importance sampling", *(f"`{n}`" for n in _SHOWN)], rows)

    def gaps(self, chosen: np.ndarray) -> dict[str, Shift]:
        """Our means among those draws less the paper's, in the sds of the table's mode."""
        (mean, error), sd = mean_where(self.theta, chosen), self.theta[self.inside].std(axis=0)
        gaps = (mean - [self.paper[name][0] for name in self.names]) / sd
        return {f"`{name}`": Shift(gap, e) for name, gap, e in zip(self.names, gaps, error / sd, strict=True)}

    def trimmed(self) -> tuple[dict[str, Shift], float, float]:
        """The shifts under the paper's median of ADPFs, the effective draws behind them, and its median error."""
        count, *sizes = self.study.size((10, 10, 10), (150, 250, 100), (5000, 250, 100))
        theta, x = (thinned(self.found[scale][self.inside], count) for scale in ("theta", "x"))
        errors = self.study.measure(errors_at, self.case, theta, *sizes, "adpf", True)["errors"]
        log_weights, sd = Weighted(theta, x, errors).log_weights(0.5), self.theta[self.inside].std(axis=0)
        shift, error, effective = reweighted(theta, log_weights)
        shifts = {f"`{name}`": Shift(*pair) for name, *pair in zip(self.names, shift / sd, error / sd, strict=True)}
        return shifts, effective, float(np.median(log_weights))

    def narrowed(self) -> np.ndarray:
        """The draws of the table's mode whose gam_pi is above the low end of the paper's interval."""
        chosen = self.inside & (self.theta[..., self.names.index("gam_pi")] > self.paper["gam_pi"][1])
        return chosen if chosen.any() else self.inside

    def section(self) -> list[str]:
        (shifts, effective, bias), draws, rows = self.trimmed(), self.theta[self.inside], []
        gaps, narrow = self.gaps(self.inside), self.gaps(self.narrowed())
        for i, (name, key) in enumerate(zip(self.names, gaps, strict=True)):
            shift = shifts[key].text() if effective >= LEAST_ESS else "too noisy"
            cells = [interval(*self.paper[name]), _summary(draws[:, i]), gaps[key].text(), narrow[key].text(), shift]
            rows.append([key, *cells, number(self.theta[..., i].mean())])
        header = ["Parameter", "The paper's", "Exact, in that mode", "Gap", "Gap, narrowed", "Trimming", "All modes"]
        return [
            f"### The variant of {self.name}",
            self.weights(),
            table(header, rows),
            f"The narrowed draws are the {self.narrowed().sum() / self.inside.sum():.0%} of the mode with `gam_pi` "
            f"above {number(self.paper['gam_pi'][1], 4)}. The median of the ADPFs is typically {number(-bias, 2)} "
            f"below the log-likelihood, and its weights are worth {effective:.0f} draws.",
        ]

    def status(self, item: str) -> Status:
        gaps, narrow = self.gaps(self.inside), self.gaps(self.narrowed())
        apart, still = ([name for name, gap in found.items() if gap.least > APART] for found in (gaps, narrow))
        gam_pi = _summary(self.theta[self.inside][:, self.names.index("gam_pi")])
        finding = (
            f"The table's mode has a weight of {self.weight(self.inside)}. In it, {len(apart)} of {len(gaps)} means "
            f"are clearly more than {APART} sd from the paper's. The clearest gap is {gaps[clearest(gaps)].text()} sd "
            f"({clearest(gaps)}). Our `gam_pi` is {gam_pi} [{interval(*self.paper['gam_pi'])}]."
        )
        if apart:
            left = f"only {listed(still)} {'stays' if len(still) == 1 else 'stay'}" if still else "none stays"
            finding += f" Where `gam_pi` is in the paper's range or above, {left} apart."
        precise = max(gap.error for gap in gaps.values()) < APART / 2
        return Status(item, Verdict.DIFFERS if apart else Verdict.REPRODUCED if precise else Verdict.OPEN, finding)


def _shipped(runs: dict[str, Measured]) -> str:
    columns = [dict(zip(run["names"], np.moveaxis(run["theta"], -1, 0), strict=True)) for run in runs.values()]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [
        [f"`{name}`", *(_summary(column[name]) if name in column else ABSENT for column in columns)] for name in names
    ]
    return table(["Parameter", *runs], rows)


def _diagnostics(runs: dict[str, Measured]) -> str:
    rows = []
    for name, found in runs.items():
        theta = found["theta"]
        verdicts = (("yes" if found[key] else "no") if key in found else ABSENT for key in ("exact", "converged"))
        draws, sizes = theta.shape[0] * theta.shape[1], ess(theta)
        figures = f"{draws:,}", f"{sizes.min():,.0f}", number(draws / sizes.min(), 2), number(np.max(r_hat(theta)), 4)
        rows.append([name, *figures, *verdicts])
    return table(["Run", "Draws", "Least ESS", "Largest IF", "Largest R-hat", "Marked exact", "Marked converged"], rows)


def _variants(study: Study, file: Path) -> tuple[list[str], dict[str, Measured]]:
    """The comparison with the paper's tables, and the runs behind it."""
    medium, extended = (Variant(study, name, file) for name in TABLES)
    default, (shifts, effective, _) = posterior(study, medium.case), medium.trimmed()
    visited = medium.modes(default["theta"])["The table's"]
    densities = closeness("Figure 6: the medium model's trimmed posterior", shifts)
    if effective < LEAST_ESS:
        densities = densities._replace(
            verdict=Verdict.OPEN, finding=f"The weights are worth only {effective:.0f} draws."
        )
    parts = [
        statuses(
            medium.status("Tables 8 and S10: the medium model's posterior"),
            extended.status("Table S12: the extended model's posterior"),
            densities,
        ),
        "## The paper's tables",
        "The paper's mode is a thin, curved sheet beside the edge of the region with a unique stable solution. A draw "
        f"is in it if `gam_pi` is within {NEAR} of that edge and, for nk_medium, `rho_g` is above {PERSISTENT}.",
        "A gap is our exact mean in that mode less the paper's. Trimming is how far the paper's median of ADPFs moves "
        "our mean. Both are in the mode's sds. The last column is the mean of the whole posterior.",
        *medium.section(),
        *extended.section(),
        "### The default run",
        f"On the variant of nk_medium, the default run gives the table's mode a weight of {medium.weight(visited)}.",
        *(f"> {warning}" for warning in default["warnings"]),
    ]
    runs = {f"Variant of {one.name}, all modes": one.found for one in (medium, extended)}
    return parts, runs | {"Variant of nk_medium, default": default}


def page(study: Study) -> list[str]:
    file = study.file(_VARIANT_DATA)
    parts, runs = _variants(study, file) if file else ([f"The paper's tables need `{_VARIANT_DATA}` in `--data`."], {})
    shipped = {name: posterior(study, dsge(study, name)) for name in TABLES}
    shipped["nk_medium, errors estimated"] = posterior(study, dsge(study, "nk_medium", errors_estimated=True))
    return [
        "Posterior means and 95% intervals. The paper's tables are for a variant of the model that it describes, so "
        "they are compared with that variant. The models that we ship follow.",
        *parts,
        "## The bundled models",
        "From our default sampler.",
        _shipped(shipped),
        *(f"> {name}: {warning}" for name, found in shipped.items() for warning in found["warnings"]),
        "## Settings",
        f"Second order from the steady state. The bundled models use {dsge(study, 'nk_medium').origin()}. The "
        f"variants use the authors' `{_VARIANT_DATA}` and measurement errors.",
        "The chains over all modes start at the table's means, and use the guided filter with "
        f"{GUIDED.particles} particles. They move the log of `gam_pi`'s distance from the edge, which has a closed "
        f"form. On that scale the sheet is flat. Of their steps, {INDEPENDENT_SHARE:.0%} come from a fixed proposal "
        "with a part for each peak that a few climbs found. Those proposals, weighted, are also the importance sample. "
        "A mode that no climb found would be missed.",
        "For trimming, draws of the table's mode are weighted by the median of 250 ADPFs over the exact likelihood. "
        "The ADPF is refitted at each draw.",
        _diagnostics(runs | shipped),
        "## What differs, and why",
        bullets(
            "The authors' code measures growth as differences of levels, leaves the means out of inflation and the "
            "interest rate, and lets `g` follow an AR(1) in levels. The variant does the same, and takes a prior sd of "
            "0.3 for `gam_g`. The bundled models have the measurement equations that the model implies.",
            "The edge falls as `rbeta` and `phi_w` rise, and `gam_pi` falls with it. A random walk like the paper's "
            "follows that curve very slowly, so it may see only the part near its start. The narrowed gaps test this.",
            study.size("", "The default runs aim at an ESS of 200, not 1,000, and stop at 2,500 draws per chain.", ""),
            "The paper does not write out its economy with flexible prices and wages. Ours has constant markups, the "
            "same real shocks, and its own capital and habits. A difference there may explain one in the posterior.",
        ),
    ]
