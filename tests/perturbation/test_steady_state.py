"""Steady states from formulas, from a search and from a user's function."""

import math
import warnings
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from dsge_mpm.errors import DsgeMpmWarning, SettingsError, ZeroLikelihood
from dsge_mpm.language.expressions import Number, Symbol
from dsge_mpm.language.model import Assignment
from dsge_mpm.perturbation.solver import Solver
from tests.perturbation.examples import FORMULAS, GROWTH, bundled, prepare, prior_draws, solve, values_of


def capital(p):
    return {"k": math.exp(math.log(p["alpha"] * p["beta"]) / (1 - p["alpha"])), "c": 1}


@pytest.mark.parametrize("start", ["", "initval; k = 50; c = 0.01; a = 1; end;", "initval; k = 1e-4; c = 20; end;"])
def test_a_search_survives_poor_guesses(start):
    assert_allclose(solve(GROWTH + start).steady_state, solve(GROWTH + FORMULAS).steady_state, atol=1e-12)


def test_a_search_from_the_calibration_finds_what_the_formulas_give():
    model = bundled("nk_medium")
    exact, where = Solver(model, 2), model.equations[0].where
    calibrated = zip(model.variables, exact.solve(values_of(model)).steady_state.tolist(), strict=True)
    guesses = tuple(Assignment(Symbol(kind="variable", name=name), Number(level), where) for name, level in calibrated)
    searching = Solver(replace(model, steady_state_model=(), initval=guesses), 1, compiled=False)
    for values in prior_draws(model, 10, seed=3):
        assert_allclose(searching.solve(values).steady_state, exact.solve(values).steady_state, atol=1e-9)


def test_a_compiled_search_stays_on_one_branch_whatever_came_before():
    """Both b + √a and b − √a solve the model, and nothing does for a < 0."""
    text = "var x; varexo e; parameters a b; a = 4; b = 0; model; (x - b)^2 = a + e; end; initval; x = 1; end;"
    solver, _ = prepare(text, order=1, compiled=True)
    draws = [(9.0, 0.0), (-1.0, 0.0), (1e-3, 0.0), (1e4, -3.0), (9.0, 0.0)]

    def level(a, b):
        try:
            return solver.solve(np.array([a, b, 1.0])).steady_state[0]
        except ZeroLikelihood:
            return math.inf

    levels = [level(*draw) for draw in draws]
    assert levels == pytest.approx([3, math.inf, 1e-3**0.5, 97, 3], rel=1e-12)
    assert [level(*draw) for draw in draws[::-1]] == levels[::-1]
    assert "no steady state was found" in str(solver.explain(np.array([-1.0, 0.0, 1.0])))


def test_a_compiled_search_reaches_values_at_which_the_guesses_are_outside_the_domain():
    text = "var x; varexo e; parameters a; a = 0; model; log(x - a) = e; end; initval; x = 2; end;"
    solver, values = prepare(text, order=1, changes={"a": 2.5}, compiled=True)
    assert solver.solve(values).steady_state == pytest.approx([3.5])


def test_a_rounded_constant_does_not_move_a_unit_roots_level():
    solution = solve("var x; varexo e; model; x = x(-1) + 1/3 - 0.333333 + e; end; initval; x = 2; end;")
    assert solution.steady_state == pytest.approx([2])


def test_a_steady_state_that_the_search_chose_among_many_is_announced():
    text = "var x y; varexo e; model; x = x(-1) + e; y = x^2; end; initval; x = 2; y = %d; end;"
    solver, values = prepare(text % 4)
    with warnings.catch_warnings(action="error"):
        assert solver.solve_or_explain(values).steady_state == pytest.approx([2, 4])
    solver, values = prepare(text % 5)
    with pytest.warns(DsgeMpmWarning, match="many steady states.*x = 2.[0-9]+, y = 4"):
        solver.solve_or_explain(values)


def test_formulas_may_set_a_parameter():
    formulas = "steady_state_model; k = 0.125; beta = k^(1 - alpha)/alpha; c = k^alpha - k; end;"
    solver, values = prepare(GROWTH + formulas)
    assert_allclose(solver.solve(values).parameters, [0.33, 0.125**0.67 / 0.33, 0.9])
    assert values[1] == 0.96


def test_a_function_gives_part_and_a_search_the_rest():
    assert_allclose(solve(GROWTH, steady_state=capital).g2, solve(GROWTH + FORMULAS).g2, atol=1e-11)


def test_a_function_may_set_a_parameter():
    solution = solve(GROWTH, steady_state=lambda p: {"beta": 0.5, "k": 0.1, "c": 0.3})
    assert_allclose(solution.steady_state[0], (0.33 * 0.5) ** (1 / 0.67))


@pytest.mark.parametrize(
    ("function", "error"), [(capital, "ValueError"), (lambda p: {"k": math.exp(p["beta"] ** 0.5)}, "TypeError")]
)
def test_a_function_that_raises_rejects_the_draw(function, error):
    solver, values = prepare(GROWTH, changes={"beta": -1}, steady_state=function)
    with pytest.raises(ZeroLikelihood, match="no steady state"):
        solver.solve(values)
    assert f"the steady-state function raised {error}" in str(solver.explain(values))


def test_a_function_must_return_known_names():
    with pytest.raises(SettingsError, match="Did you mean 'beta'"):
        solve(GROWTH, steady_state=lambda p: {"betta": 0.5})
