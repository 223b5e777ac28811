"""A DSGE model's pruned state space, as a function of the estimated quantities."""

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from dsge_mpm.errors import SolutionError, ZeroLikelihood
from dsge_mpm.numerics.jit import Floats, Ints
from dsge_mpm.numerics.scratch import Scratch
from dsge_mpm.perturbation.solution import Solution
from dsge_mpm.perturbation.solver import Solver
from dsge_mpm.statespace.logs import NO_LOG, SMALLEST_LOGGED, in_logs
from dsge_mpm.statespace.parametric import Conditioning
from dsge_mpm.statespace.pruned import Pruned
from dsge_mpm.statespace.reduction import reduce_solution
from dsge_mpm.statespace.third_order import Scales, with_third_order
from dsge_mpm.statespace.unit_roots import UNIT_ROOT, without_unit_roots

if TYPE_CHECKING:
    from dsge_mpm.language.model import Model

_WIDE_VARIANCE = 10.0
_UNIT_ROOT_HINT = "Use --init steady, or --init diffuse at order 1, or observe growth rates in place of levels."


class DsgeSpace:
    """A `ParametricStateSpace`. `values` are the starts of all that can be set; the rest is as in `Setup`."""

    approximable = True

    def __init__(
        self,
        model: "Model",
        order: int,
        init: str,
        values: Mapping[str, float],
        loglinear: bool = False,
        presample: int = 0,
    ) -> None:
        self.solver, self.stationary = Solver(model, order), init == "stationary"
        self.estimated = tuple(replace(item, start=values[item.name]) for item in model.estimated)
        self.start = np.array([item.start for item in self.estimated], dtype=float)
        self.observables, self.shocks = model.observables, len(model.shocks)
        self.first_shocks = 0 if init == "steady" else len(self.solver.states)
        self.linear = order == 1 or model.linear
        free = {item.name for item in self.estimated}
        errors = {name: f"stderr {name}" for name in self.observables}
        self.without_errors = tuple(name for name, sd in errors.items() if values[sd] == 0 and sd not in free)
        self._values = np.array([values[name] for name in self.solver.names], dtype=float)
        self._places = np.array([self.solver.names.index(item.name) for item in self.estimated], dtype=np.int64)
        self._observed = np.array([model.all_variables.index(name) for name in self.observables], dtype=np.int64)
        self._scratch, self._loglinear, self.conditioning = Scratch(), loglinear, Conditioning(presample)
        if init == "wide":
            rows = np.concatenate([self.solver.states, self._observed])
            self.conditioning = Conditioning(presample, _WIDE_VARIANCE * (rows[:, None] == rows))

    def values(self, theta: Floats) -> Floats:
        """All that the solver takes, with θ in place."""
        values = self._values.copy()
        values[self._places] = theta
        return values

    def solve(self, theta: Floats) -> Solution:
        """The solution in the units of the data: under `loglinear`, in logs."""
        solution = self.solver.solve(self.values(theta))
        return in_logs(solution, self._observed) if self._loglinear else solution

    def long_run_determinant(self, theta: Floats) -> tuple[float, float]:
        return self.solver.long_run_determinant(self.values(theta))

    def at(self, theta: Floats) -> Pruned:
        """The smallest space with the law of the model's observables."""
        return self._reduce(self.solve(theta))[0]

    gaussian = at

    def for_kalman(self, theta: Floats) -> Pruned:
        return self._reduce(self.solve(theta), continuous=False)[0]

    def initial_state(self, solution: Solution) -> tuple[Floats, Floats]:
        """For the solution's own states: the matrix that takes e_0 to x1 at time 0, and x2 then. x3 is 0."""
        space, second, basis = self._reduce(solution._replace(order=min(solution.order, 2)))
        first = space.initial[: len(second), :-1]
        return (first, second[:, 0]) if basis is None else (basis @ first, basis @ second[:, 0])

    def explain(self, theta: Floats) -> Exception:
        """The error that tells a user why `at` fails."""
        try:
            self.at(theta)
        except ZeroLikelihood as zero:
            if zero.cause == UNIT_ROOT:
                message = "a unit root reaches the observables, so the initial state has no stationary distribution"
                return SolutionError(message, hint=_UNIT_ROOT_HINT)
            if zero.cause == NO_LOG:
                levels = self.solver.solve(self.values(theta)).steady_state[self._observed]
                names = ", ".join(n for n, x in zip(self.observables, levels, strict=True) if x <= SMALLEST_LOGGED)
                message = f"loglinear takes the log of each observable, and the steady state of {names} is not positive"
                return SolutionError(message, hint="If the model is written in logs already, remove loglinear.")
        return self.solver.explain(self.values(theta))

    def _reduce(self, solution: Solution, continuous: bool = True) -> tuple[Pruned, Floats, Floats | None]:
        """The space, all of x2 at time 0, and the states' basis if unit roots had to be left out."""
        space, second = self._reduce_as_given(solution, self._observed, continuous)
        if space is not None:
            return space, second, None
        solution, basis = without_unit_roots(solution, self._observed)
        space, second = self._reduce_as_given(solution, len(basis) + np.arange(len(self._observed)), continuous)
        if space is None:
            raise ZeroLikelihood(UNIT_ROOT)
        return space, second, basis

    def _reduce_as_given(self, solution: Solution, observed: Ints, continuous: bool) -> tuple[Pruned | None, Floats]:
        """The space, or None if it has no stationary law to start from; and all of x2 at time 0."""
        g0, g1, g2 = solution.g0, solution.g1, solution.g2
        settled, linear, basis, quadratic, initial, second, curved, sizes = self._scratch.run(
            reduce_solution, solution.steady_state, g0, g1, g2, solution.states, observed, self.stationary, continuous
        )
        if len(self.conditioning.first_cov):  # what the smoother starts from; the likelihood has the conditioning
            initial = _WIDE_VARIANCE**0.5 * np.eye(len(initial), self.first_shocks + 1)
            initial[self.first_shocks :] = 0.0
        space = Pruned(linear=linear, basis=basis, quadratic=quadratic, initial=initial, error_cov=solution.error_cov)
        if settled and solution.order == 3 and not self.linear:
            scales = Scales(curved, sizes[: g1.shape[1]], sizes[g1.shape[1] :])
            space = with_third_order(self._scratch, space, solution, observed, scales)
        return (space if settled else None), second
