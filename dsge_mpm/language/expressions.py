"""An immutable expression tree, with the few things that everything else does to one."""

import math
import operator
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Literal, TypeVar

Kind = Literal["variable", "shock", "parameter", "local", "steady_state"]
Result = TypeVar("Result")


@dataclass(frozen=True, slots=True)
class Number:
    value: float


@dataclass(frozen=True, slots=True)
class Symbol:
    """A name. `shift` is a variable's or shock's lead (positive) or lag.

    A "local" is a `#` name in the model, or a temporary in a steady-state block. A "steady_state" is the steady
    state of the variable `name`: a constant in the dynamic model, and the variable itself in the static one.
    """

    kind: Kind
    name: str
    shift: int = 0


@dataclass(frozen=True, slots=True)
class Operation:
    """`operator` is a key of OPERATORS. "+" and "*" take two or more operands, and a − b is a + neg(b)."""

    operator: str
    operands: tuple["Expression", ...]


Expression = Number | Symbol | Operation


def _sum(*terms: float) -> float:
    total = 0.0
    for term in terms:  # the built-in sum rounds differently from one Python to the next
        total += term
    return total


def _divide(a: float, b: float) -> float:
    return a / b if b else a * math.copysign(math.inf, b)


def _power(a: float, b: float) -> float:
    return math.inf if a == 0 and b < 0 else math.pow(a, b)


def _logarithm(log: Callable[[float], float]) -> Callable[[float], float]:
    return lambda x: log(x) if x else -math.inf


def _extreme(choose: Callable[[float, float], float]) -> Callable[[float, float], float]:
    return lambda a, b: math.nan if math.isnan(a) or math.isnan(b) else choose(a, b)


def _comparison(holds: Callable[[float, float], bool]) -> Callable[[float, float], float]:
    return lambda a, b: math.nan if math.isnan(a) or math.isnan(b) else float(holds(a, b))


_PLAIN = ("exp", "sqrt", "cbrt", "sin", "cos", "tan", "asin", "acos", "atan", "erf", "erfc")
_HYPERBOLIC = ("sinh", "cosh", "tanh", "asinh", "acosh", "atanh")
_COMPARISONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "!=": "ne"}

# Functions of one argument. The readers write ln, log10, normcdf and normpdf in terms of these.
FUNCTIONS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in _PLAIN + _HYPERBOLIC},
    "log": _logarithm(math.log),
    "abs": abs,
    "sign": lambda x: math.copysign(1.0, x) if abs(x) > 0 else x,
}
OPERATORS: dict[str, Callable[..., float]] = {
    "+": _sum,
    "*": lambda *factors: math.prod(factors),
    "/": _divide,
    "^": _power,
    "min": _extreme(min),
    "max": _extreme(max),
    **{sign: _comparison(getattr(operator, name)) for sign, name in _COMPARISONS.items()},  # 1 if true, else 0
    **FUNCTIONS,
    "neg": operator.neg,
}


def apply(name: str, *operands: Expression) -> Operation:
    return Operation(name, operands)


def subtract(left: Expression, right: Expression) -> Operation:
    return apply("+", left, apply("neg", right))


def fold(
    expression: Expression,
    leaf: Callable[[Number | Symbol], Result],
    combine: Callable[[str, list[Result]], Result],
) -> Result:
    """Translate a tree from the leaves up. A subtree that is shared is translated once."""
    done: dict[int, Result] = {}

    def visit(node: Expression) -> Result:
        if not isinstance(node, Operation):
            return leaf(node)
        if id(node) not in done:
            done[id(node)] = combine(node.operator, [visit(operand) for operand in node.operands])
        return done[id(node)]

    return visit(expression)


def symbols(expression: Expression) -> Iterator[Symbol]:
    """The distinct symbols, from left to right. It does not look into the definitions of locals."""
    found: dict[Number | Symbol, None] = {}
    fold(expression, found.setdefault, lambda name, operands: None)
    return (node for node in found if isinstance(node, Symbol))


def substitute(expression: Expression, replacement: Callable[[Symbol], Expression]) -> Expression:
    """The tree with each symbol replaced."""

    def leaf(node: Number | Symbol) -> Expression:
        return replacement(node) if isinstance(node, Symbol) else node

    return fold(expression, leaf, lambda name, operands: Operation(name, tuple(operands)))


def evaluate(expression: Expression, values: Mapping[str, float] | Callable[[Symbol], float]) -> float:
    """The value, or NaN where there is no real one. A mapping gives values by name, whatever the kind or shift."""

    def leaf(node: Number | Symbol) -> float:
        if isinstance(node, Number):
            return node.value
        return float(values(node) if callable(values) else values[node.name])

    return fold(expression, leaf, _calculate)


def _calculate(name: str, operands: list[float]) -> float:
    try:
        return OPERATORS[name](*operands)
    except ValueError:
        return math.nan
    except OverflowError:
        odd = name == "sinh" or (name == "^" and operands[1] % 2 == 1)
        return math.copysign(math.inf, operands[0]) if odd else math.inf
