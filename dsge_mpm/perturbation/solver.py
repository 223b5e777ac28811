"""From parameter values to a model's pruned perturbation solution."""

import contextlib
import math
from dataclasses import replace

import numpy as np

from dsge_mpm.errors import SettingsError, SolutionError, ZeroLikelihood, did_you_mean, warn
from dsge_mpm.language.model import Model, SteadyStateCode, SteadyStateFunction
from dsge_mpm.matlab.faults import MatlabError, Unsupported
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.numerics.memory import require_memory
from dsge_mpm.perturbation import causes
from dsge_mpm.perturbation.codegen import generate
from dsge_mpm.perturbation.continuation import Anchor
from dsge_mpm.perturbation.covariance import covariances
from dsge_mpm.perturbation.diagnosis import Diagnosis
from dsge_mpm.perturbation.first_order import (
    CERTAIN,
    DELICATE,
    OVERFLOWING,
    SINGULAR,
    doubling,
    linearise,
    solution_from_rule,
)
from dsge_mpm.perturbation.qz import LinearModel, Pencil
from dsge_mpm.perturbation.schur import second_order_on_schur_forms
from dsge_mpm.perturbation.second_order import argument_slopes, second_order
from dsge_mpm.perturbation.solution import ORDERS, Solution
from dsge_mpm.perturbation.steady_state import SteadyStateSearch, check_steady_state, static_jacobian
from dsge_mpm.perturbation.third_order import LowerOrders, memory_needed, third_order
from dsge_mpm.phrases import count, some

_MOST_ROUNDING = 1e-6


class Solver:
    """Solves one model at any values, given as an array in the order of `names`. It keeps nothing between calls.

    `states` holds the rows of the state variables, which are the same in every solution.
    With `compiled` false the model's code runs as plain Python: slower per call, but with no wait for numba.
    A compiled solver expects many draws, and follows the steady state at the model's starting values to each.
    """

    def __init__(self, model: Model, order: int, compiled: bool = True) -> None:
        if order not in ORDERS:
            raise SettingsError(f"the order must be 1, 2 or 3, not {order}", hint="Choose one with --order.")
        if order == 3:
            _require_memory_at_order_3(model)
        self.order, self.names = order, tuple(model.values)
        self._program = generate(model, order, compiled)
        self.states = self._program.states
        self._diagnosis = self._static_diagnosis = Diagnosis.of(model)
        self._static = self._program
        if model.static_equations:
            static = replace(model, equations=model.static_equations, linear=False)
            self._static, self._static_diagnosis = generate(static, 1, compiled), Diagnosis.of(static)
        self._variables, self._parameters = model.all_variables, model.parameters
        self._shocks, self._observables = len(model.shocks), len(model.observables)
        self._function = model.steady_state
        self._code = None if model.steady_state else model.steady_state_code
        self._searches = model.steady_state is not None or not (model.steady_state_model or self._code)
        self._checks = self._searches or model.checks_steady_state
        self._declared = len(model.variables)
        self._anchor = self._find_anchor(model) if compiled and self._searches else None

    def solve(self, values: Floats, standardised: bool = True, vetted: bool = False) -> Solution:
        """The solution, or ZeroLikelihood with one of the `causes`.

        Unless `standardised`, the rules take the shocks in the model's own units in place of e, so that a shock acts
        even if its variance is 0. The risk term g0, `shock_factor` and `shock_cov` are the same either way.
        If `vetted`, it warns of third-order terms that rounding has spoilt.
        """
        program, n = self._program, len(self._variables)
        values, levels = self._steady_state(values)
        entries = program.evaluate(values, levels, self.order)
        holds, smooth, _ = check_steady_state(entries, program.jacobian, levels)
        if not self._checks:
            holds = bool(np.isfinite(levels).all())
        elif self._static is not program:
            holds = self._residuals(values, levels)[0]
        if not (holds and smooth):
            raise ZeroLikelihood(causes.NOT_FINITE if holds else causes.NO_STEADY_STATE)
        first = n + len(program.jacobian)
        valid, factor, error_cov = covariances(entries, first, program.covariance, self._shocks, self._observables)
        if not valid:
            raise ZeroLikelihood(causes.INVALID_COVARIANCE)
        lower = self._lower_orders(entries, levels, factor)
        if not standardised:
            lower = self._lower_orders(entries, levels, np.eye(self._shocks))._replace(g0=lower.g0)
        parameters = values[: len(self._parameters)]
        solution = Solution(
            self.order, levels, program.states, lower.g0, lower.g1, lower.g2, factor, error_cov, parameters
        )
        if self.order < 3:
            return solution
        risk = np.eye(self._shocks) if standardised else factor @ factor.T
        with np.errstate(all="ignore"):
            g3, g_risk = third_order(program, entries, lower, risk)
            if not math.isfinite(g3.sum() + g_risk.sum()):
                raise ZeroLikelihood(causes.NOT_FINITE)
            if vetted and lower.delicate:
                self._warn_of_rounding(entries, levels, lower, risk, g3)
        return solution._replace(g3=g3, g_risk=g_risk)

    def _warn_of_rounding(self, entries: Floats, levels: Floats, lower: LowerOrders, risk: Floats, g3: Floats) -> None:
        """Solve again with the last digit of each derivative changed, and see how far the cubic terms move."""
        nudged = entries * (1 + 1e-15 * np.cos(np.arange(len(entries))))
        with contextlib.suppress(ZeroLikelihood):
            again, _ = third_order(self._program, nudged, self._lower_orders(nudged, levels, lower.factor), risk)
            moved = np.abs(again - g3).max() / max(np.abs(g3).max(), np.abs(lower.g1).max())
            if moved > _MOST_ROUNDING:
                warn(
                    f"Do not rely on this third-order solution: rounding alone moves its terms by {moved:.0e} of their "
                    "size, and its paths by more. Some states have huge effects that nearly cancel. Use --order 2, or "
                    "choose other states, such as debt per unit of collateral in place of debt."
                )

    def long_run_determinant(self, values: Floats) -> tuple[float, float]:
        """The sign and log size of det(f_lag + f_current + f_lead), which is zero where the model has a unit root."""
        values, levels = self._steady_state(values)
        program, n = self._program, len(levels)
        entries, dynamic = program.evaluate(values, levels), len(self.states) + self._shocks + n + len(program.forward)
        entries[n + np.flatnonzero(program.jacobian[:, 1] >= dynamic)] = 0.0  # steady_state() terms do not move
        jacobian = static_jacobian(entries, program.jacobian, n)
        if not np.isfinite(jacobian).all():
            raise ZeroLikelihood(causes.NOT_FINITE)
        sign, log_size = np.linalg.slogdet(jacobian)
        return float(sign), float(log_size)

    def solve_or_explain(self, values: Floats, standardised: bool = True) -> Solution:
        """The solution, or a SolutionError for the user. It warns of a steady state that is one of many."""
        try:
            solution = self.solve(values, standardised, vetted=True)
        except ZeroLikelihood as failure:
            raise self._diagnose(failure, values) from None
        if self._searches:
            self._check_unique(values, solution.steady_state)
        self.warn_of_residuals(values)
        return solution

    def warn_of_residuals(self, values: Floats) -> None:
        """Name the equations that a steady state which is not checked fails to solve."""
        with contextlib.suppress(ZeroLikelihood):
            if not self._checks and not (found := self._residuals(*self._start(values)))[0]:
                warn(self._static_diagnosis.unchecked(*found[1:]))

    def _residuals(self, values: Floats, levels: Floats) -> tuple[bool, Floats, Floats]:
        """Whether the static equations hold, their residuals, and the tolerance of each."""
        entries = self._static.evaluate(values, levels)
        holds, _, tolerances = check_steady_state(entries, self._static.jacobian, levels)
        return holds, entries[: len(levels)], tolerances

    def explain(self, values: Floats) -> SolutionError:
        """The error that tells a user why `solve` fails at these values, and what to change."""
        try:
            self.solve(values)
        except ZeroLikelihood as failure:
            return self._diagnose(failure, values)
        return SolutionError("the model has a unique stable solution at these values")

    def _diagnose(self, failure: ZeroLikelihood, given: Floats) -> SolutionError:
        if self._code and isinstance(fault := failure.__cause__, MatlabError):
            empty = [
                name for name, x in zip(self.names, given, strict=True) if math.isnan(x) and name in self._code.words
            ]
            hint = f"{fault.hint} It is given no value for {some(empty)}.".strip() if empty else fault.hint
            return SolutionError(f"no steady state: {fault.message}", fault.where, hint)
        if failure.__cause__:
            return SolutionError(f"the steady-state function raised {failure.__cause__!r}")
        program, diagnosis, cause = self._program, self._diagnosis, failure.cause
        values, levels = self._steady_state(given, nearest_miss=True)
        entries = program.evaluate(values, levels, self.order)
        if cause in (causes.EXPLOSIVE, causes.INDETERMINATE, causes.SINGULAR_EQUATIONS):
            return diagnosis.dynamics(self._linearise(entries, levels, np.eye(self._shocks)), cause)
        if unset := diagnosis.unset_values(dict(zip(self.names, values, strict=True)), values if self._code else given):
            return unset
        if cause == causes.INVALID_COVARIANCE:
            return diagnosis.covariance(dict(zip(self.names, values, strict=True)))
        if cause == causes.NO_STEADY_STATE:
            holds, residuals, tolerances = self._residuals(values, levels)
            if holds:
                message = "the steady state at the model's starting values cannot be followed to these values"
                return SolutionError(message, hint="Put these values, or nearer guesses in initval, in the file.")
            return self._static_diagnosis.steady_state(levels, residuals, tolerances, self._searches)
        return diagnosis.derivatives(program, entries)

    def _check_unique(self, values: Floats, levels: Floats) -> None:
        derived, start = self._start(values)
        free = SteadyStateSearch(self._static, derived, start).free_variables(levels)
        moved = [i for i in free if i < self._declared and not abs(levels[i] - start[i]) <= 1e-6 * (1 + abs(start[i]))]
        if moved:
            warn(
                "The model has many steady states, and the guesses are not one of them. The search chose "
                f"{some([f'{self._variables[i]} = {levels[i]:.6g}' for i in moved])}, and Dynare may choose otherwise. "
                "To choose one yourself, give it exactly in initval or steady_state_model."
            )

    def _find_anchor(self, model: Model) -> Anchor | None:
        try:
            values, start = self._start(np.array(list(model.starting_values().values())))
        except ZeroLikelihood:
            return None
        search = SteadyStateSearch(self._static, values, start)
        if (levels := search.from_guess(search.run(), 0, 0)) is None:
            return None
        guesses_matter = model.linear or self._function or len(search.free_variables(levels))
        return Anchor(values=values, levels=levels, may_go_first=not guesses_matter)

    def _steady_state(self, values: Floats, nearest_miss: bool = False) -> tuple[Floats, Floats]:
        """The values with the parameters that the steady state sets, and the steady state, not yet checked."""
        values, start = self._start(values)
        if not self._searches:
            return values, start
        if self._anchor and (levels := self._anchor.follow(self._static, values, start)) is not None:
            return values, levels
        if self._anchor and not nearest_miss:
            return values, start
        return values, SteadyStateSearch(self._static, values, start).run()

    def _start(self, values: Floats) -> tuple[Floats, Floats]:
        """The values and the variables, as the file's blocks and then the user's function leave them."""
        values = np.array(values, dtype=float)
        if values.shape != (len(self.names),):
            raise ValueError(f"expected {len(self.names)} values, not an array of shape {values.shape}")
        derived, levels = self._program.start(values, len(self._variables))
        if self._function:
            self._apply_function(self._function, derived, levels)
        elif self._code:
            self._apply_code(self._code, derived, levels)
        if self._function or self._code:
            self._settle_auxiliaries(derived, levels)
        return derived, levels

    def _settle_auxiliaries(self, values: Floats, levels: Floats) -> None:
        """Each pass gives at least one more its steady state, since its residual is itself less its definition."""
        auxiliary = slice(self._declared, len(levels))
        for _ in levels[auxiliary]:
            levels[auxiliary] = np.where(np.isfinite(levels[auxiliary]), levels[auxiliary], 1.0)
            residuals = self._program.evaluate(values, levels)[auxiliary]
            levels[auxiliary] -= residuals
            if (abs(residuals) <= 1e-14 * abs(levels[auxiliary])).all():
                break

    def _apply_code(self, code: SteadyStateCode, values: Floats, levels: Floats) -> None:
        """The same for the file's own code. What the interpreter lacks is an error, and never a rejected draw."""
        try:
            parameters, declared = code(dict(zip(self.names, values.tolist(), strict=True)), levels[: self._declared])
        except MatlabError as fault:
            if type(fault) is Unsupported:
                raise
            raise ZeroLikelihood(causes.NO_STEADY_STATE) from fault
        values[: len(parameters)], levels[: self._declared] = parameters, declared

    def _apply_function(self, function: SteadyStateFunction, values: Floats, levels: Floats) -> None:
        """Write what the user's steady-state function returns into `values` and `levels`."""
        try:
            answer = function(dict(zip(self._parameters, values.tolist(), strict=False)))
        except Exception as error:  # whatever a bad draw makes it raise; `explain` shows the error
            raise ZeroLikelihood(causes.NO_STEADY_STATE) from error
        known = self._variables + self._parameters
        for name, value in answer.items():
            if name not in known:
                message = f"the steady-state function returned '{name}', which is not a variable or a parameter"
                raise SettingsError(message, hint=did_you_mean(name, known))
            target, names = (levels, self._variables) if name in self._variables else (values, self._parameters)
            target[names.index(name)] = math.nan if isinstance(value, complex) else value

    def _lower_orders(self, entries: Floats, levels: Floats, factor: Floats) -> LowerOrders:
        """g0, g1 and g2 of `Solution`, where the shocks are `factor` @ e."""
        program = self._program
        verdict, g1, inverse, on_lead = self._first_order(self._linearise(entries, levels, factor))
        if self.order == 1:
            g0, g2 = np.zeros(len(g1)), np.empty((len(g1), 0))
        else:
            slopes = argument_slopes(g1, factor, program.states, program.forward)
            route = second_order_on_schur_forms if verdict == DELICATE else second_order
            finite, g0, g2 = route(entries, program.hessian, *slopes, inverse, on_lead, program.forward)
            if not finite:
                raise ZeroLikelihood(causes.NOT_FINITE)
        return LowerOrders(g0, g1, g2, factor, inverse, on_lead, verdict == DELICATE)

    def _linearise(self, entries: Floats, levels: Floats, factor: Floats) -> LinearModel:
        program = self._program
        states, forward = program.states, program.forward
        f_lag, f_current, f_lead, scales = linearise(
            entries, program.jacobian, levels, factor, len(states), len(forward)
        )
        return LinearModel(f_lag, f_current, f_lead, scales, states, forward)

    def _first_order(self, model: LinearModel) -> tuple[int, Floats, Floats, Floats]:
        """What `solution_from_rule` gives: by doubling where its answer can be proved right, and otherwise by QZ."""
        f_lag, f_current, f_lead = model.f_lag, model.f_current, model.f_lead
        scales, states, forward = model.scales, model.states, model.forward
        rule = doubling(f_lag, f_current, f_lead, states, forward)
        result = solution_from_rule(f_lag, f_current, f_lead, scales, states, forward, rule, self._shocks)
        if result[0] != CERTAIN:
            exact = Pencil(model).rule()
            rule.fill(0.0)
            rule[:, : len(states)] = exact
            result = solution_from_rule(f_lag, f_current, f_lead, scales, states, forward, rule, self._shocks)
        if result[0] in (SINGULAR, OVERFLOWING):
            raise ZeroLikelihood(causes.SINGULAR_EQUATIONS if result[0] == SINGULAR else causes.NOT_FINITE)
        return result


def _require_memory_at_order_3(model: Model) -> None:
    linear = generate(model, 1, compiled=False)
    states, shocks = len(linear.states), len(model.shocks)
    needed = memory_needed(len(model.all_variables), states, len(linear.forward), shocks)
    what = f"the third order of a model with {count(states, 'state')} and {count(shocks, 'shock')}"
    require_memory(needed, what, "Use --order 2, or a machine with more memory.")
