"""A pruned space with fewer states and the same observables, for the guide, whose cost is cubic in their number.

Two kinds of state go, as in Kalman's minimal realisation. Some are fixed combinations of the others for any shocks,
as price dispersion is zero at first order. And some matter to the future only through a sum, as the two states of an
ARMA(1, 1) do. The shocks keep their meaning, but the states no longer stand for the model's variables.
"""

import numpy as np

from dsge_mpm.numerics.jit import Floats, Ints
from dsge_mpm.numerics.scratch import Scratch
from dsge_mpm.statespace.cubic import Cubic
from dsge_mpm.statespace.pruned import Pruned, shock_counts
from dsge_mpm.statespace.reduction import row_basis

_WORTH_IT = 24  # states
_ROUNDING = 1e-14  # of the largest state's size


def minimal_space(scratch: Scratch, space: Pruned) -> Pruned:
    """The smaller space, if this one is large and nonlinear. Its x1 at time 0 must be one that shocks can bring."""
    ns = len(space.initial)
    if ns < _WORTH_IT or not len(space.basis):
        return space
    ne = shock_counts(space)[1]
    n1 = space.basis.shape[1] - ne
    reached, expand = _reachable(scratch, space.linear[:n1, ne : ne + n1], space.linear[:n1, :ne])

    # The columns of all that depends on the state: x1', x2', h, w and the products with x2.
    rows = np.concatenate([reached, np.arange(n1, len(space.linear))])
    linear, basis = space.linear[rows], space.basis
    cubic = space.cubic or Cubic(basis[:0], np.zeros((0, 0)), 0)
    nc, n2, forms = len(cubic.basis), cubic.second, np.vstack([basis, cubic.basis])
    on_first = np.vstack([linear[:, ne : ne + n1], forms[:, ne:]]) @ expand
    on_second, row_sizes = linear[:, ne + n1 : -1], np.abs(linear).max(axis=1) + 1e-300
    crossed = cubic.terms[:, : nc * n2].reshape(len(cubic.terms), nc, n2)
    by_row = (crossed / row_sizes[len(rows) - len(crossed) :, None, None]).reshape(len(crossed) * nc, n2)
    in_products = np.hstack([by_row, np.zeros((len(by_row), ns - n1 - n2))])
    first, merge_first = _distinct_columns(scratch, on_first / np.r_[row_sizes, np.ones(len(forms))][:, None])
    second, merge_second = _distinct_columns(scratch, np.vstack([on_second / row_sizes[:, None], in_products]))

    r1, r2 = len(reached), len(reached) + ns - n1
    linear = np.hstack([linear[:, :ne], on_first[: len(linear), first], on_second[:, second], linear[:, -1:]])
    forms = np.ascontiguousarray(np.hstack([forms[:, :ne], on_first[len(rows) :, first]]))
    smaller = Pruned(
        linear=np.vstack([merge_first @ linear[:r1], merge_second @ linear[r1:r2], linear[r2:]]),
        basis=forms[: len(basis)],
        quadratic=np.vstack([merge_second @ space.quadratic[: ns - n1], space.quadratic[ns - n1 :]]),
        initial=np.vstack([merge_first @ space.initial[reached], merge_second @ space.initial[n1:]]),
        error_cov=space.error_cov,
    )
    if space.cubic is None:
        return smaller
    kept, n3 = second[second < n2], ns - n1 - n2
    terms = np.hstack([crossed[:, :, kept].reshape(len(crossed), -1), cubic.terms[:, nc * n2 :]])
    terms = np.vstack([merge_second[len(kept) :, n2:] @ terms[:n3], terms[n3:]])
    return smaller._replace(cubic=Cubic(forms[len(basis) :], np.ascontiguousarray(terms), len(kept)))


def _reachable(scratch: Scratch, transition: Floats, impact: Floats) -> tuple[Ints, Floats]:
    """The states that move independently, and all states in terms of those: from the rows of (B, AB, A²B, ...)."""
    responses, power, periods = impact, transition, 1
    while periods < len(transition):
        responses, power, periods = np.hstack([responses, power @ responses]), power @ power, 2 * periods
    sizes = np.abs(responses).max(axis=1)
    sizes[sizes < _ROUNDING * sizes.max()] = 0.0
    found: tuple[Ints, Floats] = scratch.run(row_basis, responses, sizes)
    return found


def _distinct_columns(scratch: Scratch, matrix: Floats) -> tuple[Ints, Floats]:
    """Columns k, in order, and S such that matrix s = matrix[:, k] (S s) for every s."""
    kept, combinations = scratch.run(row_basis, np.ascontiguousarray(matrix.T), np.abs(matrix).max(axis=0))
    order = np.argsort(kept)
    return kept[order], combinations.T[order]
