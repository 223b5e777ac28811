"""The second-order terms of a model whose transition matrix has huge entries and small eigenvalues.

Powers of such a matrix are lost in rounding, unless it is triangular. So the states and the forward variables are
replaced by the combinations of them that put P and S (see `second_order`) in real Schur form.
"""

import numpy as np

from dsge_mpm.numerics.jit import Floats, Ints
from dsge_mpm.perturbation.polynomials import as_quadratics, hessians
from dsge_mpm.perturbation.second_order import second_order


def second_order_on_schur_forms(
    entries: Floats,
    hessian: Ints,
    motion: Floats,
    slopes: Floats,
    surprises: Floats,
    inverse: Floats,
    K: Floats,
    forward: Ints,
) -> tuple[bool, Floats, Floats]:
    """As `second_order`, overwriting `motion` and `slopes`."""
    n, nx, nf = len(inverse), len(motion), len(forward)
    nz = nx + len(surprises) - nf
    P, from_new, to_new = balanced_schur(motion[:, :nx])
    motion[:, :nx], motion[:, nx:] = P, to_new @ motion[:, nx:]
    slopes[:, :nx] = slopes[:, :nx] @ from_new

    S, from_mixed, to_mixed = balanced_schur(K[forward, :nf])
    on_mixed = np.zeros((n + nf, K.shape[1]))
    on_mixed[:n, :nf], on_mixed[n:, :nf] = K[:, :nf] @ from_mixed, S
    extended, mixed = np.vstack([inverse, to_mixed @ inverse[forward]]), np.arange(n, n + nf, dtype=np.int64)
    finite, g0, g2 = second_order(entries, hessian, motion, slopes, surprises, extended, on_mixed, mixed)
    if not finite:
        return False, g0, g2

    change = np.eye(nz)
    change[:nx, :nx] = to_new
    return True, g0[:n], np.ascontiguousarray(as_quadratics(change.T @ hessians(g2[:n], nz) @ change / 2))


def balanced_schur(a: Floats) -> tuple[Floats, Floats, Floats]:
    """T, U and U⁻¹ with a = U T U⁻¹, where U is orthogonal but for a scaling that evens out the units."""
    from scipy.linalg import matrix_balance, schur

    if not len(a):
        return a, a, a
    balanced, (units, _) = matrix_balance(a, permute=False, separate=True)
    triangle, rotation = schur(balanced)
    return triangle, units[:, None] * rotation, rotation.T / units
