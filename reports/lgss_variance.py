"""Variance of the log-likelihood by trim, S and N"""

import numpy as np

from dsge_mpm.numerics.jit import Floats
from reports.harness.cases import lgss
from reports.harness.page import ABSENT, beside, bullets, number, table, with_error
from reports.harness.pools import TRIM_NAMES, TRIMS, combined, exact_logliks, pool
from reports.harness.published_variances import VARIANCES
from reports.harness.status import Status, Verdict, statuses
from reports.harness.study import Measured, Study

THETA, FACTOR, MOST = [0.4], 1.5, 0.85
TABLES = {(200, 1): "S1", (200, 5): "S3", (200, 10): "S5", (300, 1): "S2", (300, 5): "S4", (300, 10): "2"}  # by T and d
_RESAMPLED = 12
_LEAST_BEYOND = 10  # members of the pool that must lie above what an estimator typically keeps


def variances(logliks: Floats, filters: int, repeats: int) -> Measured:
    """The variance and mean of each trim's estimate, over groups drawn from the pool with replacement."""
    groups = np.random.default_rng(filters).choice(logliks, (repeats, filters))
    estimates = np.array([combined(groups, trim) for trim in TRIMS])
    return {"variance": estimates.var(axis=1, ddof=1), "mean": estimates.mean(axis=1)}


def standard_errors(logliks: Floats, filters: int, repeats: int) -> Measured:
    """Of each trim's variance, from resampled pools."""
    pools = np.random.default_rng(0).choice(logliks, (_RESAMPLED, len(logliks)))
    return {"error": np.std([variances(one, filters, repeats)["variance"] for one in pools], axis=0, ddof=1)}


def _supported(size: int, filters: int, trim: float) -> bool:
    """Whether the pool reaches far enough into the upper tail, on which a lightly trimmed mean depends."""
    return size * max(trim, 1 / filters) >= _LEAST_BEYOND


def _rows(study: Study, periods: int, d: int, particles: int) -> tuple[list[list[str]], list[str], list[float]]:
    """The rows of variances, the row of biases, and each variance as a multiple of the paper's."""
    case, paper = lgss(study, d, periods), VARIANCES[periods, d, particles]
    size, repeats = _pool_size(study, particles), study.size(50, 2000, 10_000)
    logliks = study.measure(pool, case, particles, size, [THETA])["logliks"][:, 0]
    squares = (logliks - logliks.mean()) ** 2
    single = beside(with_error(logliks.var(ddof=1), squares.std() / size**0.5), paper[1][0])
    rows, ratios = [[f"{particles:,}", "1", single, *[""] * 4]], [logliks.var(ddof=1) / paper[1][0]]
    for filters in (20, 100, 1000):
        found, cells = variances(logliks, filters, repeats)["variance"], []
        errors = study.measure(standard_errors, logliks, filters, repeats // 5)["error"]
        for trim, ours, error, theirs in zip(TRIMS, found, errors, paper[filters], strict=True):
            known = _supported(size, filters, trim)
            printed = number(theirs, 2) if theirs >= 0.01 else f"{theirs:.3f}"
            cells.append(f"{with_error(ours, error) if known else ABSENT} [{printed}]")
            ratios += [ours / theirs] if known and theirs >= 0.01 else []
        rows.append(["", f"{filters:,}", *cells])
    biases = variances(logliks, 100, repeats)["mean"] - study.measure(exact_logliks, case, [THETA])["logliks"][0]
    return (
        rows,
        [str(periods), str(d), f"{particles:,}", *(f"{bias:z.1f}".replace("-", "−") for bias in biases)],
        ratios,
    )


def _pool_size(study: Study, particles: int) -> int:
    return study.size(20, {100: 1500, 250: 700, 1000: 200}[particles], 100_000)


def _status(periods: int, d: int, own: bool, ratios: list[float]) -> Status:
    close = sum(1 / FACTOR <= ratio <= FACTOR for ratio in ratios)
    finding = (
        f"{close} of {len(ratios)} variances are within a factor of {FACTOR}. The median ratio is "
        f"{np.median(ratios):.2f}."
    )
    if own:
        finding += " The data are our own simulation, and a variance depends on its data."
    item = f"Table {TABLES[periods, d]}: variances, d = {d}, T = {periods}"
    return Status(item, Verdict.REPRODUCED if close >= MOST * len(ratios) else Verdict.DIFFERS, finding)


def page(study: Study) -> list[str]:
    counts, tables, biases, found = study.size([100], [100, 250, 1000], [100, 250, 1000]), [], [], []
    for periods, d in TABLES:
        parts = [_rows(study, periods, d, particles) for particles in counts]
        rows = [row for part in parts for row in part[0]]
        origin = f"On {lgss(study, d, periods).origin()}."
        tables += [f"## d = {d}, T = {periods}", origin, table(["N", "S", *TRIM_NAMES], rows)]
        biases += [part[1] for part in parts]
        found.append(
            _status(periods, d, lgss(study, d, periods).file is None, [ratio for part in parts for ratio in part[2]])
        )
    sizes = ", ".join(f"{_pool_size(study, particles):,} for N = {particles:,}" for particles in counts)
    return [
        "The variance of the log of the trimmed mean of S bootstrap filters with N particles each, on the linear "
        "Gaussian model. The paper's figures are in brackets. Those that it gives to two digits or more are compared, "
        f"and a table is reproduced if {MOST:.0%} of them are within a factor of {FACTOR}.",
        statuses(*found),
        *tables,
        "## What trimming costs",
        "The mean log-likelihood at S = 100, less the Kalman filter's. The paper does not report it.",
        table(["T", "d", "N", *TRIM_NAMES], biases),
        "## Settings",
        f"θ = {THETA[0]}. Groups of S are drawn with replacement from one pool of independent filters: {sizes}. The "
        "standard errors come from resampling the pool.",
        "## What differs, and why",
        bullets(
            "The paper runs 1,000 independent groups for every S. A pool is far cheaper, but all the figures for one N "
            "share its luck. Those for the median and for the untrimmed mean are the least precise, since few members "
            "of the pool decide them. The untrimmed mean's tend to be too low, as a pool lacks the luckiest filters.",
            f"A figure is left out where fewer than {_LEAST_BEYOND} members of the pool lie above the largest that the "
            "estimator typically keeps.",
            "The paper also has N = 500, and S = 50 and 500.",
            "A variance depends on the data, so it need not agree on a simulation of our own.",
            "The transition matrix is lower triangular with its diagonal, and not as the paper prints it.",
        ),
    ]
