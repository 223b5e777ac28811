"""MATLAB's variables, as far as they can be known without running it."""

import math
import sys
from typing import NamedTuple

from lark import Token

from dsge_mpm.errors import Location
from dsge_mpm.language.dynare.parser import Node, Statement
from dsge_mpm.language.dynare.scope import Scope
from dsge_mpm.language.expressions import Expression, Number, evaluate

_CONSTANTS = {"pi": math.pi, "eps": sys.float_info.epsilon, "true": 1.0, "false": 0.0}


class Unknown(NamedTuple):
    """Stands for a value that skipped code has set."""

    where: Location
    cause: str


class Workspace:
    """As in Dynare, assigning a parameter also sets the MATLAB variable of that name, but not the other way round."""

    def __init__(self) -> None:
        self.values: dict[str, float | Unknown] = {}
        self.unused: dict[str, Location] = {}

    def set(self, name: str, value: float, where: Location) -> None:
        self.values[name], self.unused[name] = value, where

    def number(self, statement: Statement, token: Token) -> Expression | None:
        """The variable's value, or None if there is no such variable."""
        self.unused.pop(token, None)
        value = self.values.get(token, _CONSTANTS.get(token))
        if isinstance(value, Unknown):
            message = f"'{token}' is set {value.cause} at {value.where.file}:{value.where.line}, which is not supported"
            hint = "MATLAB code is never run, and only scalar arithmetic is followed. Write the number in its place."
            raise statement.error(token, message, hint)
        return None if value is None else Number(value)

    def evaluate(self, statement: Statement, node: Node) -> float:
        """An expression in MATLAB code, which knows none of Dynare's names."""
        scope = Scope(statement, {}, lambda symbol, _: symbol, outside=self.number, values={})
        return evaluate(scope.expression(node), {})
