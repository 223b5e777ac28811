"""The backward pass, as in differential dynamic programming.

Let u_t = M (δe, u_{t−1}), and let P be the matrix of u_t'Φ_t u_t + |e_t|² in (δe, u_{t−1}). From Ω_T = 0:

    Φ_t = Ω_t + the log density's form      L L' = P_ee      X = L⁻¹ P_eu      Ω_{t−1} = P_uu − X'X

The log density's curvature is kept positive. In a small group P also gets most of the transition's own curvature,
unless that would leave the shocks' precision near zero.
"""

import math
from typing import NamedTuple

from dsge_mpm.filters.general.cells import SMALL_GROUP, Cell, Component, Layout, cell_at, component_at
from dsge_mpm.filters.general.differences import (
    Stencil,
    add_bend,
    new_stencil,
    probe_density,
    probe_transition,
    set_misfit,
    set_transition,
)
from dsge_mpm.filters.guides import NEWTON_SHARE
from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.linalg import (
    SET,
    SUBTRACT,
    cholesky,
    copy,
    fill,
    inverse_cholesky,
    multiply,
    multiply_transposed,
    scale_row,
    subtract_row,
)
from dsge_mpm.numerics.scratch import take
from dsge_mpm.numerics.views import View, part
from dsge_mpm.statespace.compiled import CustomModel

_WIDEST = 2.0  # times a shock's own standard deviation


class Backward(NamedTuple):
    """Working matrices, each large enough for any group's (δe, δs, 1)."""

    stencil: Stencil
    transition: View  # M
    weighted: View  # Φ M
    form: View  # P
    spare: View
    factor: View


@step
def new_backward(pool: View, model: CustomModel, layout: Layout) -> Backward:
    size = layout.most_shocks + layout.most_states + 1
    return Backward(
        stencil=new_stencil(pool, model, layout),
        transition=take(pool, size, size),
        weighted=take(pool, size, size),
        form=take(pool, size, size),
        spare=take(pool, size, size),
        factor=take(pool, size, size),
    )


@step
def _keep_positive(form: View, work: Backward, n: int) -> None:
    """Drop the directions in which the first n rows and columns curve the wrong way."""
    if n == 1:
        form[0, 0] = max(form[0, 0], 0.0)
        return
    cholesky(work.factor, form, n)
    multiply_transposed(work.spare, work.factor, work.factor, n, n, n, SET)
    for i in range(n):
        for j in range(n):
            form[i, j] = work.spare[i, j]


@step
def _factor(work: Backward, layout: Layout, cell: Cell, component: Component, bent: bool, ne: int) -> float:
    """Set P and L⁻¹. Returns log det L, or NaN if P will not do."""
    k, n, form = cell.shocks, cell.states, work.form
    multiply_transposed(form, work.transition, work.weighted, k + n + 1, n + 1, k + n + 1, SET)
    for a in range(k):
        form[a, a] += 1.0
        form[a, k + n] += component.centre[a]
        form[k + n, a] = form[a, k + n]
        form[k + n, k + n] += component.centre[a] ** 2
    for i in range(n if bent else 0):
        add_bend(form, work.stencil, layout, cell, i, NEWTON_SHARE * work.weighted[i, k + n], ne)
    copy(work.spare, form, k, k)
    log_root = inverse_cholesky(component.inverse_root, work.spare, k)
    for a in range(k if bent else 0):
        if component.inverse_root[a, a] > _WIDEST:
            return math.nan
    return log_root


@step
def fit_component(
    work: Backward, layout: Layout, cell: Cell, potential: View, component: Component, after: View, ne: int
) -> float:
    """Fill in a component whose centre the stencil has just probed. Returns minus twice the log of its mass there."""
    k, n = cell.shocks, cell.states
    set_transition(work.transition, work.stencil, layout, cell, after, ne)
    multiply(work.weighted, potential, work.transition, n + 1, n + 1, k + n + 1, SET)
    log_root = _factor(work, layout, cell, component, True, ne) if k + n <= SMALL_GROUP else math.nan
    bent = not math.isnan(log_root)
    if not bent:
        log_root = _factor(work, layout, cell, component, False, ne)
    multiply(component.gains, component.inverse_root, part(work.form, 0, k), k, k, n + 1, SET)
    multiply(component.root, component.inverse_root, work.form, k, k, k, SET)
    copy(component.earlier, part(work.form, k, k), n + 1, n + 1)
    multiply_transposed(component.earlier, component.gains, component.gains, n + 1, k, n + 1, SUBTRACT)
    if bent:
        _keep_positive(component.earlier, work, n)
    component.log_root[0] = log_root
    return float(component.earlier[n, n] + 2.0 * log_root)


@step
def _set_spread(cell: Cell, transition: View, inverse_root: View) -> None:
    """Only a small group needs it."""
    for i in range(cell.states if cell.shocks + cell.states <= SMALL_GROUP else 0):
        for a in range(cell.shocks):
            value = 0.0
            for b in range(a + 1):
                value += transition[i, b] * inverse_root[a, b]
            cell.spread[i, a] = value


@step
def backward(
    work: Backward, model: CustomModel, layout: Layout, cells: View, path: View, periods: int, power: float
) -> tuple[float, float]:
    """Fill so many periods' cells around the `path`, whose row t is (e_t, s_{t−1}), for this `power` of the density.

    Returns the approximate model's least misfit, and the sum of log det L. Its log-likelihood is minus their sum.
    """
    ne, least, log_roots = model.shocks, 0.0, 0.0
    for g in range(layout.groups):
        cell = cell_at(cells, layout, periods - 1, g)
        fill(cell.omega, 0.0, cell.states + 1, cell.states + 1)
    for t in range(periods - 1, -1, -1):
        after, pair = part(path, t + 1, 0), 1 + 2 * model.states
        probe_transition(work.stencil, model, layout, t, part(path, t, 0))
        probe_density(work.stencil, model, layout, t, after)
        least -= work.stencil.log_densities[0]
        for g in range(layout.groups):
            cell = cell_at(cells, layout, t, g)
            n, component = cell.states, component_at(cell, 0)
            set_misfit(cell.potential, work.stencil, layout, cell, pair, ne)
            _keep_positive(cell.potential, work, n)
            for i in range(n + 1):
                scale_row(cell.potential, i, power, n + 1)
                subtract_row(cell.potential, i, -1.0, cell.omega, i, n + 1)
            for a in range(cell.shocks):
                component.centre[a], component.origin[a] = path[t, cell.members[a]], 0.0
            cell.constant[0] = fit_component(work, layout, cell, cell.potential, component, after, ne)
            _set_spread(cell, work.transition, component.inverse_root)
            least, log_roots = least + 0.5 * component.earlier[n, n], log_roots + component.log_root[0]
            component.earlier[n, n], cell.count[0], pair = 0.0, 1.0, pair + n * (n - 1) // 2
            if t > 0:
                copy(cell_at(cells, layout, t - 1, g).omega, component.earlier, n + 1, n + 1)
    return least, log_roots
