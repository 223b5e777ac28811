"""The backward Riccati pass: the twisting functions ψ of the model linearised around the reference path.

In the notation of `stages`, let u_t = M (δe, u_{t−1}) and h_t − y_t = D δe + C u_{t−1}, and let P be the matrix of
the quadratic form u_t'Ω_t u_t + |e_t|² in (δe, u_{t−1}). From Ω_T = 0, going backwards:

    L L' = P_ee        X = L⁻¹ P_eu        D̃ = D (L')⁻¹        C̃ = C − D̃ X        F = D̃ D̃' + R
    Ω_{t−1} = P_uu − X'X + C̃'F⁻¹C̃

P also gets the terms of `volume`. A missing series has zero rows in D and C.
"""

from typing import NamedTuple

from dsge_mpm.filters.guides import NEWTON_SHARE
from dsge_mpm.filters.twisted.cubic import CubicWork, add_cubic_slope, set_local_slopes
from dsge_mpm.filters.twisted.newton import Newton
from dsge_mpm.filters.twisted.stages import Stage, stage_at
from dsge_mpm.filters.twisted.volume import Volume, add_curvature, add_gradient
from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import WIDTH, load, padded, store
from dsge_mpm.numerics.linalg import (
    ADD,
    SET,
    SUBTRACT,
    copy,
    fill,
    inverse_cholesky,
    multiply,
    multiply_transposed,
    scale_row,
    symmetrise,
    transpose,
)
from dsge_mpm.numerics.scratch import take
from dsge_mpm.numerics.views import View, part, with_stride
from dsge_mpm.statespace.pruned import LOG_ROOT_2PI, PrunedModel

NO_CURVATURE, OF_VOLUME, OF_MODEL = range(3)


class Riccati(NamedTuple):
    """Working matrices. The first five have columns for (δe, δs, 1)."""

    linear: View  # the part of `transition` and `observation` that no path changes, stacked
    transition: View  # M, with ns + 1 rows
    observation: View  # (D, C), with ny rows, which lie just below M
    weighted: View  # Ω_t M, and then P_eu
    form: View  # P
    first_transition: View  # (ns + 1, n0 + 1): M of period 0, with columns for (δe_0, 1)
    w: View  # (nw,), on the reference path
    loading_transposed: View  # (ne, ny): D̃'
    surprise: View  # (ny, ns + 1): C̃
    spare: View  # (ny, ny)
    costate: View  # (2, ns + ny): the misfit's slope in each quadratic row, and below it C̃'s last column
    hessian: View  # (nw, nz): their weighted Hessian, in w and (e, x1)
    pivots: View  # P_ee, for its factorisation to overwrite


@step
def new_riccati(pool: View, model: PrunedModel) -> Riccati:
    """Take the working matrices, and fill in their constant parts."""
    ne, ns, ny, n0 = model.shocks, model.states, model.series, model.first_shocks
    width = max(ne + ns, n0) + 1
    linear, jacobian = take(pool, ns + 1 + ny, width), take(pool, ns + 1 + ny, width)
    first_transition = take(pool, ns + 1, n0 + 1)
    for r in range(ns + ny):
        for c in range(ne + ns):
            linear[r + (r >= ns), c] = model.linear[r, c]
    for r in range(ns):
        for c in range(n0):
            first_transition[r, c] = model.initial[r, c]
    linear[ns, ne + ns] = first_transition[ns, n0] = 1.0
    copy(jacobian, linear, ns + 1, width)
    return Riccati(
        linear=linear,
        transition=jacobian,
        observation=part(jacobian, ns + 1, 0),
        weighted=take(pool, width, width),
        form=take(pool, width, width),
        first_transition=first_transition,
        w=take(pool, 1, model.forms),
        loading_transposed=take(pool, ne, ny),
        surprise=take(pool, ny, ns + 1),
        spare=take(pool, ny, ny),
        costate=take(pool, 2, ns + ny),
        hessian=take(pool, model.forms, ne + model.first_order),
        pivots=take(pool, max(ne, n0), max(ne, n0)),
    )


@step
def _linearise(work: Riccati, model: PrunedModel, slopes: View, cubic: CubicWork | None, stage: Stage, t: int) -> None:
    """Set M, D and C at the stage's reference point. `slopes` and `cubic` are those of `Newton`."""
    ne, ns, n1, nw = model.shocks, model.states, model.first_order, model.forms
    for k in range(nw):
        value = 0.0
        for c in range(ne + n1):
            value += model.basis[k, c] * stage.inputs[c]
        work.w[k] = value
    copy(work.observation, part(work.linear, ns + 1, 0), model.series, ne + ns)
    for r in range(n1, model.outputs if nw > 0 else 0):
        row = r + (r >= ns)
        for c in range(0, ne + n1, WIDTH):
            slope = load(work.linear, row, c)
            for k in range(nw):
                slope += work.w[k] * load(slopes, (r - n1) * nw + k, c)
            store(work.transition, row, c, slope)
    add_cubic_slope(cubic, work.transition, work.linear, stage, ns, model.series)
    for r in range(model.series):
        work.observation[r, ne + ns] = stage.outputs[ns + r] - model.y[t, r]
        if model.present[model.pattern[t], r] == 0:
            scale_row(work.observation, r, 0.0, ne + ns + 1)


@step
def _build_form(work: Riccati, stage: Stage, transition: View, ns: int, k: int, width: int) -> None:
    """Set P (width, width), for k shocks."""
    form = work.form
    multiply(work.weighted, stage.omega, transition, ns + 1, ns + 1, width, SET)
    multiply_transposed(form, transition, work.weighted, width, ns + 1, width, SET)
    for a in range(k):
        form[a, a] += 1.0
        form[a, width - 1] += stage.inputs[a]
        form[width - 1, width - 1] += stage.inputs[a] ** 2


@step
def _factor_shocks(work: Riccati, stage: Stage, k: int) -> float:
    """Set L⁻¹, and return log det L."""
    copy(work.pivots, work.form, k, k)
    return inverse_cholesky(stage.inverse_root, work.pivots, k)


@step
def _factor_observation(work: Riccati, model: PrunedModel, stage: Stage, t: int) -> float:
    """Set the stage's F and what goes with it. Returns its log scale."""
    ne, ny, pattern = model.shocks, model.series, model.pattern[t]
    transpose(stage.response, work.observation, ny, ne)
    multiply(work.loading_transposed, stage.inverse_root, stage.response, ne, ne, ny, SET)
    multiply_transposed(stage.response, stage.inverse_root, work.loading_transposed, ne, ne, ny, SET)
    transpose(stage.loading, work.loading_transposed, ne, ny)
    copy(stage.variance, part(model.errors.cov, pattern * ny, 0), ny, ny)
    multiply(stage.variance, stage.loading, work.loading_transposed, ny, ne, ny, ADD)
    copy(work.spare, stage.variance, ny, ny)
    log_scale = inverse_cholesky(stage.whiten, work.spare, ny)
    for r in range(ny):
        log_scale += LOG_ROOT_2PI * model.present[pattern, r]
    return log_scale


@step
def _integrate_shocks(work: Riccati, stage: Stage, earlier: View, k: int, rest: int) -> None:
    """Set X, and `earlier` (rest, rest) to P_uu − X'X."""
    multiply(stage.gains, stage.inverse_root, part(work.form, 0, k), k, k, rest, SET)
    copy(earlier, part(work.form, k, k), rest, rest)
    multiply_transposed(earlier, stage.gains, stage.gains, rest, k, rest, SUBTRACT)


@step
def _integrate_observation(work: Riccati, model: PrunedModel, stage: Stage, earlier: View) -> None:
    """Add C̃'F⁻¹C̃ to `earlier` (ns + 1, ns + 1)."""
    ne, ns, ny = model.shocks, model.states, model.series
    copy(work.surprise, part(work.observation, 0, ne), ny, ns + 1)
    multiply(work.surprise, stage.loading, stage.gains, ny, ne, ns + 1, SUBTRACT)
    scores = part(stage.gains, ne, 0)
    multiply(scores, stage.whiten, work.surprise, ny, ny, ns + 1, SET)
    multiply_transposed(earlier, scores, scores, ns + 1, ny, ns + 1, ADD)
    symmetrise(earlier, ns + 1)


@step
def _add_model_curvature(work: Riccati, model: PrunedModel, slopes: View, stage: Stage) -> None:
    """Add what makes the pass Newton's, as in differential dynamic programming.

    That is the Hessian of each row of x2' and h, times the misfit's slope in that row: a column of Ω_t, and F⁻¹C̃.
    Third-order terms are left to Gauss–Newton.
    """
    ne, ns, ny, n1, nw = model.shocks, model.states, model.series, model.first_order, model.forms
    nz, last, surprise = ne + n1, ne + ns, part(work.costate, 1, 0)
    for i in range(n1, ns):
        work.costate[i - n1] = stage.omega[i, ns]
    for r in range(ny):
        surprise[r], work.costate[ns - n1 + r] = work.observation[r, last], 0.0
        for a in range(ne):
            surprise[r] -= stage.response[a, r] * work.form[a, last]
    for r in range(ny):
        score = 0.0
        for c in range(r + 1):
            score += stage.whiten[r, c] * surprise[c]
        for c in range(r + 1):
            work.costate[ns - n1 + c] += stage.whiten[r, c] * score
    scale_row(work.costate, 0, NEWTON_SHARE, ns - n1 + ny)
    wide = nw * padded(nz)
    multiply(with_stride(work.hessian, wide), work.costate, with_stride(slopes, wide), 1, ns - n1 + ny, wide, SET)
    multiply_transposed(work.form, model.basis, work.hessian, nz, nw, nz, ADD)


@step
def _build_first_form(work: Riccati, model: PrunedModel, stage: Stage, newton: bool) -> None:
    """Set P for period 0. Newton's pass has the curvature of s_0 too."""
    ns, n0, n1 = model.states, model.first_shocks, model.first_order
    for row in range(model.bent_states * n0):
        slope = model.initial[n1 + row // n0, row % n0]
        for b in range(n0):
            slope += 2.0 * model.initial_forms[row, b] * stage.inputs[b]
        work.first_transition[n1 + row // n0, row % n0] = slope
    _build_form(work, stage, work.first_transition, ns, n0, n0 + 1)
    for row in range(model.bent_states * n0 if newton else 0):
        for b in range(n0):
            work.form[row % n0, b] += 2.0 * NEWTON_SHARE * stage.omega[n1 + row // n0, ns] * model.initial_forms[row, b]


@step
def backward(
    work: Riccati,
    volume: Volume,
    model: PrunedModel,
    newton: Newton,
    stages: View,
    tilted: bool,
    curvature: int,
    myopic: bool,
) -> tuple[float, float]:
    """Fill the T + 1 stages. Returns the linearised model's least misfit, and the sum of the log scales.

    Its log-likelihood is minus their sum. Either is NaN if a variance was not positive definite. If `tilted`, the
    misfit has the volume's gradient, and `curvature` says what P gains beyond Gauss–Newton's terms. If
    `myopic`, every ψ is 1.
    """
    ne, ns, stage, total = model.shocks, model.states, stage_at(stages, model, model.periods), 0.0
    fill(stage.omega, 0.0, ns + 1, ns + 1)
    for t in range(model.periods - 1, -1, -1):
        before = stage_at(stages, model, t)
        _linearise(work, model, newton.slopes, newton.cubic, stage, t)
        if tilted:
            set_local_slopes(newton.cubic, volume.slopes, stage, ne * model.series)
        _build_form(work, stage, work.transition, ns, ne, ne + ns + 1)
        log_scale = _factor_shocks(work, stage, ne) + _factor_observation(work, model, stage, t)
        if curvature == OF_VOLUME:
            add_curvature(work.form, volume, model, stage, t)
        elif curvature == OF_MODEL:
            _add_model_curvature(work, model, newton.slopes, stage)
        if curvature != NO_CURVATURE:
            log_scale = _factor_shocks(work, stage, ne) + _factor_observation(work, model, stage, t)
        if tilted:
            add_gradient(work.form, volume, model, stage)
        _integrate_shocks(work, stage, before.omega, ne, ns + 1)
        _integrate_observation(work, model, stage, before.omega)
        if myopic:
            fill(before.omega, 0.0, ns + 1, ns + 1)
        stage.log_scale[0] = log_scale
        total, stage = total + log_scale, before
    _build_first_form(work, model, stage, curvature == OF_MODEL)
    stage.log_scale[0] = _factor_shocks(work, stage, model.first_shocks)
    _integrate_shocks(work, stage, work.spare, model.first_shocks, 1)
    return 0.5 * work.spare[0], total + stage.log_scale[0]
