"""Turn a parsed expression into an Expression, giving each name its meaning in the block where it stands."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from lark import Token

from dsge_mpm.errors import ModelError, closest
from dsge_mpm.language.dynare.parser import Node, Statement
from dsge_mpm.language.expressions import FUNCTIONS, Expression, Kind, Number, Symbol, apply, subtract

DEEPEST_NESTING = 100

_CONSTANTS = {"inf": math.inf, "nan": math.nan}
_UNSUPPORTED = ("expectation", "var_expectation", "pac_expectation", "diff", "adl")
_DECLARE = "Declare it with var, varexo or parameters."


def _standardised(x: Expression, *moments: Expression) -> Expression:
    return apply("/", subtract(x, moments[0]), moments[1]) if moments else x


def _normcdf(*arguments: Expression) -> Expression:
    return apply("*", Number(0.5), apply("erfc", apply("*", Number(-math.sqrt(0.5)), _standardised(*arguments))))


def _normpdf(*arguments: Expression) -> Expression:
    exponent = apply("*", Number(-0.5), apply("^", _standardised(*arguments), Number(2.0)))
    return apply(
        "/", apply("exp", exponent), apply("*", Number(math.sqrt(2 * math.pi)), *arguments[2:] or [Number(1.0)])
    )


def _plain(name: str) -> Callable[..., Expression]:
    return lambda *arguments: apply(name, *arguments)


# Each function's possible numbers of arguments, and its expression.
BUILT_IN: dict[str, tuple[tuple[int, ...], Callable[..., Expression]]] = {
    **{name: ((1,), _plain(name)) for name in FUNCTIONS},
    "min": ((2,), _plain("min")),
    "max": ((2,), _plain("max")),
    "ln": ((1,), _plain("log")),
    "log10": ((1,), lambda x: apply("/", apply("log", x), Number(math.log(10)))),
    "normcdf": ((1, 3), _normcdf),
    "normpdf": ((1, 3), _normpdf),
}


@dataclass(frozen=True)
class Scope:
    """What names mean in one statement.

    `meaning` gets each use of a known name, with its token, and returns what stands for it or raises. Only the model
    block is `dynamic`: it alone has leads, lags and steady_state(), and it alone lacks MATLAB's constant pi.
    """

    statement: Statement
    kinds: Mapping[str, Kind]
    meaning: Callable[[Symbol, Token], Expression]
    at_steady_state: Callable[[Expression], Expression] | None = None

    @property
    def dynamic(self) -> bool:
        return self.at_steady_state is not None

    def expression(self, node: Node, depth: int = 0) -> Expression:
        if isinstance(node, Token):
            return Number(float(node.lower().replace("d", "e"))) if node.type == "NUMBER" else self._name(node)
        self._check_depth(node, depth)
        parts, depth = node.children, depth + 1
        if node.data == "call":
            return self._call(parts[0], [arguments.children for arguments in parts[1:]], depth)
        if node.data == "signed":
            return _signed(parts[0], self.expression(parts[1], depth))
        if node.data == "product":
            self._check_depth(node, depth := depth + parts.count("/"))
        first, *rest = [self.expression(part, depth) for part in parts[::2]]
        if node.data == "sum":
            return apply("+", first, *map(_signed, parts[1::2], rest))
        if node.data == "product":
            return _product(first, parts[1::2], rest)
        return apply(str(parts[1]), first, *rest)

    def _check_depth(self, node: Node, depth: int) -> None:
        if depth > DEEPEST_NESTING:
            message = f"this expression is nested more than {DEEPEST_NESTING} deep"
            raise self.statement.error(node, message, "Split it into parts with names of their own.")

    def _name(self, token: Token, shift: int = 0) -> Expression:
        if token in self.kinds:
            return self.meaning(Symbol(self.kinds[token], str(token), shift), token)
        if token.lower() in _CONSTANTS:
            return Number(_CONSTANTS[token.lower()])
        if token == "pi" and not self.dynamic:
            return Number(math.pi)
        raise unknown_name(self.statement, token, self.kinds)

    def _call(self, token: Token, lists: list[list[Node]], depth: int) -> Expression:
        name, error = token.lower(), self.statement.error
        if token not in self.kinds and name in _UNSUPPORTED:
            raise error(token, f"the operator '{token}' is not supported yet")
        if len(lists) > 1:
            raise error(lists[1][0], "syntax error: two brackets in a row", "Is a '*' missing between them?")
        if token in self.kinds:
            return self._name(token, self._shift(token, lists[0]))
        if name == "steady_state" and self.at_steady_state is None:
            raise error(token, f"'{token}' can be used only in the model block")
        if name == "steady_state" and self.at_steady_state is not None:
            counts, build = (1,), self.at_steady_state
        elif name in BUILT_IN:
            counts, build = BUILT_IN[name]  # type: ignore[assignment]
        elif _integer(lists[0]) is not None and self.dynamic and not closest(name, BUILT_IN):
            raise unknown_name(self.statement, token, self.kinds)
        else:
            match = closest(token, [*BUILT_IN, "steady_state", *self.kinds])
            hint = f"Did you mean '{match}'?" if match else "MATLAB and external functions are not supported."
            raise error(token, f"unknown name or function '{token}'", hint)
        if len(lists[0]) not in counts:
            wanted = f"{' or '.join(map(str, counts))} argument{'s' * (counts != (1,))}"
            raise error(token, f"'{token}' takes {wanted}, not {len(lists[0])}")
        return build(*(self.expression(argument, depth) for argument in lists[0]))

    def _shift(self, token: Token, arguments: list[Node]) -> int:
        shift = _integer(arguments)
        if shift is None:
            hint = f"Write a lead or lag as {token}(+1) or {token}(-1), and a product as {token}*(...)."
            raise self.statement.error(token, f"the bracket after '{token}' does not hold a whole number", hint)
        if not self.dynamic:
            raise self.statement.error(token, "leads and lags can be used only in the model block", f"Write {token}.")
        return shift


def unknown_name(statement: Statement, token: Token, kinds: Mapping[str, Kind]) -> ModelError:
    match = closest(token, kinds)
    hint = f"Did you mean the {kinds[match]} '{match}'?" if match else _DECLARE
    return statement.error(token, f"unknown name '{token}'", hint)


def _signed(sign: str, operand: Expression) -> Expression:
    if sign == "+":
        return operand
    return Number(-operand.value) if isinstance(operand, Number) else apply("neg", operand)


def _product(first: Expression, signs: list[str], rest: list[Expression]) -> Expression:
    """Multiply and divide from left to right."""
    factors = [first]
    for sign, factor in zip(signs, rest, strict=True):
        factors = [apply("/", _multiplied(factors), factor)] if sign == "/" else [*factors, factor]
    return _multiplied(factors)


def _multiplied(factors: list[Expression]) -> Expression:
    return apply("*", *factors) if len(factors) > 1 else factors[0]


def _integer(arguments: list[Node]) -> int | None:
    """The value of a single, perhaps signed, whole number."""
    node, sign = arguments[0], 1
    if not isinstance(node, Token) and node.data == "signed":
        sign, node = -1 if node.children[0] == "-" else 1, node.children[1]
    if len(arguments) > 1 or not isinstance(node, Token) or node.type != "NUMBER":
        return None
    value = float(node.lower().replace("d", "e"))
    return sign * int(value) if value.is_integer() else None
