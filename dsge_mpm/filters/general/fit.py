"""Find the likeliest path of the shocks, from none, by backward passes and a line search, and leave the guide."""

import math
from typing import NamedTuple

import numpy as np

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.filters.estimator import NO_GUIDE
from dsge_mpm.filters.general.backward import Backward, backward, new_backward
from dsge_mpm.filters.general.cells import Layout, cell_at, component_at, draw, lay_out, set_deviations
from dsge_mpm.filters.general.detours import join, new_detour
from dsge_mpm.filters.general.groups import Groups, find_groups
from dsge_mpm.filters.general.mixture import add_rivals
from dsge_mpm.filters.general.proposal import GeneralGuide
from dsge_mpm.filters.general.rivals import RivalSearch
from dsge_mpm.numerics.jit import Floats, kernel, step
from dsge_mpm.numerics.lanes import WIDTH, load, padded, store
from dsge_mpm.numerics.linalg import copy, fill, sum_of_squares
from dsge_mpm.numerics.scratch import Scratch, open_pool, reserve, take
from dsge_mpm.numerics.views import View, part, view
from dsge_mpm.statespace.compiled import Custom, CustomModel, add_log_density, as_model, transit, users_mistakes

_LENGTHS = (1.0, 1.6, 0.7, 0.45, 0.25, 0.1, 0.03, 0.005)
_MOST_PASSES = 30
_FOR_LAPLACE, _SETTLED = 1e-5, 1.0  # gains that a pass still promises
_DETOURS = (-1.8, 1.8, -2.6, 2.6, -1.2, 1.2)  # the first period's shocks, from which each starts
_LONGEST_DETOUR, _ROUGHLY = 8, 0.02


class Fitted(NamedTuple):
    guide: GeneralGuide  # in its scratch, until the next fit
    laplace: float  # at the last path, without rivals; NaN if there is no guide
    promised: float


def fit_guide(scratch: Scratch, space: Custom, tolerance: float, search: RivalSearch, power: float = 1.0) -> Fitted:
    """Passes go on until one promises to gain less than `tolerance`. The guide depends on θ alone.

    A `power` below 1 gives a wider guide around the same path, as if the density were raised to it, without rivals.
    """
    path = np.zeros((len(space.y) + 1, padded(space.shocks + space.states)))
    with users_mistakes(space):
        groups = find_groups(space)
        offset, laplace, promised = scratch.run(_fit, space, groups, tolerance, search, power, path)
    return Fitted(GeneralGuide(scratch.buffer[offset:], path, groups), laplace, promised)


def laplace_loglik(scratch: Scratch, space: Custom) -> float:
    """A smooth surrogate for the log-likelihood. Raises ZeroLikelihood where the passes do not settle."""
    fitted = fit_guide(scratch, space, _FOR_LAPLACE, RivalSearch(surprise=0.0, rounds=0))
    if not (math.isfinite(fitted.laplace) and abs(fitted.promised) < _SETTLED):
        raise ZeroLikelihood(NO_GUIDE)
    return fitted.laplace


class _Trials(NamedTuple):
    """Eight paths, one per step length."""

    paths: View  # ((T + 1) (ne + ns), 8): each period's (e_t, s_{t−1})
    lengths: View
    log_densities: View  # of the shocks and the data, but for a constant
    u: View
    z: View
    shocks: View


@step
def _forward(
    trials: _Trials, model: CustomModel, layout: Layout, cells: View, path: View, periods: int, guided: bool
) -> None:
    """Run the true model under the guide's mean, or else under the shocks in `paths`."""
    ne, width = model.shocks, model.shocks + model.states
    store(trials.log_densities, 0, 0, 0.0)
    for t in range(periods):
        inputs = part(trials.paths, t * width, 0)
        for g in range(layout.groups if guided else 0):
            cell = cell_at(cells, layout, t, g)
            set_deviations(trials.u, cell, inputs, part(path, t, 0), WIDTH)
            copy(part(trials.u, cell.states, 0), trials.lengths, 1, WIDTH)
            fill(trials.z, 0.0, cell.shocks, WIDTH)
            draw(trials.shocks, trials.z, cell, component_at(cell, 0), trials.u, WIDTH)
            for a in range(cell.shocks):
                store(inputs, cell.members[a], 0, load(trials.shocks, a, 0))
        states = part(inputs, width + ne, 0)
        transit(model, t, inputs, states, WIDTH)
        add_log_density(model, t, states, trials.log_densities, WIDTH)
        store(trials.log_densities, 0, 0, load(trials.log_densities, 0, 0) - 0.5 * sum_of_squares(inputs, ne, 0))


@step
def _settle(
    trials: _Trials,
    work: Backward,
    model: CustomModel,
    layout: Layout,
    cells: View,
    path: View,
    periods: int,
    tolerance: float,
) -> tuple[float, float]:
    """Fit so many periods, from the trials' shocks. Returns the Laplace log-likelihood and the gain still promised."""
    width, current, laplace, promised = model.shocks + model.states, math.inf, math.nan, math.inf
    for done in range(_MOST_PASSES):
        _forward(trials, model, layout, cells, path, periods, done > 0)
        best = -1
        for lane in range(WIDTH):
            if -math.inf < -trials.log_densities[lane] < current:
                best, current = lane, -trials.log_densities[lane]
        if best < 0:
            break
        for t in range(periods + 1):
            for row in range(width):
                path[t, row] = trials.paths[t * width + row, best]
        least, log_roots = backward(work, model, layout, cells, path, periods, 1.0)
        laplace, promised = -current - log_roots, current - least
        if not promised > tolerance:
            break
    return laplace, promised


@kernel
def _fit(
    buffer: Floats, space: Custom, groups: Groups, tolerance: float, search: RivalSearch, power: float, path: Floats
) -> tuple[int, float, float]:
    """`path` (T + 1, ne + ns, padded) gets the last pass's.

    Returns where the cells start in the buffer, the Laplace log-likelihood (NaN if the path with no shocks has no
    density), and the gain still promised.
    """
    pool, model, layout = open_pool(buffer), as_model(space), lay_out(groups)
    offset, width = int(pool[0]), model.shocks + model.states
    cells, work = reserve(pool, model.periods * layout.groups, layout.cell_size), new_backward(pool, model, layout)
    trials = _Trials(
        paths=take(pool, (model.periods + 1) * width, WIDTH),
        lengths=take(pool, 1, WIDTH),
        log_densities=take(pool, 1, WIDTH),
        u=take(pool, layout.most_states + 1, WIDTH),
        z=take(pool, layout.most_shocks, WIDTH),
        shocks=take(pool, layout.most_shocks, WIDTH),
    )
    for lane in range(WIDTH):
        trials.lengths[lane] = _LENGTHS[lane]
    laplace, promised = _settle(trials, work, model, layout, cells, view(path), model.periods, tolerance)
    if not math.isfinite(laplace):
        return offset, laplace, promised
    if power < 1.0:
        backward(work, model, layout, cells, view(path), model.periods, power)
        return offset, laplace, promised
    detour = new_detour(pool, model, layout, min(model.periods, _LONGEST_DETOUR))
    for number in range(2 * search.rounds):
        for t in range(detour.periods):
            for row in range(width):
                store(
                    trials.paths,
                    t * width + row,
                    0,
                    0.0 if t or row >= model.shocks else _DETOURS[number % len(_DETOURS)],
                )
        if _settle(trials, work, model, layout, detour.cells, detour.path, detour.periods, _ROUGHLY)[1] < math.inf:
            for g in range(layout.groups):
                join(detour, model, layout, cells, view(path), g)
    add_rivals(pool, work, model, layout, cells, view(path), search)
    return offset, laplace, promised
