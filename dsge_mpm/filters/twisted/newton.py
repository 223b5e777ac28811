"""The guide's draw of the shocks for eight particles, with the Newton correction.

In the notation of `stages`, and with U'U = R, normals (ξ, η) for the shocks and the measurement errors are projected
onto the observation by a multiplier λ:

    z = ξ − D̃'λ,    δe = (L')⁻¹ (z − X u),    ε = U'(η − Uλ)

The linearised observation holds at λ = F⁻¹ (D̃ ξ + U'η + C̃ u). From there Newton's method solves the true
one, h(s, e) + ε = y, whose Jacobian in λ is −J, with J = (∂h/∂e) (L')⁻¹ D̃' + R. The draw's log weight is

    ½ (|ξ|² − |e|²) + ½ (|η|² − |η − Uλ|²) − ½ |F^(−½) (D̃ ξ + U'η)|² − log |det J / det F| − the stage's log scale

This is the draw e + Σ D'W ρ(s, e) = e⁰ of docs/method.md, solved in ny unknowns and without R⁻¹.
"""

import math
from typing import NamedTuple

from dsge_mpm.filters.twisted.cubic import CubicSlopes, CubicWork, add_departure, follow_cubic, new_cubic_work
from dsge_mpm.filters.twisted.stages import Stage
from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import WIDTH, Lanes, absolute, if_less, largest, load, splat, store
from dsge_mpm.numerics.linalg import ADD, SET, SUBTRACT, copy, eliminate, multiply, multiply_transposed, sum_of_squares
from dsge_mpm.numerics.scratch import take
from dsge_mpm.numerics.special import log
from dsge_mpm.numerics.views import View, part, with_stride
from dsge_mpm.statespace.pruned import PrunedModel, square

ITERATIONS, _FEWER_ITERATIONS = 24, 16
_SETTLED = 1e-8  # the last step's squared length, in standard deviations; the error after it is far smaller


class Newton(NamedTuple):
    """The model's second derivatives, and working rows of eight lanes."""

    slopes: View  # row r nw + k: the derivative by w_k of the gradient of quadratic row r by (e, x1)
    shock_slopes: View  # (ne ny, nw); row a ny + r: the derivative by w of ∂h_r/∂e_a
    shock_curvature: View  # (ne ny, ne): the same by e
    noise: View  # (ξ, η), which the caller fills
    delta: View  # (δe, u), where u = (δs, step length)
    scores: View  # ξ − X u, and below it F^(−½) C̃ u
    multiplier: View  # λ
    residual: View  # h + ε − y
    multiplier_step: View  # the last step of λ
    iterate: View  # Newton's iterate of δe
    shock_step: View  # minus its last step
    gradient: View  # row a ny + r: ∂h_r/∂e_a, less its value on the reference path
    gradient_step: View  # minus the last step's change in it
    jacobian: View  # row c ny + r: J[r, c]
    errors: View  # η − Uλ
    cubic: CubicWork | None


@step
def new_newton(pool: View, model: PrunedModel, cubic: CubicSlopes | None) -> Newton:
    """Differentiate the quadratic terms, and take the working rows."""
    ne, ny, nw, nz = model.shocks, model.series, model.forms, model.shocks + model.first_order
    curved, k = model.outputs - model.first_order, max(ne, model.first_shocks)
    slopes, hessian, basis = take(pool, curved * nw, nz), take(pool, nw, nw), take(pool, nw, nz)
    shock_slopes, shock_curvature = take(pool, ne * ny, nw), take(pool, ne * ny, ne)
    for i in range(nw):
        for c in range(nz):
            basis[i, c] = model.basis[i, c]
    for r in range(curved):
        column = 0
        for i in range(nw):
            for j in range(i, nw):
                hessian[i, j] = hessian[j, i] = model.quadratic[r, column] * (2.0 if i == j else 1.0)
                column += 1
        multiply(part(slopes, r * nw, 0), hessian, basis, nw, nw, nz, SET)
    for row in range(ne * ny):
        for i in range(nw):
            shock_slopes[row, i] = slopes[(curved - ny + row % ny) * nw + i, row // ny]
    multiply(shock_curvature, shock_slopes, basis, ne * ny, nw, ne, SET)
    return Newton(
        slopes=slopes,
        shock_slopes=shock_slopes,
        shock_curvature=shock_curvature,
        noise=take(pool, k + ny, WIDTH),
        delta=take(pool, k + model.states + 1, WIDTH),
        scores=take(pool, k + ny, WIDTH),
        multiplier=take(pool, ny, WIDTH),
        residual=take(pool, ny, WIDTH),
        multiplier_step=take(pool, ny, WIDTH),
        iterate=take(pool, ne, WIDTH),
        shock_step=take(pool, ne, WIDTH),
        gradient=take(pool, ne * ny, WIDTH),
        gradient_step=take(pool, ne * ny, WIDTH),
        jacobian=take(pool, ny * ny, WIDTH),
        errors=take(pool, ny, WIDTH),
        cubic=new_cubic_work(cubic, pool, model),
    )


@step
def newton_step(work: Newton, stage: Stage, present: View, ne: int, ny: int) -> tuple[Lanes, Lanes]:
    """Move the multiplier and the shocks. Returns the step's squared length and det J / det F."""
    jacobian, wide = work.jacobian, ny * WIDTH
    multiply_transposed(
        with_stride(jacobian, wide), stage.response, with_stride(work.gradient, wide), ny, ne, wide, SET
    )
    for r in range(ny):
        store(work.multiplier_step, r, 0, present[r] * load(work.residual, r, 0))
        for c in range(ny):
            store(jacobian, c * ny + r, 0, stage.variance[r, c] + present[r] * load(jacobian, c * ny + r, 0))
    ratio, length = eliminate(jacobian, work.multiplier_step, stage.whiten, ny), splat(0.0)
    for r in range(ny):
        length += absolute(load(work.multiplier_step, r, 0) * load(work.residual, r, 0))
        store(work.multiplier, r, 0, load(work.multiplier, r, 0) + load(work.multiplier_step, r, 0))
    multiply(work.shock_step, stage.response, work.multiplier_step, ne, ny, WIDTH, SET)
    for a in range(ne):
        store(work.iterate, a, 0, load(work.iterate, a, 0) - load(work.shock_step, a, 0))
    return length, ratio


@step
def follow_step(work: Newton, ne: int, ny: int) -> None:
    """The residual and gradient after a step. The observation is a polynomial, so both are exact."""
    multiply(work.gradient_step, work.shock_curvature, work.shock_step, ne * ny, ne, WIDTH, SET)
    for r in range(ny):
        remainder = splat(0.0)
        for a in range(ne):
            gradient_step = load(work.gradient_step, a * ny + r, 0)
            remainder += gradient_step * load(work.shock_step, a, 0)
            store(work.gradient, a * ny + r, 0, load(work.gradient, a * ny + r, 0) - gradient_step)
        store(work.residual, r, 0, 0.5 * remainder)
    follow_cubic(work.cubic, work.residual, work.gradient, work.shock_step, ne, ny)


@step
def find_root(work: Newton, stage: Stage, present: View, ne: int, ny: int, iterations: int) -> Lanes:
    """Newton's method from where `work` stands. Returns det J / det F at the root, or 0 where it finds none.

    A lane that starts at NaN is left out, and holds up no other.
    """
    length = ratio = splat(0.0)
    for _ in range(iterations):
        length, ratio = newton_step(work, stage, present, ne, ny)
        if largest(if_less(_SETTLED, length, 1.0, 0.0)) == 0:
            break
        follow_step(work, ne, ny)
    return if_less(length, _SETTLED, ratio, 0.0)


@step
def misfit_at_iterate(work: Newton, model: PrunedModel, stage: Stage, t: int) -> Lanes:
    """½ |e|² + ½ |η − Uλ|²."""
    ne, ny = model.shocks, model.series
    copy(work.errors, part(work.noise, ne, 0), ny, WIDTH)
    multiply(work.errors, part(model.errors.root, model.pattern[t] * ny, 0), work.multiplier, ny, ny, WIDTH, SUBTRACT)
    squares = sum_of_squares(work.errors, ny, 0)
    for a in range(ne):
        shock = stage.inputs[a] + load(work.iterate, a, 0)
        squares += shock * shock
    return 0.5 * squares


@step
def place_shocks(shocks: View, stage: Stage, delta: View, n: int) -> None:
    """Write e = ē + δe, (n, 8)."""
    for a in range(n):
        store(shocks, a, 0, stage.inputs[a] + load(delta, a, 0))


@step
def draw_first_shocks(work: Newton, stage: Stage, shocks: View, n0: int, length: Lanes) -> Lanes:
    """Draw e_0 into `shocks` (n0, 8), and return its log weight. A `length` below 1 shortens the move."""
    for a in range(n0):
        store(work.scores, a, 0, load(work.noise, a, 0) - stage.gains[a, 0] * length)
    multiply_transposed(work.delta, stage.inverse_root, work.scores, n0, n0, WIDTH, SET)
    place_shocks(shocks, stage, work.delta, n0)
    return 0.5 * (sum_of_squares(work.noise, n0, 0) - sum_of_squares(shocks, n0, 0)) - stage.log_scale[0]


@step
def draw_linearised(work: Newton, model: PrunedModel, stage: Stage, t: int, inputs: View, length: Lanes) -> Lanes:
    """Set λ and δe where the linearised observation holds, for the states in `inputs`, whose rows are (e, s, 1).

    That is where Newton's method starts. Returns the part of the log weight that all roots share. `length` is 1,
    except in a line search.
    """
    ne, ns, ny = model.shocks, model.states, model.series
    eta, error_root = part(work.noise, ne, 0), part(model.errors.root, model.pattern[t] * ny, 0)
    for i in range(ne, ne + ns):
        store(work.delta, i, 0, load(inputs, i, 0) - stage.inputs[i])
    store(work.delta, ne + ns, 0, length)
    multiply(work.scores, stage.gains, part(work.delta, ne, 0), ne + ny, ns + 1, WIDTH, SET)
    noise_sum, whitened = work.residual, work.multiplier_step  # both are free until Newton's method starts
    multiply(noise_sum, stage.loading, work.noise, ny, ne, WIDTH, SET)
    multiply_transposed(noise_sum, error_root, eta, ny, ny, WIDTH, ADD)
    multiply(whitened, stage.whiten, noise_sum, ny, ny, WIDTH, SET)
    log_weight = 0.5 * (sum_of_squares(work.noise, ne + ny, 0) - sum_of_squares(whitened, ny, 0)) - stage.log_scale[0]
    for r in range(ny):
        store(whitened, r, 0, load(whitened, r, 0) + load(work.scores, ne + r, 0))
    for a in range(ne):
        store(work.scores, a, 0, load(work.noise, a, 0) - load(work.scores, a, 0))
    multiply_transposed(work.multiplier, stage.whiten, whitened, ny, ny, WIDTH, SET)
    multiply_transposed(work.delta, stage.inverse_root, work.scores, ne, ne, WIDTH, SET)
    multiply(work.delta, stage.response, work.multiplier, ne, ny, WIDTH, SUBTRACT)
    copy(work.iterate, work.delta, ne, WIDTH)
    if model.forms > 0:
        products = square(model, work.delta, WIDTH)
        observed = part(model.quadratic, model.states - model.first_order, 0)
        multiply(work.residual, observed, model.products, ny, products, WIDTH, SET)
        multiply(work.gradient, work.shock_slopes, model.w, ne * ny, model.forms, WIDTH, SET)
    add_departure(work.cubic, work.residual, work.gradient, stage, work.delta, ne, ns, ny)
    return log_weight


@step
def nearest_root(work: Newton, model: PrunedModel, stage: Stage, t: int, past_folds: bool) -> Lanes:
    """Move the linearised draw to a root, and return log |det J / det F|. Where none is found it stays, with +∞.

    Without `past_folds`, a root at which det J has changed its sign counts as not found.
    """
    if model.forms == 0:
        return splat(0.0)
    ne, present = model.shocks, part(model.present, model.pattern[t], 0)
    ratio = find_root(work, stage, present, ne, model.series, ITERATIONS if past_folds else _FEWER_ITERATIONS)
    if past_folds:
        ratio = absolute(ratio)
    for a in range(ne):
        store(work.iterate, a, 0, if_less(1e-300, ratio, load(work.iterate, a, 0), load(work.delta, a, 0)))
    return if_less(1e-300, ratio, log(ratio), math.inf)
