"""What the searches for `folds` and `turns` share: their working matrices, and the listing of a direction."""

import math
from typing import NamedTuple

from dsge_mpm.filters.twisted.stages import Stage
from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import WIDTH
from dsge_mpm.numerics.linalg import SET, multiply
from dsge_mpm.numerics.scratch import take
from dsge_mpm.numerics.views import View, part
from dsge_mpm.statespace.pruned import PrunedModel

POWER_STEPS = 4


class Folding(NamedTuple):
    """Working matrices."""

    curvature: View  # `Volume.slopes`, whose first ne columns are the Hessians in e
    sizes: View  # (2, ny): the Frobenius norm of each series' Hessian in e, and of its third derivatives
    to_shocks: View  # (ne, ny): −∂e/∂μ
    once: View  # (ne ny, ny): the Hessians times that
    twice: View  # (ny ny, ny): and again
    tensor: View  # row i ny + k, column j: 2 T_k[i, j]
    contracted: View  # (ny, ny): 2 T_k[u, j]
    vectors: View  # u, T[u, u], and the row vector a of the term T[u, u] (a μ)²
    seeds: View  # (3 ny + ne, 8): eight directions μ, their cubic terms before and after whitening, and their shocks


@step
def measure(sizes: View, derivatives: View, depth: int, ne: int, ny: int) -> None:
    """The norm of each series' rows (a ny + r) depth + b, over ne columns."""
    for r in range(ny):
        squares = 0.0
        for a in range(ne):
            for row in range((a * ny + r) * depth, (a * ny + r + 1) * depth):
                for c in range(ne):
                    squares += derivatives[row, c] ** 2
        sizes[r] = math.sqrt(squares)


@step
def new_folding(pool: View, model: PrunedModel, curvature: View) -> Folding:
    ne, ny = model.shocks, model.series
    sizes = take(pool, 2, ny)
    measure(sizes, curvature, 1, ne, ny)
    return Folding(
        curvature=curvature,
        sizes=sizes,
        to_shocks=take(pool, ne, ny),
        once=take(pool, ne * ny, ny),
        twice=take(pool, ny * ny, ny),
        tensor=take(pool, ny * ny, ny),
        contracted=take(pool, ny, ny),
        vectors=take(pool, 3, ny),
        seeds=take(pool, 3 * ny + ne, WIDTH),
    )


@step
def derivative_bound(sizes: View, stage: Stage, present: View, ny: int) -> float:
    """On the whitened derivatives of these sizes. No two roots of a quadratic are closer than 2 over it."""
    bound = 1e-300
    for r in range(ny):
        precision = 0.0
        for c in range(r, ny):
            precision += stage.whiten[c, r] ** 2
        bound += present[r] * math.sqrt(precision) * sizes[r]
    return bound


@step
def set_to_shocks(work: Folding, stage: Stage, ne: int, ny: int) -> None:
    for a in range(ne):
        for i in range(ny):
            value = 0.0
            for r in range(i + 1):
                value += stage.response[a, r] * stage.whiten[i, r]
            work.to_shocks[a, i] = value


@step
def try_direction(work: Folding, model: PrunedModel, stage: Stage, t: int, count: int) -> float:
    """Write the direction in `vectors` as the stage's fold `count`. Returns how far it moves the shocks and errors."""
    ne, ny, direction = model.shocks, model.series, part(stage.folds, 2 * count, 0)
    error_root, squares = part(model.errors.root, model.pattern[t] * ny, 0), 0.0
    multiply(direction, work.vectors, stage.whiten, 1, ny, ny, SET)
    multiply(part(direction, 1, 0), direction, stage.variance, 1, ny, ny, SET)
    for a in range(ne + ny):
        move = 0.0
        for r in range(ny):
            move += (stage.response[a, r] if a < ne else error_root[a - ne, r]) * direction[r]
        squares += move * move
    return math.sqrt(squares)
