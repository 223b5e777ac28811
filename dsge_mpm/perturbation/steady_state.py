"""Checking a steady state, and searching for one. A search depends on its start and the parameters alone.

It takes damped Newton steps from the guesses. Failing that it starts again from what MINPACK finds: by Powell's hybrid
method on each block of the equations and then on all, and by Levenberg–Marquardt.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from dsge_mpm.numerics.dense import invert, matrix, norm
from dsge_mpm.numerics.jit import Floats, Ints, kernel
from dsge_mpm.perturbation.program import Program

_ROUNDING = 1e-14
_TIGHT = 1e-10
_NEWTON_STEPS = 60
_HALVINGS = 30
_OUTSIDE_DOMAIN = 1e50
_FREE = 1e-11


@kernel
def check_steady_state(entries: Floats, jacobian: Ints, levels: Floats) -> tuple[bool, bool, Floats]:
    """Whether this is a steady state, whether the derivatives are finite, and the tolerance of each residual, (n,).

    `entries` and the table `jacobian` are a `Program`'s, at these `levels`, (n,).
    An equation's size is Σ |derivative| max(1, |level|). The tolerance is Dynare's 1e-5, but more for an equation so
    large that rounding exceeds that, and less for one so small that any value would pass.
    """
    n = len(levels)
    tolerances = np.zeros(n)
    holds, smooth = True, True
    for k in range(len(jacobian)):
        slope, variable = abs(entries[n + k]), jacobian[k, 2]
        if not slope < math.inf:
            smooth = False
            tolerances[jacobian[k, 0]] += 1.0
        elif variable >= 0:
            tolerances[jacobian[k, 0]] += slope * max(1.0, abs(levels[variable]))
    for i in range(n):
        tolerances[i] = min(1e-5, 1e-3 * tolerances[i]) + _TIGHT * tolerances[i]
        holds = holds and abs(entries[i]) <= tolerances[i] and abs(levels[i]) < math.inf
    return holds, smooth, tolerances


def static_jacobian(entries: Floats, jacobian: Ints, n: int) -> Floats:
    """The derivatives of the n equations, summed over each variable's lags and leads, (n, n)."""
    total = np.zeros((n, n + 1))  # shocks fall in the last column
    np.add.at(total, (jacobian[:, 0], jacobian[:, 2]), entries[n : n + len(jacobian)])
    return total[:, :-1]


@kernel
def _newton_step(entries: Floats, jacobian: Ints, levels: Floats) -> tuple[bool, float, float, Floats, Floats]:
    """Newton's step −J⁻¹ r for the static equations, whose residuals are r and Jacobian J, at `levels` (n,).

    Returns
    -------
    regular
        Whether J is far from singular.
    error
        The norm of the weighted residuals.
    length
        The step's largest element, relative to max(1, |level|).
    move, weights
        (n,) each: the step, and the reciprocals of the equations' sizes.
    """
    n = len(levels)
    inverse, weights, move = matrix(n, n), np.zeros(n), np.zeros(n)
    for k in range(len(jacobian)):
        row, variable = jacobian[k, 0], jacobian[k, 2]
        if variable >= 0:
            slope = entries[n + k] * max(1.0, abs(levels[variable]))
            inverse[row, variable] += slope
            weights[row] += abs(slope)
    error, length = 0.0, 0.0
    for i in range(n):
        weights[i] = 1 / weights[i] if weights[i] > 0 else 1.0
        error += (weights[i] * entries[i]) ** 2
        for j in range(n):
            inverse[i, j] *= weights[i]
    invert(inverse, np.empty(n, np.int64))
    for i in range(n):
        for j in range(n):
            move[i] -= inverse[i, j] * weights[j] * entries[j]
        length = max(length, abs(move[i]))
        move[i] *= max(1.0, abs(levels[i]))
    return norm(inverse) < 1e12, math.sqrt(error), length, move, weights


class SteadyStateSearch:
    """The static equations at one set of values."""

    def __init__(self, program: Program, values: Floats, start: Floats) -> None:
        self._program, self._values, self._start, self._n = program, values, start, len(start)

    def run(self) -> Floats:
        """A steady state, or failing that the nearest miss, which is the earliest unless another is clearly nearer."""
        best, its_rank = self._start, (True, math.inf)
        with np.errstate(all="ignore"):
            for guess in self._guesses():
                levels, error = self._newton(guess)
                entries = self._entries(levels)
                holds = check_steady_state(entries, self._program.jacobian, levels)[0]
                if holds and error < _TIGHT:
                    return levels
                miss = abs(entries[: self._n]).max()
                if (not holds, 1.1 * miss) < its_rank:
                    best, its_rank = levels, (not holds, miss)
        return best

    def from_guess(self, guess: Floats, steps: int, halvings: int) -> Floats | None:
        """The steady state that so many Newton steps reach, if they do."""
        with np.errstate(all="ignore"):
            levels, error = self._newton(guess, steps, halvings)
        return (
            levels
            if error < _TIGHT and check_steady_state(self._entries(levels), self._program.jacobian, levels)[0]
            else None
        )

    def distance(self, levels: Floats) -> float:
        """The sum of the residuals, each in units of its tolerance."""
        entries = self._entries(levels)
        with np.errstate(all="ignore"):
            total = float(
                (
                    abs(entries[: self._n]) / (check_steady_state(entries, self._program.jacobian, levels)[2] + 1e-300)
                ).sum()
            )
        return math.inf if math.isnan(total) else total

    def free_variables(self, levels: Floats) -> Ints:
        """Those that the equations leave undetermined near this steady state."""
        entries = self._entries(levels)
        regular, _, _, _, weights = _newton_step(entries, self._program.jacobian, levels)
        slopes = weights[:, None] * self._static_jacobian(entries) * np.maximum(1, abs(levels))
        if regular or not np.isfinite(slopes).all():
            return np.arange(0)
        _, sizes, directions = np.linalg.svd(slopes)
        return np.flatnonzero(np.linalg.norm(directions[sizes < _FREE], axis=0) > 1e-6)

    def _entries(self, levels: Floats) -> Floats:
        return self._program.evaluate(self._values, levels)

    def _static_jacobian(self, entries: Floats) -> Floats:
        return static_jacobian(entries, self._program.jacobian, self._n)

    def _newton(self, levels: Floats, steps: int = _NEWTON_STEPS, halvings: int = _HALVINGS) -> tuple[Floats, float]:
        """Damped Newton steps, which are the shortest possible where a unit root leaves a choice."""
        entries = self._entries(levels)
        for remaining in range(steps, -1, -1):
            regular, error, length, move, weights = _newton_step(entries, self._program.jacobian, levels)
            if not (remaining and 0 < error < math.inf) or (length if regular else error) < _ROUNDING:
                break
            if not regular:
                slopes = weights[:, None] * self._static_jacobian(entries) * (units := np.maximum(1, abs(levels)))
                if not np.isfinite(slopes).all():
                    break
                move = -units * np.linalg.lstsq(slopes, weights * entries[: self._n], rcond=1e-13)[0]
            for _ in range(halvings if error > _ROUNDING else 1):
                trial = levels + move
                entries = self._entries(trial)
                weighted = weights * entries[: self._n]
                if weighted @ weighted < error * error:
                    break
                move /= 2
            else:
                break
            levels = trial
        return levels, error

    def _guesses(self) -> Iterator[Floats]:
        """Starts for Newton's method, from the cheapest to the most dogged."""
        yield self._start
        everything = np.arange(self._n)
        for start in self._starts():
            yield self._by_blocks(start)
            for method in ("hybr", "lm"):
                yield self._trust_region(start, everything, everything, method)

    def _starts(self) -> Iterator[Floats]:
        """The given start, and others in case variables that were left at 0 put an equation outside its domain."""
        yield self._start
        unset = (self._start == 0) | ~np.isfinite(self._start)
        if unset.any():
            yield from (np.where(unset, fill, self._start) for fill in (0.5, 1.0))

    def _by_blocks(self, start: Floats) -> Floats:
        """Solve the smallest sets of simultaneous equations one after another."""
        for rows, columns in _blocks(self._program.jacobian, self._n):
            start = self._trust_region(start, rows, columns, "hybr")
        return start

    def _trust_region(self, start: Floats, rows: Ints, columns: Ints, method: str) -> Floats:
        """The start, with these variables moved to solve these equations as nearly as may be."""
        from scipy.optimize import root

        levels = start.copy()

        def at(part: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
            def evaluate(point: Floats) -> Floats:
                levels[columns] = point
                result = part(self._entries(levels))
                return np.where(np.isfinite(result), result, _OUTSIDE_DOMAIN)

            return evaluate

        slopes = at(lambda entries: self._static_jacobian(entries)[np.ix_(rows, columns)])
        limit = {"maxfev" if method == "hybr" else "maxiter": 400}
        found = root(at(lambda entries: entries[rows]), start[columns], jac=slopes, method=method, options=limit)
        levels[columns] = np.where(np.isfinite(found.x), found.x, start[columns])
        return levels


def _blocks(jacobian: Ints, n: int) -> Iterator[tuple[Ints, Ints]]:
    """The equations and variables of each block of the block triangular form (Pothen and Fan 1990), in order."""
    from graphlib import TopologicalSorter

    from scipy.sparse import csgraph, csr_matrix

    rows, _, variables = jacobian[jacobian[:, 2] >= 0].T
    pattern = csr_matrix((np.ones(len(rows)), (rows, variables)), shape=(n, n))
    pattern.sum_duplicates()  # scipy 1.13.0 keeps them, and its search for components then never ends
    solved_for = csgraph.maximum_bipartite_matching(pattern, perm_type="column")
    if (solved_for < 0).any():
        return
    needs = pattern[:, solved_for]
    block = csgraph.connected_components(needs, connection="strong")[1]
    order: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(block.tolist(), ()))
    for later, earlier in zip(*(block[side].tolist() for side in needs.nonzero()), strict=True):
        if later != earlier:
            order.add(later, earlier)
    for label in order.static_order():
        yield np.flatnonzero(block == label), solved_for[block == label]
