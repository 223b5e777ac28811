"""The paper's samplers at the paper's lengths, with the fitted law of the filters' noise in place of the filters."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.diagnostics import ess
from reports.harness.cases import Case
from reports.harness.chains import STEP, Sampler, Start, walk
from reports.harness.mixing import LEAST_ESS, Mixing, mixing
from reports.harness.noise import PAIRS, SCORES, Noise, fit_noise, resampled
from reports.harness.page import number
from reports.harness.pools import combined
from reports.harness.study import Measured, Study

FITS, REPEATS = 10, 3
_FARTHEST, _THINNING = 12.0, 10
DESIGN = (
    "A stand-in chain is the same sampler with a fitted law in place of each filter. Blocks of random numbers are run "
    f"through real filters at {PAIRS} pairs of points one step apart, before and after a move. That gives a polynomial "
    "for a filter's mean, a trend in its spread, the shape of its errors, and how their correlation falls with the "
    f"step and with a move. The law is fitted {FITS} times to resampled blocks, and each fit has {REPEATS} chains as "
    "long as the paper's. We give the geometric mean of their IFs. Its standard error is from the spread between fits, "
    "which does not cover what the law leaves out. The spread within a fit is the luck of one run, such as the paper's."
)
CHECK = f"The stand-in's acceptance and IF are the range over {FITS * REPEATS} chains as short as the real one."


def simulate(laws: Sequence[Noise], start: Start, filters: int, trim: float, blocking: bool, draws: int) -> Floats:
    """A chain (draws, d) for each law, after a warm-up a quarter as long."""
    rng, count, d = np.random.default_rng(filters), len(laws), len(start.x)
    law, rows = Noise(*map(np.array, zip(*laws, strict=True))), np.arange(count)[:, None]
    own, new, kept, tilt = (x[:, None] for x in (np.sqrt(law.lasting), np.sqrt(1 - law.lasting), law.kept, law.tilt))
    firsts, rises, kept = len(SCORES) * rows, np.diff(law.quantiles, append=0.0), kept[..., None]

    def height(z: Floats, luck: Floats) -> Floats:
        axis = np.column_stack([np.ones(count), tilt * z])
        axis *= own / np.sqrt((axis**2).sum(axis=1, keepdims=True))
        scores = (luck @ axis[..., None])[..., 0] + new * rng.standard_normal((count, filters))
        place = ((scores - SCORES[0]) / (SCORES[1] - SCORES[0])).clip(0, len(SCORES) - 1.001)
        below = place.astype(int)
        errors = law.quantiles.take(firsts + below) + (place - below) * rises.take(firsts + below)
        return law.mean(z) + combined(errors * np.exp((law.scale_slope * z).sum(axis=1, keepdims=True)), trim)

    z, luck = np.tile(start.x, (count, 1)), rng.standard_normal((count, filters, 1 + d))
    level, path = height(z, luck), np.empty((count, draws, d))
    factor = STEP / math.sqrt(d) * np.linalg.cholesky(start.covariance)
    for k in range(-(draws // 4), draws):
        proposed, moved = z + rng.standard_normal((count, d)) @ factor.T, luck.copy()
        blocks = (rows, rng.integers(filters, size=(count, 1))) if blocking else ...
        moved[blocks] = kept * luck[blocks] + np.sqrt(1 - kept**2) * rng.standard_normal(luck[blocks].shape)
        reached = height(proposed, moved)
        accepted = (reached - level > -rng.standard_exponential(count)) & (np.abs(proposed).max(axis=1) < _FARTHEST)
        z[accepted], luck[accepted], level[accepted] = proposed[accepted], moved[accepted], reached[accepted]
        path[:, max(k, 0)] = z
    return path


def _summary(path: Floats) -> Measured:
    count, draws, d = path.shape
    return {
        "factors": draws / ess(path.transpose(1, 0, 2).reshape(1, draws, -1)).reshape(count, d),
        "acceptance": (np.diff(path[:, :, 0]) != 0).mean(axis=1),
        "z": path[:, ::_THINNING],
    }


def on_fitted_law(
    z: Floats, heights: Floats, filters: int, trim: float, blocking: bool, draws: int, fresh: bool = False
) -> Measured:
    """Chains on what `single_filters` measured: the IFs (FITS × REPEATS, d), and some of the draws.

    With `fresh`, a block that moves is drawn anew.
    """
    laws = [law for law in resampled({"z": z, "heights": heights}, FITS) for _ in range(REPEATS)]
    laws = [law._replace(kept=0.0) for law in laws] if fresh else laws
    return _summary(simulate(laws, fit_noise(z, heights).moments(), filters, trim, blocking, draws))


def on_normal_errors(sds: Floats, d: int, draws: int) -> Measured:
    """The same on a normal posterior, for each of FITS standard deviations of the error."""
    laws = [Noise.normal(d, sd) for sd in np.repeat(sds, REPEATS)]
    return _summary(simulate(laws, Start(np.zeros(d), np.eye(d)), 1, 0.0, False, draws))


def error_and_luck(logs: Floats) -> tuple[float, float]:
    """By analysis of variance of (fits, repeats): the standard error of their mean, and the sd within a fit.

    A fit's error does not average out, since the fits are resamples of one measurement.
    """
    within, between = logs.var(axis=1, ddof=1).mean(), logs.mean(axis=1).var(ddof=1)
    return math.sqrt(max(between - within / logs.shape[1], 0.0) + within / logs.size), math.sqrt(within)


class StandIn(NamedTuple):
    """`z` is (FITS, draws, d), in units of the cloud at which the filters were run."""

    mixing: Mixing
    z: Floats
    ranges: tuple[str, str]  # over the chains, of the share accepted and of the mean IF

    @staticmethod
    def of(found: Measured, draws: int) -> "StandIn":
        logs = np.log(found["factors"].mean(axis=1)).reshape(FITS, REPEATS)
        mean, largest = math.exp(logs.mean()), math.exp(np.log(found["factors"].max(axis=1)).mean())
        error, luck = error_and_luck(logs)
        ours = Mixing(
            mean, largest, error, float(found["acceptance"].mean()), draws, draws / mean < LEAST_ESS, False, luck
        )
        accepted = f"{found['acceptance'].min():.0%} to {found['acceptance'].max():.0%}"
        factors = " to ".join(number(math.exp(end), 2) for end in (logs.min(), logs.max()))
        return StandIn(ours, found["z"].reshape(FITS, -1, found["z"].shape[2]), (accepted, factors))


def length(study: Study) -> int:
    return study.size(20, 20_000, 20_000)


def stand_in(study: Study, measured: Measured, sampler: Sampler, draws: int | None = None) -> StandIn:
    """Of a sampler, given `single_filters` with its number of particles. By default it has the paper's length."""
    settings, draws = sampler.filter, draws or length(study)
    arguments = measured["z"], measured["heights"], settings.filters or 1, settings.trim, sampler.blocking, draws
    fresh = (True,) if sampler.rho_u == 0 else ()
    return StandIn.of(study.measure(on_fitted_law, *arguments, *fresh), draws)


def real_if_long(study: Study, case: Case, sampler: Sampler, start: Start, otherwise: Mixing) -> Mixing:
    """The long setting runs every sampler on real filters."""
    return (
        mixing(study.measure(walk, case, sampler, start, 5000, length(study))) if study.length == "long" else otherwise
    )


def noiseless(study: Study, d: int) -> Mixing:
    """The random walk on a normal posterior with an exact likelihood."""
    return StandIn.of(study.measure(on_normal_errors, np.zeros(FITS), d, length(study)), length(study)).mixing
