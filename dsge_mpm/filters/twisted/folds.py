"""The directions in which a period's observation folds over, so that other shocks explain the same data.

With λ = F^(−½)' μ, a move μ from a root changes the whitened observation by −μ + T[μ, μ]. So each eigenvector of the
tensor T, with T[u, u] = κ u and |u| = 1, has a second root at μ = u / κ: the mirror image of the first, across the fold
half-way between. The eigenvectors are found by the tensor power method with deflation, on the reference path.

At order 3, T changes along the path. `turns` adds the directions that come from the cubic term alone.
"""

import math

from dsge_mpm.filters.twisted.cubic import CubicWork, set_local_slopes
from dsge_mpm.filters.twisted.directions import (
    POWER_STEPS,
    Folding,
    derivative_bound,
    measure,
    set_to_shocks,
    try_direction,
)
from dsge_mpm.filters.twisted.stages import MOST_FOLDS, Stage
from dsge_mpm.filters.twisted.turns import add_turns
from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import padded
from dsge_mpm.numerics.linalg import SET, multiply, multiply_transposed, subtract_row
from dsge_mpm.numerics.views import View, part, with_stride
from dsge_mpm.statespace.pruned import PrunedModel


@step
def _build_tensor(work: Folding, stage: Stage, present: View, ne: int, ny: int) -> None:
    wide = ny * padded(ny)
    set_to_shocks(work, stage, ne, ny)
    multiply(work.once, work.curvature, work.to_shocks, ne * ny, ne, ny, SET)
    multiply_transposed(with_stride(work.twice, wide), work.to_shocks, with_stride(work.once, wide), ny, ne, wide, SET)
    for i in range(ny):
        for r in range(ny):
            if present[r] == 0:
                subtract_row(work.twice, i * ny + r, 1.0, work.twice, i * ny + r, ny)
        multiply(part(work.tensor, i * ny, 0), stage.whiten, part(work.twice, i * ny, 0), ny, ny, ny, SET)


@step
def _strongest_fold(work: Folding, ny: int) -> float:
    """Put an eigenvector u in `vectors`, take its term out of the tensor, and return its κ."""
    tensor, vectors, wide = work.tensor, work.vectors, ny * padded(ny)
    size, seed = 0.0, 0
    for row in range(ny * ny):
        squares = 0.0
        for j in range(ny):
            squares += tensor[row, j] ** 2
        if squares > size:
            size, seed = squares, row
    size = math.sqrt(size)
    for j in range(ny):
        vectors[1, j] = tensor[seed, j]
    for _ in range(POWER_STEPS):
        if not size > 1e-12:
            return 0.0
        for j in range(ny):
            vectors[0, j] = vectors[1, j] / size
        multiply(with_stride(work.contracted, wide), vectors, with_stride(tensor, wide), 1, ny, wide, SET)
        size = 0.0
        for k in range(ny):
            value = 0.0
            for j in range(ny):
                value += 0.5 * work.contracted[k, j] * vectors[0, j]
            vectors[1, k], size = value, size + value * value
        size = math.sqrt(size)
    if not size > 1e-12:
        return 0.0
    multiply(part(vectors, 2, 0), part(vectors, 1, 0), work.contracted, 1, ny, ny, SET)
    for i in range(ny):
        for k in range(ny):
            subtract_row(tensor, i * ny + k, 0.5 * vectors[1, k] * vectors[2, i] / size**4, vectors, 2, ny)
    for j in range(ny):
        vectors[0, j] = vectors[1, j] / size
    return size


@step
def _follow_path(cubic: CubicWork | None, work: Folding, stage: Stage, t: int, ne: int, ny: int) -> None:
    """Set the curvature and its size at this stage's reference point."""
    if cubic is None:
        return
    set_local_slopes(cubic, work.curvature, stage, ne * ny)
    measure(work.sizes, work.curvature, 1, ne, ny)
    if t == 0:
        measure(part(work.sizes, 1, 0), cubic.third, ne, ne, ny)


@step
def find_folds(
    work: Folding, cubic: CubicWork | None, model: PrunedModel, stage: Stage, t: int, most: int, reach: float
) -> None:
    """List in the stage up to `most` folds, whose mirror roots need shocks and errors within about `reach` of zero."""
    ne, ny, present = model.shocks, model.series, part(model.present, model.pattern[t], 0)
    count = stage.fold_count[0] = 0
    if most == 0:
        return
    squares, most = 0.0, min(most, MOST_FOLDS, 2 * ny)
    for a in range(ne):
        squares += stage.inputs[a] ** 2
    reach += 2.0 * math.sqrt(squares)
    _follow_path(cubic, work, stage, t, ne, ny)
    if derivative_bound(work.sizes, stage, present, ny) * reach > 2.0:
        _build_tensor(work, stage, present, ne, ny)
        while count < most:
            strength = _strongest_fold(work, ny)
            if not try_direction(work, model, stage, t, count) < reach * strength:
                break
            count += 1
    stage.fold_count[0] = count
    add_turns(cubic, work, model, stage, t, most, reach)
