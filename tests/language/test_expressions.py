"""Dynare's lexical and arithmetic conventions."""

import math
import pickle

import pytest
from scipy import stats

from dsge_mpm.language.expressions import Number, Symbol, apply, evaluate, substitute, symbols
from dsge_mpm.language.load import parse_model


def value(expression):
    text = f"var y; varexo e; parameters a b c x; a = 2; b = 3; c = 5; x = {expression}; model; y = e; end;"
    return parse_model(text).values["x"]


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("-a^2", -4),
        ("a^-b*c", 5 / 8),
        ("a^-b^2", 2**-9),
        ("-a^-b*2", -1 / 4),
        ("(-a)^b", -8),
        ("a - b - c", -6),
        ("a--b+-+a", 3),
        ("a/b/c", 2 / 15),
        ("a/b*c", 10 / 3),
        ("a*-b/c*a", -12 / 5),
        ("1d-2 + .5D1 + 2. + 1.e2 + 1E+1", 117.01),
        ("a < b == 1", 1),
        ("(a >= b) + 2*(a != b) + 4*(a + 1 <= b)", 6),
        ("EXP(1) + Ln(a) + log10(1000)", math.e + math.log(2) + 3),
        ("max(a, b) - min(a, -b) + abs(-c) + sign(-c) + cbrt(-8)", 8),
        ("normcdf(-8)", stats.norm.cdf(-8)),
        ("normcdf(1, a, b) + normpdf(1, a, b)", stats.norm(2, 3).cdf(1) + stats.norm(2, 3).pdf(1)),
        ("normpdf(a)", stats.norm.pdf(2)),
        ("pi", math.pi),
        ("-Inf", -math.inf),
        ("a /* ; */ + // ;\n b % ;\n", 5),
    ],
)
def test_arithmetic(expression, expected):
    assert value(expression) == pytest.approx(expected, rel=1e-13, abs=0)


def test_a_long_sum_stays_shallow():
    model = parse_model(f"var y; varexo e; model; y = {'+'.join(['e'] * 3000)}; end;")
    assert evaluate(pickle.loads(pickle.dumps(model)).equations[0].residual, {"y": 0, "e": 1}) == -3000


@pytest.mark.parametrize(
    ("operator", "operands", "expected"),
    [
        ("/", (-1, 0), -math.inf),
        ("/", (0, 0), math.nan),
        ("log", (0,), -math.inf),
        ("log", (-1,), math.nan),
        ("^", (-8, 0.5), math.nan),
        ("^", (0, -1), math.inf),
        ("^", (-1e200, 3), -math.inf),
        ("exp", (1000,), math.inf),
        ("max", (0, math.nan), math.nan),
        ("<", (0, math.nan), math.nan),
    ],
)
def test_evaluation_never_raises(operator, operands, expected):
    result = evaluate(apply(operator, *(Number(float(x)) for x in operands)), {})
    assert result == pytest.approx(expected, nan_ok=True)


def test_shared_subtrees_are_visited_once():
    x = tree = Symbol("parameter", "x")
    for _ in range(60):
        tree = apply("+", tree, tree)
    assert list(symbols(tree)) == [x]
    assert evaluate(substitute(tree, lambda symbol: Number(1.0)), {}) == 2.0**60
