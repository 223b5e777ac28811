"""Variance of the log-likelihood by trim, S and N"""

import numpy as np

from dsge_mpm.numerics.jit import Floats
from reports.harness.cases import lgss
from reports.harness.page import ABSENT, beside, bullets, number, table
from reports.harness.pools import TRIM_NAMES, TRIMS, combined, exact_logliks, pool
from reports.harness.study import Measured, Study

PERIODS, THETA = 200, [0.4]
# By d and N, then by S: the variance at each trim
PAPER = {
    (1, 100): {
        1: (2.881,),
        20: (0.271, 0.191, 0.175, 0.166, 0.191),
        100: (0.081, 0.040, 0.036, 0.035, 0.043),
        1000: (0.011, 0.004, 0.003, 0.003, 0.004),
    },
    (1, 250): {
        1: (1.066,),
        20: (0.073, 0.061, 0.058, 0.061, 0.077),
        100: (0.016, 0.012, 0.011, 0.012, 0.015),
        1000: (0.002, 0.001, 0.001, 0.001, 0.002),
    },
    (1, 1000): {
        1: (0.262,),
        20: (0.014, 0.014, 0.014, 0.016, 0.020),
        100: (0.003, 0.003, 0.003, 0.003, 0.004),
        1000: (0.000, 0.000, 0.000, 0.000, 0.000),
    },
    (5, 100): {
        1: (44.224,),
        20: (11.611, 5.939, 4.797, 3.612, 3.399),
        100: (6.681, 1.408, 0.997, 0.712, 0.725),
        1000: (4.358, 0.134, 0.099, 0.068, 0.068),
    },
    (5, 250): {
        1: (21.175,),
        20: (4.465, 2.627, 2.099, 1.556, 1.517),
        100: (2.677, 0.527, 0.411, 0.295, 0.290),
        1000: (1.511, 0.054, 0.039, 0.029, 0.032),
    },
    (5, 1000): {
        1: (6.090,),
        20: (1.127, 0.631, 0.497, 0.410, 0.463),
        100: (0.502, 0.119, 0.094, 0.076, 0.085),
        1000: (0.141, 0.011, 0.009, 0.007, 0.009),
    },
    (10, 100): {
        1: (253.715,),
        20: (63.021, 37.828, 28.792, 21.095, 19.567),
        100: (43.519, 9.194, 6.272, 3.771, 3.664),
        1000: (27.667, 0.940, 0.586, 0.382, 0.362),
    },
    (10, 250): {
        1: (128.193,),
        20: (35.400, 20.403, 15.420, 10.949, 9.358),
        100: (24.810, 4.921, 3.435, 2.154, 1.899),
        1000: (15.061, 0.475, 0.312, 0.219, 0.204),
    },
    (10, 1000): {
        1: (50.319,),
        20: (12.620, 6.955, 5.598, 3.803, 3.663),
        100: (8.070, 1.645, 1.144, 0.759, 0.738),
        1000: (5.255, 0.153, 0.116, 0.076, 0.076),
    },
}
_LEAST_BEYOND = 10  # members of the pool that must lie above what an estimator typically keeps


def variances(logliks: Floats, filters: int, repeats: int) -> Measured:
    """The variance and mean of each trim's estimate, over groups drawn from the pool with replacement."""
    groups = np.random.default_rng(filters).choice(logliks, (repeats, filters))
    estimates = np.array([combined(groups, trim) for trim in TRIMS])
    return {"variance": estimates.var(axis=1, ddof=1), "mean": estimates.mean(axis=1)}


def _supported(size: int, filters: int, trim: float) -> bool:
    """Whether the pool reaches far enough into the upper tail, on which a lightly trimmed mean depends."""
    return size * max(trim, 1 / filters) >= _LEAST_BEYOND


def _rows(study: Study, d: int, particles: int) -> tuple[list[list[str]], list[str], list[float]]:
    """The rows of variances, the row of biases, and each variance as a multiple of the paper's."""
    case, paper = lgss(study, d, PERIODS), PAPER[d, particles]
    size, repeats = _pool_size(study, particles), study.size(50, 2000, 10_000)
    logliks = study.measure(pool, case, particles, size, [THETA])["logliks"][:, 0]
    single = beside(number(logliks.var(ddof=1)), paper[1][0])
    rows, ratios = [[f"{particles:,}", "1", single, *[""] * 4]], [logliks.var(ddof=1) / paper[1][0]]
    for filters in (20, 100, 1000):
        found, cells = variances(logliks, filters, repeats)["variance"], []
        for trim, ours, theirs in zip(TRIMS, found, paper[filters], strict=True):
            known = _supported(size, filters, trim)
            printed = number(theirs, 2) if theirs >= 0.01 else f"{theirs:.3f}"
            cells.append(f"{number(ours, 2) if known else ABSENT} [{printed}]")
            ratios += [ours / theirs] if known and theirs >= 0.01 else []
        rows.append(["", f"{filters:,}", *cells])
    biases = variances(logliks, 100, repeats)["mean"] - study.measure(exact_logliks, case, [THETA])["logliks"][0]
    return rows, [str(d), f"{particles:,}", *(f"{bias:z.1f}".replace("-", "−") for bias in biases)], ratios


def _pool_size(study: Study, particles: int) -> int:
    return study.size(20, {100: 2000, 250: 1000, 1000: 300}[particles], 100_000)


def page(study: Study) -> list[str]:
    counts, tables, biases, ratios = study.size([100], [100, 250, 1000], [100, 250, 1000]), [], [], []
    for d in (1, 5, 10):
        parts = [_rows(study, d, particles) for particles in counts]
        tables += [f"## d = {d}", table(["N", "S", *TRIM_NAMES], [row for part in parts for row in part[0]])]
        biases += [part[1] for part in parts]
        ratios += [ratio for part in parts for ratio in part[2]]
    close = sum(1 / 1.5 <= ratio <= 1.5 for ratio in ratios)
    sizes = ", ".join(f"{_pool_size(study, particles):,} for N = {particles:,}" for particles in counts)
    return [
        "The variance of the log of the trimmed mean of S bootstrap filters with N particles each, on the linear "
        f"Gaussian model. The paper's figures are in brackets. Of the {len(ratios)} that it gives to two digits or "
        f"more and that we measure, ours are within a factor of 1.5 in {close}; the median ratio is "
        f"{np.median(ratios):.2f}.",
        *tables,
        "## What trimming costs",
        "The mean log-likelihood at S = 100, less the Kalman filter's. The paper does not report it.",
        table(["d", "N", *TRIM_NAMES], biases),
        "## Settings",
        f"θ = {THETA[0]} and T = {PERIODS}, on {lgss(study, 10, PERIODS).origin()} and its like for each d. Groups of "
        f"S are drawn with replacement from one pool of independent filters: {sizes}.",
        "## What differs, and why",
        bullets(
            "The paper runs 1,000 independent groups for every S. A pool is far cheaper, but all the figures for one N "
            "share its luck. Those for the median and for the untrimmed mean are the least precise, since few members "
            "of the pool decide them. The untrimmed mean's tend to be too low, as a pool lacks the luckiest filters.",
            f"A figure is left out where fewer than {_LEAST_BEYOND} members of the pool lie above the largest that the "
            "estimator typically keeps.",
            "The paper also has T = 300, N = 500, and S = 50 and 500.",
            "The transition matrix is lower triangular with its diagonal, and not as the paper prints it.",
        ),
    ]
