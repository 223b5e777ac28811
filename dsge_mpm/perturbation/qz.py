"""The first-order solution by the QZ decomposition: slower than doubling, but it settles every case."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.numerics.jit import Floats, Ints
from dsge_mpm.perturbation.causes import EXPLOSIVE, INDETERMINATE, NOT_FINITE, SINGULAR_EQUATIONS
from dsge_mpm.perturbation.first_order import STABLE_BELOW

_NEGLIGIBLE = 1e-12


class LinearModel(NamedTuple):
    """The equilibrated matrices that `first_order.linearise` returns, and the rows of y that are x and f."""

    past: Floats
    now: Floats
    future: Floats
    scales: Floats
    states: Ints
    forward: Ints

    def at(self, root: complex) -> NDArray[np.complex128]:
        """The (n, n) matrix that is singular where y_t = root^t v solves the model."""
        polynomial = root * self.now[:, : len(self.now)].astype(complex)
        polynomial[:, self.states] += self.past[:, : len(self.states)]
        polynomial[:, self.forward] += root**2 * self.future[:, : len(self.forward)]
        return polynomial


class Pencil:
    """The model without its static variables, as  later w_{t+1} = earlier w_t  with w_t = (x_{t−1}, f_t)."""

    def __init__(self, model: LinearModel) -> None:
        from scipy.linalg import lapack

        n, nx, nf = len(model.now), len(model.states), len(model.forward)
        size, self._nx = nx + nf, nx
        place = {variable: i for i, variable in enumerate(model.states.tolist())}
        both = [(place[variable], nx + j) for j, variable in enumerate(model.forward.tolist()) if variable in place]
        static = sorted(set(range(n)).difference(place, model.forward.tolist()))
        blocks = (model.now[:, model.states], model.future[:, :nf], -model.past[:, :nx], -model.now[:, model.forward])
        rows = np.concatenate(blocks, axis=1)
        if not (np.isfinite(rows).all() and np.isfinite(model.now).all()):
            raise ZeroLikelihood(NOT_FINITE)
        if static:
            reflectors, weights = lapack.dgeqrf(model.now[:, static])[:2]
            if not abs(reflectors.diagonal()).min() > _NEGLIGIBLE:
                raise ZeroLikelihood(SINGULAR_EQUATIONS)
            if size:
                rows = lapack.dormqr("L", "T", reflectors, weights, rows, 64 * size)[0]
        pair = np.zeros((size, 2 * size))
        pair[len(both) :] = rows[len(static) :]
        for row, (as_state, as_forward) in enumerate(both):
            pair[:, size + as_forward] = 0.0
            pair[row, as_state] = pair[row, size + as_forward] = 1.0
        self._later, self._earlier = pair[:, :size], pair[:, size:]

    def eigenvalues(self) -> NDArray[np.complex128]:
        """All nx + nf of them, infinite ones included."""
        from scipy.linalg import lapack

        if not len(self._later):
            return np.empty(0, complex)
        real, imaginary, below, *_, failure = lapack.dggev(self._earlier, self._later, compute_vl=0, compute_vr=0)
        if failure:
            raise ZeroLikelihood(NOT_FINITE)
        if not (np.hypot(real, imaginary) + abs(below)).min() > _NEGLIGIBLE:
            raise ZeroLikelihood(SINGULAR_EQUATIONS)
        finite = abs(below) > 1e-100 * np.hypot(real, imaginary)
        return np.divide(real + 1j * imaginary, below, out=np.full(len(below), np.inf, complex), where=finite)

    def rule(self) -> Floats:
        """X, (nf, nx), in f_t = X x_{t−1}. Raises ZeroLikelihood unless there is exactly one stable solution."""
        from scipy.linalg import ordqz

        nx, nf = self._nx, len(self._later) - self._nx
        stable = np.count_nonzero(abs(self.eigenvalues()) < STABLE_BELOW)
        if stable != nx:
            raise ZeroLikelihood(INDETERMINATE if stable > nx else EXPLOSIVE)
        if not (nx and nf):
            return np.zeros((nf, nx))
        try:
            basis = ordqz(self._earlier, self._later, sort=lambda a, b: abs(a) < STABLE_BELOW * abs(b))[-1][:, :nx]
            if np.linalg.svd(basis[:nx], compute_uv=False)[-1] < _NEGLIGIBLE:
                raise ZeroLikelihood(EXPLOSIVE)  # the rank condition
            return np.linalg.solve(basis[:nx].T, basis[nx:].T).T
        except ValueError:
            raise ZeroLikelihood(NOT_FINITE) from None
