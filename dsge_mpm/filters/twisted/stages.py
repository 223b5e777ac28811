"""What a guide holds for each period, and the notation of this package.

δe and δs are deviations from a reference path, and u = (δs, 1). The twisting function is ψ_t = exp(−½ u_t'Ω_t u_t).
Under the linearised transition, the shocks' prior times ψ_t makes z = L'δe + X u_{t−1} standard normal. In z, the
linearised observation is D̃ z + C̃ u_{t−1} + ε = 0, with errors ε ~ N(0, R), and its variance is F = D̃ D̃' + R.
Nothing divides by R, so the guide keeps its digits as the measurement errors vanish.
"""

from typing import NamedTuple

from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import WIDTH, load, padded, splat, store
from dsge_mpm.numerics.linalg import SET, multiply
from dsge_mpm.numerics.scratch import cut
from dsge_mpm.numerics.views import View, part
from dsge_mpm.statespace.pruned import PrunedModel

MOST_FOLDS = 8


class Stage(NamedTuple):
    """One period, with k shocks. Period 0 draws the initial state, and has no observation."""

    inputs: View  # (k + ns,): the reference path's (e_t, s_{t−1})
    outputs: View  # (ns + ny,): its (s_t, h_t)
    omega: View  # (ns + 1, ns + 1): Ω_t
    gains: View  # (k + ny, ns + 1): X, and below it F^(−½) C̃
    inverse_root: View  # (k, k): L⁻¹
    loading: View  # (ny, k): D̃
    variance: View  # (ny, ny): F
    whiten: View  # (ny, ny): F^(−½), lower triangular
    response: View  # (k, ny): (L')⁻¹ D̃', which takes the observation's multiplier λ to the shocks
    folds: View  # (2 MOST_FOLDS, ny): for each direction u of λ that has a fold within reach, u and then F u
    log_scale: View  # log det L + ½ log det F + log √(2π) for each observed series
    fold_count: View


@step
def stage_size(model: PrunedModel) -> int:
    """Enough elements for any period's stage."""
    k, ns, ny = max(model.shocks, model.first_shocks), model.states, model.series
    vectors = padded(k + ns + 1) + padded(ns + ny) + WIDTH
    return (
        vectors + (ns + 1 + k + ny) * padded(ns + 1) + (k + ny) * padded(k) + (2 * ny + k + 2 * MOST_FOLDS) * padded(ny)
    )


@step
def stage_at(stages: View, model: PrunedModel, period: int) -> Stage:
    """The stage in one row of `stages`."""
    k, ns, ny = model.shocks if period > 0 else model.first_shocks, model.states, model.series
    inputs, rest = cut(part(stages, period, 0), 1, k + ns + 1)
    outputs, rest = cut(rest, 1, ns + ny)
    omega, rest = cut(rest, ns + 1, ns + 1)
    gains, rest = cut(rest, k + ny, ns + 1)
    inverse_root, rest = cut(rest, k, k)
    loading, rest = cut(rest, ny, k)
    variance, rest = cut(rest, ny, ny)
    whiten, rest = cut(rest, ny, ny)
    response, rest = cut(rest, k, ny)
    folds, rest = cut(rest, 2 * MOST_FOLDS, ny)
    return Stage(
        inputs=inputs,
        outputs=outputs,
        omega=omega,
        gains=gains,
        inverse_root=inverse_root,
        loading=loading,
        variance=variance,
        whiten=whiten,
        response=response,
        folds=folds,
        log_scale=rest,
        fold_count=part(rest, 0, 1),
    )


@step
def log_twist(out: View, stage: Stage, states: View, u: View, omega_u: View, ns: int, count: int) -> None:
    """out (1, count) = log ψ_t(s_t) = −½ u'Ω_t u, for `states` (ns, count). The other two are working rows."""
    for j in range(0, count, WIDTH):
        for i in range(ns):
            store(u, i, j, load(states, i, j) - stage.outputs[i])
        store(u, ns, j, 1.0)
    multiply(omega_u, stage.omega, u, ns + 1, ns + 1, count, SET)
    for j in range(0, count, WIDTH):
        form = splat(0.0)
        for i in range(ns + 1):
            form += load(u, i, j) * load(omega_u, i, j)
        store(out, 0, j, -0.5 * form)
