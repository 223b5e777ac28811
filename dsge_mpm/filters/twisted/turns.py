"""The directions in which the third order turns a period's observation back.

In the notation of `folds`, a direction in which the cubic term is τ μ³ with τ > 0 turns back on both sides, to roots
at μ = ±1 / √τ, even where T is zero.
"""

import math

from dsge_mpm.filters.twisted.cubic import CubicWork
from dsge_mpm.filters.twisted.directions import (
    POWER_STEPS,
    Folding,
    derivative_bound,
    set_to_shocks,
    try_direction,
)
from dsge_mpm.filters.twisted.stages import Stage
from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import WIDTH, Lanes, if_less, load, splat, square_root, store
from dsge_mpm.numerics.linalg import SET, fill, multiply, sum_of_squares
from dsge_mpm.numerics.views import View, part
from dsge_mpm.statespace.pruned import PrunedModel

_PARALLEL = 0.9  # a cosine


@step
def _turning_directions(work: Folding, cubic: CubicWork, stage: Stage, present: View, ne: int, ny: int) -> Lanes:
    """Move the `seeds` towards a larger τ, by the power method with a shift where τ < 0, and return their τ."""
    mu, terms, whitened, shocks = (
        work.seeds,
        part(work.seeds, ny, 0),
        part(work.seeds, 2 * ny, 0),
        part(work.seeds, 3 * ny, 0),
    )
    tau = splat(0.0)
    for done in range(POWER_STEPS):
        multiply(shocks, work.to_shocks, mu, ne, ny, WIDTH, SET)
        multiply(cubic.own_step, cubic.third, shocks, ne * ny * ne, ne, WIDTH, SET)
        for r in range(ny):
            cube = splat(0.0)
            for a in range(ne):
                for b in range(ne):
                    cube += load(cubic.own_step, (a * ny + r) * ne + b, 0) * load(shocks, a, 0) * load(shocks, b, 0)
            store(terms, r, 0, cube * (present[r] / -6))
        multiply(whitened, stage.whiten, terms, ny, ny, WIDTH, SET)
        tau = splat(0.0)
        for r in range(ny):
            tau += load(mu, r, 0) * load(whitened, r, 0)
        shift = if_less(tau, 0.0, square_root(sum_of_squares(whitened, ny, 0)), 0.0)
        for r in range(ny):
            store(terms, r, 0, load(whitened, r, 0) + shift * load(mu, r, 0))
        scale = 1.0 / square_root(sum_of_squares(terms, ny, 0) + 1e-300)
        for r in range(ny if done + 1 < POWER_STEPS else 0):
            store(mu, r, 0, scale * load(terms, r, 0))
    return tau


@step
def _sow(work: Folding, stage: Stage, present: View, first: int, count: int, ny: int) -> None:
    """Start a direction along each of eight series, less its part along the `count` folds that are listed."""
    fill(work.seeds, 0.0, ny, WIDTH)
    for r in range(first, min(first + WIDTH, ny)):
        work.seeds[r, r - first] = present[r]
    for fold in range(count):
        along = splat(0.0)
        for r in range(ny):
            work.vectors[r] = 0.0
            for c in range(r + 1):
                work.vectors[r] += stage.whiten[r, c] * stage.folds[2 * fold + 1, c]
            along += work.vectors[r] * load(work.seeds, r, 0)
        for r in range(ny):
            store(work.seeds, r, 0, load(work.seeds, r, 0) - along * work.vectors[r])


@step
def _is_listed(stage: Stage, count: int, ny: int) -> bool:
    """Whether fold `count` is nearly parallel to an earlier one."""
    for other in range(count):
        cosine = 0.0
        for r in range(ny):
            cosine += stage.folds[2 * count, r] * stage.folds[2 * other + 1, r]
        if abs(cosine) > _PARALLEL:
            return True
    return False


@step
def add_turns(
    cubic: CubicWork | None, work: Folding, model: PrunedModel, stage: Stage, t: int, most: int, reach: float
) -> None:
    """List the directions in which the cubic term turns the observation back, until no new one shows."""
    if cubic is None:
        return
    ne, ny, present, count = (
        model.shocks,
        model.series,
        part(model.present, model.pattern[t], 0),
        int(stage.fold_count[0]),
    )
    if not derivative_bound(part(work.sizes, 1, 0), stage, present, ny) * reach**2 > 6.0:
        return
    set_to_shocks(work, stage, ne, ny)
    for first in range(0, ny, WIDTH):
        listed = -1
        while listed < count < most:
            listed = count
            _sow(work, stage, present, first, count, ny)
            store(work.seeds, ny, 0, _turning_directions(work, cubic, stage, present, ne, ny))
            for lane in range(min(WIDTH, ny - first)):
                for r in range(ny):
                    work.vectors[r] = work.seeds[r, lane]
                tau = work.seeds[ny, lane]
                if count < most and tau > 0 and try_direction(work, model, stage, t, count) < reach * math.sqrt(tau):
                    count += not _is_listed(stage, count, ny)
    stage.fold_count[0] = count
