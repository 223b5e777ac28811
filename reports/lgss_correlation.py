"""Correlation of successive log-likelihoods"""

import numpy as np

from dsge_mpm.numerics.jit import Floats
from reports.harness.cases import lgss
from reports.harness.page import bullets, table, with_error
from reports.harness.pools import TRIM_NAMES, TRIMS, combined, pool
from reports.harness.status import Status, Verdict, statuses
from reports.harness.study import Measured, Study

THETAS, FILTERS, RHO = (0.4, 0.399, 0.385), 100, 0.9


def correlations(current: Floats, same: Floats, moved: Floats, moves: int, groups: np.ndarray) -> list[float]:
    """By trim, between the estimate at θ and that at θ′ once so many filters' random numbers have moved."""
    proposed = np.concatenate([moved[groups[:, :moves]], same[groups[:, moves:]]], axis=1)
    return [np.corrcoef(combined(current[groups], trim), combined(proposed, trim))[0, 1] for trim in TRIMS]


def resampled_correlations(logliks: Floats, moved: Floats, moves: int, repeats: int) -> Measured:
    """(θ′, trim) from the pool, with standard errors from pools resampled from it."""
    rng, size = np.random.default_rng(0), len(logliks)

    def among(members: np.ndarray) -> list[list[float]]:
        groups = rng.choice(members, (repeats, FILTERS))
        return [correlations(logliks[:, 0], logliks[:, k], moved[:, k], moves, groups) for k in range(len(THETAS))]

    again = [among(rng.integers(size, size=size)) for _ in range(20)]
    return {"value": among(np.arange(size)), "error": np.std(again, axis=0, ddof=1)}


def _status(blocked: Measured) -> Status:
    """Of the paper's one figure, 0.99 at θ′ = θ, to its two digits."""
    values, errors = blocked["value"], blocked["error"]
    agrees = (np.abs(values[0] - 0.99) < 0.005 + 2 * errors[0]).all()
    same, apart = (with_error(values[k, -1], errors[k, -1]) for k in (0, -1))
    finding = f"With blocking the median's is {same} [0.99] at the same θ, and {apart} at θ′ = {THETAS[-1]}."
    return Status("Figure S2: correlations", Verdict.REPRODUCED if agrees else Verdict.DIFFERS, finding)


def page(study: Study) -> list[str]:
    case, particles, size = lgss(study, 10, 300), study.size(20, 250, 250), study.size(30, 500, 50_000)
    found, rows = study.measure(pool, case, particles, size, [[theta] for theta in THETAS], RHO), []
    results = {}
    for name, moves in (("Blocking", 1), ("No blocking", FILTERS)):
        repeats = study.size(20, 2000, 10_000)
        result = study.measure(resampled_correlations, found["logliks"], found["moved"], moves, repeats)
        results[name] = result
        for theta, values, errors in zip(THETAS, result["value"], result["error"], strict=True):
            rows.append([name, theta, *map(with_error, values, errors)])
    return [
        f"The correlation between the log-likelihood at θ = {THETAS[0]} and that at a proposed θ′, on the linear "
        "Gaussian model. With blocking one filter's random numbers move, and without it those of all.",
        statuses(_status(results["Blocking"])),
        table(["Move", "θ′", *TRIM_NAMES], rows),
        "The paper shows blocking only, in a figure. Its text gives about 0.99 for every trim at θ′ = θ, and puts the "
        "25% trim and the median first where θ′ differs.",
        "## Settings",
        f"d = 10 and T = 300, on {case.origin()}. The bootstrap filter with S = {FILTERS}, N = {particles} and "
        f"ρ_u = {RHO}. Groups are drawn with replacement from a pool of {size:,} filters, each run at every θ before "
        "and after a move. The standard errors come from resampling the pool.",
        "## What differs, and why",
        bullets(
            "The paper runs 1,000 independent groups, and does not state N for this figure.",
            "The untrimmed mean rests on the pool's few best filters, so its column is the least reliable.",
        ),
    ]
