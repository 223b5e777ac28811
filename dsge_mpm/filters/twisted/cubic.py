"""What the third order adds to each step of the guide. Below that order every step here is empty.

Let N(w, x2) be the terms of `statespace.cubic`. Its slope is linear in the factors (x2, the products of w) and w, and
its curvature is linear in w. The coefficients are found once for each θ. Newton's method in the shocks then follows a
cubic, so each particle carries its own curvature as well as its gradient.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from dsge_mpm.filters.twisted.stages import Stage
from dsge_mpm.numerics.jit import Floats, step
from dsge_mpm.numerics.lanes import WIDTH, Lanes, if_less, load, padded, splat, square_root, store
from dsge_mpm.numerics.linalg import ADD, SET, copy, multiply
from dsge_mpm.numerics.scratch import take
from dsge_mpm.numerics.views import View, part, view, with_stride
from dsge_mpm.perturbation.polynomials import gradients, hessians
from dsge_mpm.statespace.cubic import CubicModel, set_factors
from dsge_mpm.statespace.pruned import Pruned, PrunedModel


class CubicSlopes(NamedTuple):
    """The derivatives of N. Its inputs are (e, x1, x2), padded to whole lanes, and row a ny + r is ∂h_r/∂e_a."""

    jacobian: Floats  # (n2 + pairs + nc, rows inputs): of every row, by the factors and w
    shock_gradient: Floats  # (ne ny, n2 + pairs): by the factors
    slopes: Floats  # (nc + 1, ne ny inputs): ∂D/∂inputs by (w, 1), the quadratic terms' included
    curvature: Floats  # (ne ny ne, nc): ∂²h/∂e∂e by w
    third: Floats  # (ne ny ne, ne): ∂³h/∂e∂e∂e


def cubic_slopes(space: Pruned) -> CubicSlopes | None:
    if (cubic := space.cubic) is None:
        return None
    (nc, nz), rows, n2, ny = cubic.basis.shape, len(cubic.terms), cubic.second, len(space.error_cov)
    ne, width = space.linear.shape[1] - len(space.initial) - 1, padded(nz + n2)
    crossed, by_pairs = cubic.terms[:, : nc * n2].reshape(rows, nc, n2), gradients(cubic.terms[:, nc * n2 :], nc)
    by_factors = np.concatenate([crossed, by_pairs], axis=2).transpose(2, 0, 1) @ cubic.basis
    jacobian = np.zeros((len(by_factors) + nc, rows, width))
    jacobian[:-nc, :, :nz], jacobian[-nc:, :, nz : nz + n2] = by_factors, crossed.transpose(1, 0, 2)
    shock_gradient = by_factors[:, -ny:, :ne].transpose(2, 1, 0).reshape(ne * ny, -1)
    slopes = np.zeros((nc + 1, ne * ny, width))
    slopes[:nc, :, :nz] = hessians(shock_gradient[:, n2:], nc).transpose(1, 0, 2) @ cubic.basis
    of_quadratic = space.basis[:, :ne].T @ hessians(space.quadratic[-ny:], len(space.basis)) @ space.basis
    slopes[nc, :, :nz], slopes[nc, :, nz : nz + n2] = (
        of_quadratic.swapaxes(0, 1).reshape(-1, nz),
        shock_gradient[:, :n2],
    )
    curvature = np.ascontiguousarray(slopes[:nc, :, :ne].reshape(nc, -1).T)
    return CubicSlopes(
        jacobian=jacobian.reshape(len(jacobian), -1),
        shock_gradient=np.ascontiguousarray(shock_gradient),
        slopes=slopes.reshape(nc + 1, -1),
        curvature=curvature,
        third=curvature @ cubic.basis[:, :ne],
    )


class CubicWork(NamedTuple):
    """`CubicSlopes` with working rows."""

    model: CubicModel
    factor_count: int  # n2 + pairs
    jacobian: View
    shock_gradient: View
    slopes: View
    curvature: View
    third: View
    reference: View  # (factors, w, 1) on the reference path, as one row
    added: View  # (rows, inputs): N's slope there
    mixed: View  # (pairs, 8): w̄_j δw_k + δw_j w̄_k
    own: View  # (ne ny ne, 8): N's part of each particle's ∂²h/∂e∂e
    first_own: View  # the same at the linearised draw
    own_step: View  # minus the last step's change in it
    remainder: View  # (ny, 8): the cubic part of what the last step left in the residual


@step
def new_cubic_work(slopes: CubicSlopes | None, pool: View, model: PrunedModel) -> CubicWork | None:
    if slopes is None:
        return None
    cubic: Any = model.cubic  # it is there whenever the slopes are
    size = model.shocks * model.series * model.shocks
    pairs = cubic.forms * (cubic.forms + 1) // 2
    return CubicWork(
        model=cubic,
        factor_count=cubic.second + pairs,
        jacobian=view(slopes.jacobian),
        shock_gradient=view(slopes.shock_gradient),
        slopes=view(slopes.slopes),
        curvature=view(slopes.curvature),
        third=view(slopes.third),
        reference=take(pool, 1, cubic.second + pairs + cubic.forms + 1),
        added=take(pool, model.outputs - cubic.first_row, cubic.inputs + cubic.second),
        mixed=take(pool, pairs, WIDTH),
        own=take(pool, size, WIDTH),
        first_own=take(pool, size, WIDTH),
        own_step=take(pool, size, WIDTH),
        remainder=take(pool, model.series, WIDTH),
    )


@step
def _reference_forms(work: CubicWork, stage: Stage) -> View:
    """(w, 1) on the reference path."""
    cubic, w = work.model, part(work.reference, 0, work.factor_count)
    for k in range(cubic.forms):
        value = 0.0
        for c in range(cubic.inputs):
            value += cubic.basis[k, c] * stage.inputs[c]
        w[k] = value
    w[cubic.forms] = 1.0
    return w


@step
def add_cubic_slope(work: CubicWork | None, transition: View, linear: View, stage: Stage, ns: int, ny: int) -> None:
    """Add N's slope at the reference point to M and (D, C), whose columns for (e, x1) have just been set."""
    if work is None:
        return
    cubic, w = work.model, _reference_forms(work, stage)
    nc, place, rows, width = cubic.forms, cubic.second, ns + ny - cubic.first_row, padded(cubic.inputs + cubic.second)
    for j in range(cubic.second):
        work.reference[j] = stage.inputs[cubic.inputs + j]
    for i in range(nc):
        for j in range(i, nc):
            work.reference[place], place = w[i] * w[j], place + 1
    multiply(with_stride(work.added, rows * width), work.reference, work.jacobian, 1, place + nc, rows * width, SET)
    for r in range(cubic.first_row, ns + ny):
        row = r + (r >= ns)
        for c in range(0, width, WIDTH):
            lower = load(transition, row, c) if c < cubic.inputs else load(linear, row, c)
            store(transition, row, c, lower + load(work.added, r - cubic.first_row, c))


@step
def set_local_slopes(work: CubicWork | None, out: View, stage: Stage, rows: int) -> None:
    """out (ne ny, inputs) = ∂D/∂(e, x1, x2) at the reference point."""
    if work is None:
        return
    wide, w = rows * padded(work.model.inputs + work.model.second), _reference_forms(work, stage)
    multiply(with_stride(out, wide), w, work.slopes, 1, work.model.forms + 1, wide, SET)


@step
def add_shock_gradient(work: CubicWork | None, gradient: View, rows: int) -> None:
    """Add N's part of D, (ne ny, 8), at the points that `propagate` was last given."""
    if work is None:
        return
    multiply(gradient, work.shock_gradient, work.model.factors, rows, work.factor_count, WIDTH, ADD)


@step
def add_departure(
    work: CubicWork | None, residual: View, gradient: View, stage: Stage, delta: View, ne: int, ns: int, ny: int
) -> None:
    """At (δe, δs) from the reference: add what linearising N leaves out of h, and the change in its slope in e.

    It also sets each particle's curvature. A monomial w_i w_j w_k leaves w_i δw_j δw_k + δw_i (w̄_j δw_k + δw_j w̄_k).
    """
    if work is None:
        return
    cubic, reference = work.model, _reference_forms(work, stage)
    nc, n2, pairs, row = cubic.forms, cubic.second, work.factor_count - cubic.second, 0
    set_factors(cubic, delta, WIDTH)
    for j in range(nc):
        for k in range(j, nc):
            store(work.mixed, row, 0, reference[j] * load(cubic.w, k, 0) + reference[k] * load(cubic.w, j, 0))
            row += 1
    row, first, products = nc * n2, 0, part(cubic.factors, n2, 0)
    for i in range(nc):
        change = load(cubic.w, i, 0)
        whole = change + reference[i]
        for pair in range(first, pairs):
            store(cubic.monomials, row, 0, whole * load(products, pair, 0) + change * load(work.mixed, pair, 0))
            row += 1
        store(cubic.w, i, 0, whole)
        first += nc - i
    multiply(residual, part(cubic.terms, ns - cubic.first_row, 0), cubic.monomials, ny, row, WIDTH, ADD)
    for pair in range(pairs):
        store(products, pair, 0, load(products, pair, 0) + load(work.mixed, pair, 0))
    multiply(gradient, work.shock_gradient, cubic.factors, ne * ny, work.factor_count, WIDTH, ADD)
    multiply(work.own, work.curvature, cubic.w, ne * ny * ne, nc, WIDTH, SET)


@step
def follow_cubic(work: CubicWork | None, residual: View, gradient: View, shock_step: View, ne: int, ny: int) -> None:
    """N's part of `follow_step`, where the shocks have moved by minus `shock_step`."""
    if work is None:
        return
    multiply(work.own_step, work.third, shock_step, ne * ny * ne, ne, WIDTH, SET)
    for r in range(ny):
        square = cube = splat(0.0)
        for a in range(ne):
            once = twice = splat(0.0)
            for b in range(ne):
                row, move = (a * ny + r) * ne + b, load(shock_step, b, 0)
                own, change = load(work.own, row, 0), load(work.own_step, row, 0)
                once, twice = once + own * move, twice + change * move
                store(work.own, row, 0, own - change)
            store(gradient, a * ny + r, 0, load(gradient, a * ny + r, 0) - once + 0.5 * twice)
            square, cube = square + once * load(shock_step, a, 0), cube + twice * load(shock_step, a, 0)
        store(work.remainder, r, 0, cube * (-1 / 6))
        store(residual, r, 0, load(residual, r, 0) + 0.5 * square + cube * (-1 / 6))


@step
def exchange_curvature(work: CubicWork | None, back: bool, size: int) -> None:
    """Keep the curvature at the linearised draw, or go `back` to it."""
    if work is None:
        return
    copy(work.own if back else work.first_own, work.first_own if back else work.own, size, WIDTH)


@step
def image_count(work: CubicWork | None) -> int:
    """How many other roots a line through one may have."""
    if work is None:
        return 1
    return 2


@step
def image_distance(work: CubicWork | None, direction: View, bend: Lanes, image: int, ny: int) -> Lanes:
    """In units of the last step, which left `bend` = b2 + b3: a root of b3 α² + b2 α = 1, the nearer first.

    Where there is none along this line, the first is still worth a try, and the second is NaN.
    """
    if work is None:
        return 1.0 / bend
    b3 = splat(0.0)
    for r in range(ny):
        b3 += direction[r] * load(work.remainder, r, 0)
    b2 = bend - b3
    discriminant = b2 * b2 + 4.0 * b3
    root = if_less(1e-300, discriminant, square_root(discriminant), math.nan if image else 0.0)
    root = if_less(b2, 0.0, -root, root)
    return 2.0 / (b2 - root) if image else 2.0 / (b2 + root)
