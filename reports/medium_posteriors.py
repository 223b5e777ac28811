"""Posteriors of the medium and extended models"""

from pathlib import Path

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.diagnostics import ess, r_hat
from reports.harness.cases import Dsge, dsge
from reports.harness.chains import local_run, posterior
from reports.harness.page import ABSENT, bullets, number, table, with_error
from reports.harness.published import TABLES
from reports.harness.study import Measured, Study

_VARIANT_DATA = "nk_medium_published.csv"
_LEAST_ESS = 10


def _draws(found: Measured) -> dict[str, Floats]:
    return {str(name): found["theta"][:, :, i].ravel() for i, name in enumerate(found["names"])}


def _interval(mean: float, low: float, high: float) -> str:
    return f"{number(mean)} ({number(low)}, {number(high)})"


def _summary(draws: Floats) -> str:
    return _interval(draws.mean(), *np.quantile(draws, [0.025, 0.975]))


def _against_paper(name: str, found: Measured) -> list[str]:
    draws, paper, sizes = _draws(found), TABLES[name], dict(zip(found["names"], ess(found["theta"]), strict=True))
    gaps, rows = {key: (draws[key].mean() - row[0]) / draws[key].std() for key, row in paper.items()}, []
    for key, row in paper.items():
        gap = with_error(gaps[key], sizes[key] ** -0.5) if sizes[key] >= _LEAST_ESS else "too noisy"
        rows.append([f"`{key}`", _summary(draws[key]), _interval(*row), gap])
    ridge = number(np.corrcoef(draws["gam_pi"], draws["rbeta"])[0, 1], 2)
    outside = [f"`{key}`" for key, (_, low, high) in paper.items() if not low <= draws[key].mean() <= high]
    return [
        f"### The variant of {name}",
        f"Of our {len(paper)} means, {len(paper) - len(outside)} lie in the paper's interval"
        + (f": all but {' and '.join(outside)}." if outside else ".")
        + f" `gam_pi` and `rbeta` have a correlation of {ridge}."
        + ("" if found["converged"] else " The run did not converge, so take its figures as rough."),
        table(["Parameter", "Ours", "The paper's", "Gap, in our sd"], rows),
    ]


def _shipped(runs: dict[str, Measured]) -> str:
    columns = [_draws(found) for found in runs.values()]
    names = dict.fromkeys(name for column in columns for name in column)
    rows = [
        [f"`{name}`", *(_summary(column[name]) if name in column else ABSENT for column in columns)] for name in names
    ]
    return table(["Parameter", *runs], rows)


def _diagnostics(runs: dict[str, Measured]) -> str:
    rows = []
    for name, found in runs.items():
        theta, verdicts = found["theta"], ("yes" if found[key] else "no" for key in ("exact", "converged"))
        draws, sizes = theta.shape[0] * theta.shape[1], ess(theta)
        figures = f"{draws:,}", f"{sizes.min():,.0f}", number(draws / sizes.min(), 2), f"{np.max(r_hat(theta)):.3f}"
        rows.append([name, f"{found['filter']}, N = {found['particles']}", *figures, *verdicts])
    return table(["Run", "Filter", "Draws", "Least ESS", "Largest IF", "Largest R-hat", "Exact", "Converged"], rows)


def _variants(study: Study, file: Path) -> tuple[list[str], dict[str, Measured]]:
    """The comparison with the paper's tables, and the runs behind it."""
    lengths = study.size((1, 0, 50), (1, 10_000, 20_000), (4, 30_000, 100_000))
    cases = {name: Dsge(name, file, published=True) for name in TABLES}
    local = {name: study.measure(local_run, case, *lengths) for name, case in cases.items()}
    default = posterior(study, cases["nk_medium"])
    means = ", ".join(f"`{key}` = {number(_draws(default)[key].mean())}" for key in ("rho_g", "gam_pi", "phi_w"))
    parts = [
        "The paper's mode lies beside the edge of the region with a unique stable solution, where chains mix slowly. "
        "These figures are from an exact random walk that starts at the paper's means.",
        *(part for name, found in local.items() for part in _against_paper(name, found)),
        "### Other modes",
        f"On the variant of nk_medium, our default sampler gives {means}.",
        *(f"> {warning}" for warning in default["warnings"]),
    ]
    runs = {f"Variant of {name}, random walk": found for name, found in local.items()}
    return parts, runs | {"Variant of nk_medium, default": default}


def page(study: Study) -> list[str]:
    file = study.file(_VARIANT_DATA)
    parts, runs = _variants(study, file) if file else ([f"Not run: it needs `{_VARIANT_DATA}` in `--data`."], {})
    shipped = {name: posterior(study, dsge(study, name)) for name in TABLES}
    shipped["nk_medium, errors estimated"] = posterior(study, dsge(study, "nk_medium", errors_estimated=True))
    return [
        "Posterior means and 95% intervals. The paper's tables are for a variant of the model that it describes, so "
        "they are compared with that variant. The models that we ship follow.",
        "## The paper's tables",
        *parts,
        "## The bundled models",
        "From our default sampler.",
        _shipped(shipped),
        *(f"> {name}: {warning}" for name, found in shipped.items() for warning in found["warnings"]),
        "## Settings",
        f"Second order from the steady state. The bundled models use {dsge(study, 'nk_medium').origin()}. The "
        f"variants use the authors' `{_VARIANT_DATA}` and measurement errors.",
        _diagnostics(runs | shipped),
        "## What differs, and why",
        bullets(
            "The authors' code measures growth as differences of levels, leaves the means out of inflation and the "
            "interest rate, and lets `g` follow an AR(1) in levels. The variant does the same, and takes a prior sd of "
            "0.3 for `gam_g`. The bundled models have the measurement equations that the model implies.",
            "The paper takes the median of 250 ADPFs, which can [move the posterior](trimming.md). Its largest IF is "
            "383 for the medium model and 310 for the extended one.",
            study.size("", "The default runs aim at an ESS of 200, not 1,000, and stop at 2,500 draws per chain.", ""),
            "The paper does not write out its economy with flexible prices and wages. Ours has constant markups, the "
            "same real shocks, and its own capital and habits. A difference there may explain one in the posterior.",
        ),
    ]
