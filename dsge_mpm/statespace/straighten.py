"""The same pruned space, in the coordinates in which its future is most nearly linear in its state.

x2 is defined only up to a quadratic in x1: x̃2 = x2 + Q(x1) follows a pruned law too, with the same observables. A
variable's log and its level differ in just that way. The guide is normal in the state, so the choice matters to it,
above all for the log of something whose steady state is near zero.

With no more shocks, h_{t+k} is linear in s_t plus H_k(x1_t), and its slope in x2_t is C Aᵏ. Q is the least-squares
solution of C Aᵏ Q = H_k over the next few periods.
"""

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.perturbation.polynomials import as_quadratics, hessians
from dsge_mpm.statespace.pruned import Pruned, shock_counts

_HORIZON = 6
_RIDGE = 1e-4


def straightened(space: Pruned, scale: Floats) -> Pruned:
    """`scale` (ny,) is each series' usual change."""
    ns, nz = len(space.initial), space.basis.shape[1]
    ne = shock_counts(space)[1]
    n1 = nz - ne
    forms, motion, on_second = _forms(space), space.linear[:n1, :nz], space.linear[n1:, nz:-1]
    shift = _best_shift(motion[:, ne:], on_second, forms[:, ne:, ne:], scale)
    forms[: ns - n1] += motion.T @ shift @ motion
    forms[:, ne:, ne:] -= np.tensordot(on_second, shift, 1)
    root = space.initial[:n1, :-1]
    return space._replace(
        basis=np.eye(nz),
        quadratic=np.ascontiguousarray(as_quadratics(forms)),
        initial_forms=(root.T @ shift @ root).reshape((ns - n1) * root.shape[1], root.shape[1]),
    )


def _forms(space: Pruned) -> Floats:
    """The quadratic terms of x2' and h as symmetric matrices in (e, x1), (n2 + ny, nz, nz)."""
    return space.basis.T @ hessians(space.quadratic, len(space.basis)) @ space.basis / 2


def _best_shift(transition: Floats, on_second: Floats, forms: Floats, scale: Floats) -> Floats:
    """Q, (n2, n1, n1). `on_second` is (A; C), and `forms` are the terms of x2' and h in x1 alone."""
    n1, n2 = len(transition), on_second.shape[1]
    first, second, bend = np.eye(n1), np.eye(n2), np.zeros((n2, n1 * n1))
    gram, moments = np.zeros((n2, n2)), np.zeros((n2, n1 * n1))
    for _ in range(_HORIZON):
        slopes, bends = on_second @ second, on_second @ bend + (first.T @ forms @ first).reshape(len(forms), -1)
        weighted = slopes[n2:].T / scale**2
        gram, moments = gram + weighted @ slopes[n2:], moments + weighted @ bends[n2:]
        first, second, bend = transition @ first, slopes[:n2], bends[:n2]
    shift = np.asarray(np.linalg.solve(gram + np.diag(_RIDGE * gram.diagonal() + 1e-300), moments), dtype=float)
    return shift.reshape(n2, n1, n1)
