"""Gauss–Newton fit of the twisting functions ψ (Guarniero, Johansen and Lee 2017), with a line search.

It seeks the path of the shocks with the least misfit, ½ Σ |e_t|² + ½ Σ (y_t − h_t)'R⁻¹(y_t − h_t), plus the term
½ Σ log det F_t of `volume`. A backward pass linearises around the reference path, and a forward pass with all normals
zero tries eight step lengths for the next one. The linearised model's likelihood at the last path is the Laplace
approximation.
"""

import math
from typing import NamedTuple

from dsge_mpm.filters.twisted.cubic import CubicSlopes
from dsge_mpm.filters.twisted.directions import new_folding
from dsge_mpm.filters.twisted.folds import find_folds
from dsge_mpm.filters.twisted.newton import (
    Newton,
    draw_first_shocks,
    draw_linearised,
    nearest_root,
    new_newton,
    place_shocks,
)
from dsge_mpm.filters.twisted.riccati import NO_CURVATURE, OF_MODEL, OF_VOLUME, backward, new_riccati
from dsge_mpm.filters.twisted.roots import RootSearch
from dsge_mpm.filters.twisted.stages import stage_at, stage_size
from dsge_mpm.filters.twisted.volume import log_volume, new_volume
from dsge_mpm.numerics.jit import Floats, kernel, step
from dsge_mpm.numerics.lanes import WIDTH, load, splat, store
from dsge_mpm.numerics.linalg import copy, fill, sum_of_squares
from dsge_mpm.numerics.scratch import open_pool, reserve, take
from dsge_mpm.numerics.views import View, part, view
from dsge_mpm.statespace.observations import Observations
from dsge_mpm.statespace.protocol import bind, start
from dsge_mpm.statespace.pruned import Pruned, PrunedModel, propagate, subtract_misfit

_LENGTHS = (1.0, 0.7, 0.5, 0.33, 0.2, 0.1, 0.04, 0.01)
_NEARLY_LINEAR = 10.0  # a first step whose misfit is this near its forecast is not worth the volume's curvature
_WORTH_A_RETRY = 1.0  # a step that fails after promising less has only met the objective's roughness


class Passes(NamedTuple):
    """Backward passes go on until one promises less than `tolerance` of log density, within these limits."""

    least: int
    most: int
    tolerance: float
    volume: bool = True  # whether the objective has the volume term
    newton: bool = False  # whether to use the model's own curvature, where that leaves the variances positive
    myopic: bool = False  # whether the guide that is left looks no further than each period's own observation


class _Trials(NamedTuple):
    """Eight paths, one per step length, with a block of (e, s, 1) and (s', h) for each period."""

    paths: View  # ((T + 1) block, 8)
    block: int  # the rows of one period
    width: int  # those of them that hold its inputs
    lengths: View  # (8,): of each step, the full one first
    misfits: View  # (8,)
    volumes: View  # (8,): the sum of ½ log det F, less that of the reference path


@step
def _forward(
    trials: _Trials, model: PrunedModel, newton: Newton, stages: View, guided: bool, tilted: bool, past_folds: bool
) -> None:
    """Run the true model under the guide's mean, or else under the reference shocks, and sum each path's misfit."""
    ne, ns, lengths, total = model.shocks, model.states, load(trials.lengths, 0, 0), splat(0.0)
    store(trials.misfits, 0, 0, 0.0)
    store(trials.volumes, 0, 0, 0.0)
    for period in range(model.periods + 1):
        stage, drawn = stage_at(stages, model, period), ne if period > 0 else model.first_shocks
        inputs = part(trials.paths, period * trials.block, 0)
        outputs = part(inputs, trials.width, 0)
        for a in range(0 if guided else drawn):
            store(inputs, a, 0, stage.inputs[a])
        if period == 0:
            if guided:
                draw_first_shocks(newton, stage, inputs, drawn, lengths)
            start(model, inputs, outputs, WIDTH)
        else:
            copy(part(inputs, ne, 0), part(outputs, -trials.block, 0), ns, WIDTH)
            store(inputs, ne + ns, 0, 1.0)
            if guided:
                draw_linearised(newton, model, stage, period - 1, inputs, lengths)
                nearest_root(newton, model, stage, period - 1, past_folds)
                place_shocks(inputs, stage, newton.iterate, ne)
            propagate(model, inputs, outputs, WIDTH, model.outputs)
            subtract_misfit(model, period - 1, outputs, trials.misfits, WIDTH, 0.0)
            if tilted:
                store(trials.volumes, 0, 0, load(trials.volumes, 0, 0) + log_volume(newton, model, stage, period - 1))
        total += 0.5 * sum_of_squares(inputs, drawn, 0)
    store(trials.misfits, 0, 0, total - load(trials.misfits, 0, 0))


@step
def _adopt(trials: _Trials, model: PrunedModel, stages: View, lane: int) -> float:
    """Make one of the trials the reference path, and return its misfit."""
    for period in range(model.periods + 1):
        stage, path = stage_at(stages, model, period), part(trials.paths, period * trials.block, lane)
        for i in range(model.shocks + model.states if period > 0 else model.first_shocks):
            stage.inputs[i] = path[i, 0]
        for i in range(model.outputs if period > 0 else model.states):
            stage.outputs[i] = path[trials.width + i, 0]
    return trials.misfits[lane]


@step
def _best_trial(trials: _Trials, current: float, promised: float, tilted: bool) -> int:
    """The best step, or −1 if none gains. Without the volume, the full one if it passes Armijo's test."""
    if not tilted and trials.misfits[0] <= current - 0.25 * promised + 1e-9 * current:
        return 0
    best, least = -1, float(current)
    for lane in range(WIDTH):
        objective = trials.misfits[lane] + trials.volumes[lane]
        if objective < least:
            best, least = lane, objective
    return best


@step
def _exchange_shocks(shocks: View, stages: View, model: PrunedModel, into_stages: bool) -> None:
    """Copy the reference path's shocks, one period after another, from a row or to it."""
    place = 0
    for period in range(model.periods + 1):
        inputs = stage_at(stages, model, period).inputs
        for a in range(model.shocks if period > 0 else model.first_shocks):
            if into_stages:
                inputs[a] = shocks[place]
            else:
                shocks[place] = inputs[a]
            place += 1


@kernel
def fit_guide(
    buffer: Floats,
    space: Pruned,
    cubic: CubicSlopes | None,
    data: Observations,
    passes: Passes,
    search: RootSearch,
    shocks: Floats,
    gaps: Floats,
) -> tuple[int, float, float]:
    """Fit a guide, which depends on θ alone, and leave its stages in the buffer.

    Returns where they start, the Laplace log-likelihood (NaN if the fit broke down), and the gain still promised.
    It starts from the path of `shocks` (n0 + T ne,), which gets the last one; `gaps` (T, ny) gets y − h along that.
    """
    pool = open_pool(buffer)
    model = bind(space, pool, data)
    offset = int(pool[0])
    stages = reserve(pool, model.periods + 1, stage_size(model))
    newton, riccati = new_newton(pool, model, cubic), new_riccati(pool, model)
    volume = new_volume(pool, model, newton.slopes)
    folding = new_folding(pool, model, volume.slopes)
    width = max(model.shocks + model.states + 1, model.first_shocks)
    block = width + model.outputs
    paths = reserve(pool, (model.periods + 1) * block, WIDTH)
    trials = _Trials(
        paths=paths,
        block=block,
        width=width,
        lengths=take(pool, 1, WIDTH),
        misfits=take(pool, 1, WIDTH),
        volumes=take(pool, 1, WIDTH),
    )
    for lane in range(WIDTH):
        trials.lengths[lane] = _LENGTHS[lane] if passes.volume else 0.5**lane
    fill(stages, 0.0, model.periods + 1, max(model.shocks, model.first_shocks))
    _exchange_shocks(view(shocks), stages, model, True)
    current = least = promised = laplace = math.inf
    tilted = by_newton = False
    for done in range(passes.most):
        _forward(trials, model, newton, stages, done > 0, tilted, search.folds > 0)
        lane = _best_trial(trials, current, promised, tilted) if done > 0 else 0
        if lane >= 0:
            current = _adopt(trials, model, stages, lane)
        elif not (by_newton and promised > _WORTH_A_RETRY):
            break
        tilted = passes.volume and model.forms > 0 and done > 0
        curvature = OF_VOLUME if tilted and (done > 1 or abs(current - least) > _NEARLY_LINEAR) else NO_CURVATURE
        least = log_scale = math.nan
        if passes.newton and tilted and lane >= 0:  # where Newton's step has failed, Gauss–Newton's is tried
            least, log_scale = backward(riccati, volume, model, newton, stages, tilted, OF_MODEL, False)
        by_newton = not math.isnan(least + log_scale)
        if not by_newton:
            least, log_scale = backward(riccati, volume, model, newton, stages, tilted, curvature, False)
        promised = current - least if model.forms > 0 else 0.0
        laplace = -least - log_scale
        if math.isnan(laplace) or model.forms == 0 or (done + 1 >= passes.least and promised < passes.tolerance):
            break
    if passes.myopic and not math.isnan(laplace):
        _, log_scale = backward(riccati, volume, model, newton, stages, False, NO_CURVATURE, True)
        if math.isnan(log_scale):
            laplace = math.nan
    for t in range(model.periods):
        stage = stage_at(stages, model, t + 1)
        find_folds(folding, newton.cubic, model, stage, t, search.folds, search.reach)
        for r in range(model.series):
            gaps[t, r] = (model.y[t, r] - stage.outputs[model.states + r]) * model.present[model.pattern[t], r]
    _exchange_shocks(view(shocks), stages, model, False)
    return offset, laplace, promised
