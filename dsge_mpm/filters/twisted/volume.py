"""The volume term of the guide.

Gauss–Newton finds the likeliest shocks, but what matters is the mass on the surface h(s, e) + ε = y, which also has a
factor det F^(−½). Where the observables' slope D in the shocks depends on z = (e, x1), as under stochastic volatility,
leaving it out pushes the path towards high volatility. With A_k = F^(−½) (∂D/∂z_k) (L')⁻¹ and L held fixed,
½ log det F has the gradient tr(A_k D̃' F^(−½)'). Gauss–Newton also lacks curvature, so that its steps overshoot. For
the Fisher information of a scale the missing part is tr(A_k A_l'). A share of that is added, at which the Laplace value
is about unbiased on models with stochastic volatility.
"""

import math
from typing import NamedTuple

from dsge_mpm.filters.twisted.cubic import add_shock_gradient
from dsge_mpm.filters.twisted.newton import Newton
from dsge_mpm.filters.twisted.stages import Stage
from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import WIDTH, Lanes, if_less, load, padded, splat, store
from dsge_mpm.numerics.linalg import SET, copy, eliminate, fill, multiply, multiply_transposed, scale_row, subtract_row
from dsge_mpm.numerics.scratch import take
from dsge_mpm.numerics.special import log
from dsge_mpm.numerics.views import View, part, with_stride
from dsge_mpm.statespace.cubic import crossed_states
from dsge_mpm.statespace.pruned import PrunedModel

_SHARE = 0.7


class Volume(NamedTuple):
    """Working matrices. The first three have the row a ny + r for shock a and series r, and a column for each z_k."""

    slopes: View  # ∂D/∂z
    scaled: View  # times (L')⁻¹
    whitened: View  # A
    weights: View  # (3 ny, ne): F^(−½) D̃, F⁻¹D̃ and F⁻¹D̃ L⁻¹
    gradient: View  # (nz,)
    curvature: View  # (nz, nz)


@step
def _inputs(model: PrunedModel) -> int:
    """The length of z. At order 3 it has x2 too."""
    return model.shocks + model.first_order + crossed_states(model.cubic)


@step
def new_volume(pool: View, model: PrunedModel, slopes: View) -> Volume:
    """`slopes` is that of `Newton`. At order 3, `set_local_slopes` sets those here for each period."""
    ne, ny, nw, nz = model.shocks, model.series, model.forms, _inputs(model)
    work = Volume(
        slopes=take(pool, ne * ny, nz),
        scaled=take(pool, ne * ny, nz),
        whitened=take(pool, ne * ny, nz),
        weights=take(pool, 3 * ny, ne),
        gradient=take(pool, 1, nz),
        curvature=take(pool, nz, nz),
    )
    for r in range(ny):
        own = part(slopes, (model.states - model.first_order + r) * nw, 0)
        multiply_transposed(work.scaled, model.basis, own, ne, nw, ne + model.first_order, SET)
        for a in range(ne):
            copy(part(work.slopes, a * ny + r, 0), part(work.scaled, a, 0), 1, nz)
    return work


@step
def add_gradient(form: View, work: Volume, model: PrunedModel, stage: Stage) -> None:
    """Add twice the volume's linear term to the quadratic `form` in (δe, δs, 1)."""
    ne, ny, nz, last = model.shocks, model.series, _inputs(model), model.shocks + model.states
    middle, weights = part(work.weights, ny, 0), part(work.weights, 2 * ny, 0)
    multiply(work.weights, stage.whiten, stage.loading, ny, ny, ne, SET)
    multiply_transposed(middle, stage.whiten, work.weights, ny, ny, ne, SET)
    multiply(weights, middle, stage.inverse_root, ny, ne, ne, SET)
    for k in range(0, nz, WIDTH):
        gradient = splat(0.0)
        for a in range(ne):
            for r in range(ny):
                gradient += weights[r, a] * load(work.slopes, a * ny + r, k)
        store(work.gradient, 0, k, gradient)
    for k in range(nz):
        form[k, last] += work.gradient[k]
        form[last, k] += work.gradient[k]


@step
def add_curvature(form: View, work: Volume, model: PrunedModel, stage: Stage, t: int) -> None:
    """Add twice its quadratic term."""
    ne, ny, nz = model.shocks, model.series, _inputs(model)
    wide = ny * padded(nz)
    multiply(with_stride(work.scaled, wide), stage.inverse_root, with_stride(work.slopes, wide), ne, ne, wide, SET)
    for a in range(ne):
        for r in range(ny):
            if model.present[model.pattern[t], r] == 0:
                scale_row(work.scaled, a * ny + r, 0.0, nz)
        multiply(part(work.whitened, a * ny, 0), stage.whiten, part(work.scaled, a * ny, 0), ny, ny, nz, SET)
    multiply_transposed(work.curvature, work.whitened, work.whitened, nz, ne * ny, nz, SET)
    for k in range(nz):
        subtract_row(form, k, -_SHARE, work.curvature, k, nz)


@step
def log_volume(work: Newton, model: PrunedModel, stage: Stage, t: int) -> Lanes:
    """½ log det F at the eight points whose w is in `model.w`, less its value on the reference path."""
    ne, ny, pattern = model.shocks, model.series, model.pattern[t]
    slope, scaled, wide = work.gradient, work.gradient_step, ny * WIDTH
    multiply(slope, work.shock_slopes, model.w, ne * ny, model.forms, WIDTH, SET)
    add_shock_gradient(work.cubic, slope, ne * ny)
    for a in range(ne):
        for r in range(ny):
            value = load(slope, a * ny + r, 0) + model.linear[model.states + r, a]
            store(slope, a * ny + r, 0, model.present[pattern, r] * value)
    multiply(with_stride(scaled, wide), stage.inverse_root, with_stride(slope, wide), ne, ne, wide, SET)
    for r in range(ny):
        for c in range(r + 1):
            variance = splat(model.errors.cov[pattern * ny + r, c])
            for a in range(ne):
                variance += load(scaled, a * ny + r, 0) * load(scaled, a * ny + c, 0)
            store(work.jacobian, c * ny + r, 0, variance)
            store(work.jacobian, r * ny + c, 0, variance)
    fill(work.multiplier_step, 0.0, ny, WIDTH)
    ratio = eliminate(work.jacobian, work.multiplier_step, stage.whiten, ny)
    return if_less(1e-300, ratio, 0.5 * log(ratio), math.inf)
