"""The `calibration` section: formulas in any order, from which the parameters and the steady state's guess follow."""

import math
from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from lark import Token

from dsge_mpm.errors import Location, ModelError, closest
from dsge_mpm.language.dolo.document import Node
from dsge_mpm.language.dolo.formulas import Formula, Part, Scope, plain_formula
from dsge_mpm.language.dolo.symbols import Definitions, Symbols
from dsge_mpm.language.expressions import Expression, Number, Symbol, evaluate, symbols
from dsge_mpm.language.model import Assignment

_ZERO_BY_DEFAULT = ("exogenous", "expectations", "values")


class Calibration:
    """A step for each entry that the model needs. Whatever is not a parameter is a local, such as "calibrated k"."""

    def __init__(self, section: Node | None, declared: Symbols, definitions: Definitions, notes: list[str]) -> None:
        self.declared = declared
        self.given: dict[str, tuple[Formula, Part]] = {}
        for key, value in section.pairs("'calibration'") if section else ():
            name = str(plain_formula(key, "a name in the calibration").target("a calibration's line"))
            if name in self.given:
                notes.append(f"{key.where}: '{name}' is calibrated twice. As in dolo, this later value counts.")
            formula = plain_formula(value, f"the value of '{name}'")
            self.given[name] = formula, formula.left
        self._formulas = {name: (formula, formula.right) for name, formula in definitions.items()} | self.given
        self._known = {*declared.groups, *self._formulas}
        self._steps: dict[Symbol, Assignment] = {}
        self._pending: list[str] = []

    def symbol(self, name: str) -> Symbol:
        """What stands for a name's calibrated value."""
        self._pending.append(name)
        return self._symbol(name)

    def read(self, node: Node, what: str) -> Expression:
        """A formula in calibrated values, from another section."""
        formula = plain_formula(node, what)
        return self._translate(formula, formula.left)

    def set(self, name: str, value: Expression, where: Location) -> None:
        """Give a parameter, a standard deviation or a covariance this formula."""
        target = Symbol("parameter", name)
        self._steps[target] = Assignment(target, value, where)

    def steps(self) -> list[Assignment]:
        """All that has been asked for, and all that it needs, in an order in which it can be computed."""
        while self._pending:
            name = self._pending.pop()
            if (target := self._symbol(name)) in self._steps:
                continue
            if name in self._formulas:
                formula, part = self._formulas[name]
                self._steps[target] = Assignment(target, self._translate(formula, part), formula.where)
            else:
                self._steps[target] = Assignment(target, Number(0.0), self.declared.places[name])
        graph = {target: list(symbols(step.value)) for target, step in self._steps.items()}
        try:
            return [self._steps[target] for target in TopologicalSorter(graph).static_order()]
        except CycleError as error:
            circle = error.args[1][::-1]
            message = f"the calibration goes in a circle: {' needs '.join(map(_plain_name, circle))}"
            raise ModelError(message, self._steps[circle[0]].where, "Give one of them a number.") from None

    def values(self) -> dict[str, float]:
        """The value of each step, by its target's name."""
        values: dict[str, float] = {}
        for step in self.steps():
            values[step.target.name] = value = evaluate(step.value, values)
            if not math.isfinite(value):
                hint = "Look for a log, root or power of a negative number, or a division by zero."
                raise ModelError(f"'{_plain_name(step.target)}' comes out as {value}", step.where, hint)
        return values

    def has(self, name: str) -> bool:
        if name in self._formulas or Symbol("parameter", name) in self._steps:
            return True
        return self.declared.groups.get(name) in _ZERO_BY_DEFAULT

    def missing(self, name: str, where: Location) -> ModelError:
        slip = closest(name, (other for other in self.given if other not in self.declared.groups))
        hint = f"Is '{slip}' in the calibration meant to be '{name}'?" if slip else f"Add '{name}: VALUE' to it."
        return ModelError(f"the calibration gives '{name}' no value", where, hint)

    def _symbol(self, name: str) -> Symbol:
        is_parameter = self.declared.groups.get(name) == "parameters"
        return Symbol("parameter", name) if is_parameter else Symbol("local", f"calibrated {name}")

    def _translate(self, formula: Formula, part: Part) -> Expression:
        def meaning(token: Token, shift: int) -> Expression:
            if not self.has(token):
                raise self.missing(token, formula.locate(token))
            return self.symbol(str(token))

        return Scope(formula, self._known, meaning, lambda x: x, "Give it a value in the calibration.").expression(part)


def needed_by(expressions: Iterable[Expression], steps: list[Assignment]) -> list[Assignment]:
    """The steps for the locals that these expressions use, directly or not."""
    needed = {symbol for expression in expressions for symbol in symbols(expression)}
    local_steps = [step for step in steps if step.target.kind == "local"]
    for step in reversed(local_steps):
        if step.target in needed:
            needed.update(symbols(step.value))
    return [step for step in local_steps if step.target in needed]


def moving(steps: list[Assignment], free: Iterable[str]) -> list[Assignment]:
    """The steps to repeat whenever a parameter changes: all but those of parameters that are `free` or constant."""
    kept, varying, free = [], set[Symbol](), set(free)
    for step in steps:
        follows = step.target.name not in free and not varying.isdisjoint(symbols(step.value))
        if follows or step.target.kind == "parameter":
            varying.add(step.target)
        if follows or step.target.kind == "local":
            kept.append(step)
    return kept


def _plain_name(symbol: Symbol) -> str:
    return symbol.name.removeprefix("calibrated ")
