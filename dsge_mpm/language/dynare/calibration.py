"""The numbers that a file sets as it runs: parameters, the shocks blocks and initval."""

import math
from typing import Literal, NamedTuple

from lark import Token

from dsge_mpm.errors import Location, ModelError
from dsge_mpm.language.dynare.keywords import words
from dsge_mpm.language.dynare.parser import Node, Statement, refuse_options
from dsge_mpm.language.dynare.scope import Scope
from dsge_mpm.language.dynare.structure import Structure, single_assignment
from dsge_mpm.language.expressions import Expression, Number, Symbol, evaluate, symbols
from dsge_mpm.language.model import Assignment, Comovement


class Snapshot(NamedTuple):
    """The calibration at one point of the file, in the Model's terms."""

    values: dict[str, float]
    comovements: tuple[Comovement, ...]
    initval: tuple[Assignment, ...]
    steady_state_model: tuple[Assignment, ...]


class Calibration:
    """Runs those statements in order."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.parameters = dict.fromkeys(structure.names("parameter"), math.nan)
        self.stderrs = dict.fromkeys([*structure.names("shock"), *structure.observables], 0.0)
        self.pairs: dict[frozenset[str], tuple[Comovement, float]] = {}
        self.initval: list[Assignment] = []
        self.guesses: dict[str, float] = {}
        self.inputs: dict[str, set[str]] = {}  # the parameters from which each value was computed
        self.stale_correlation: Location | None = None
        self.notes: list[str] = []

    def snapshot(self) -> Snapshot:
        stderrs = {f"stderr {name}": value for name, value in self.stderrs.items()}
        values = {**self.parameters, **stderrs, **{pair.name: value for pair, value in self.pairs.values()}}
        pairs = tuple(pair for pair, _ in self.pairs.values())
        return Snapshot(values, pairs, tuple(self.initval), self._steady_state_model())

    def number(self, statement: Statement, node: Node, target: str = "") -> float:
        """An expression's value now. Where it is the value of `target`, remember what went into it."""
        expression = self._constant(statement, node)
        used = [symbol.name for symbol in symbols(expression)]
        if unset := [name for name in used if math.isnan(self.parameters[name])]:
            hint = f"Statements run from top to bottom: give '{unset[0]}' its value in an earlier line."
            raise statement.error(node, f"the parameter '{unset[0]}' has no value yet", hint)
        value = evaluate(expression, self.parameters)
        if math.isnan(value) and not isinstance(expression, Number):
            hint = "Look for 0/0, or the log, root or fractional power of a negative number."
            raise statement.error(node, "this expression has no real value", hint)
        if target:
            self.inputs[target] = set(used).union(*(self.inputs.get(name, ()) for name in used))
        return value

    def assign(self, statement: Statement) -> None:
        if statement.tree.data != "assignment":
            raise ModelError("syntax error: expected an assignment", statement.where, "Write NAME = VALUE;")
        token, node = statement.tree.children
        if (kind := self.structure.kind_of(statement, token)) != "parameter":
            hint = "Outside a block only parameters take values. Use steady_state_model, initval or shocks."
            raise statement.error(token, f"'{token}' is a {kind}, not a parameter", hint)
        used = [symbol.name for symbol in symbols(self._constant(statement, node))]
        if unset := [name for name in used if math.isnan(self.parameters[name])]:
            # Not an error, since steady_state_model, estimated_params or a later line may yet set it.
            self.notes.append(f"{statement.locate(token)}: '{token}' gets no value here, as '{unset[0]}' has none yet.")
            self.parameters[str(token)] = math.nan
        else:
            self.parameters[str(token)] = self.number(statement, node, str(token))

    def find_steady_state(self) -> None:
        """Dynare's `steady` and `stoch_simul` leave the parameters as steady_state_model sets them."""
        values = dict(self.parameters)
        for step in self.structure.steady_state_model:
            values[step.target.name] = evaluate(step.value, values)
        self.parameters = {name: values[name] for name in self.parameters}

    def read_initval(self, statement: Statement) -> None:
        _, options, *rows = statement.tree.children
        refuse_options(statement, options, words("all_values_required"))

        def meaning(symbol: Symbol, token: Token) -> Expression:
            return symbol if symbol.kind == "parameter" or symbol.name in self.guesses else Number(0.0)

        scope = Scope(statement, self.structure.kinds, meaning)
        for row in rows:
            token, node = single_assignment(statement, row)
            kind, expression = self.structure.kind_of(statement, token), scope.expression(node)
            value = evaluate(expression, {**self.parameters, **self.guesses})
            if kind == "parameter":
                raise statement.error(token, f"initval cannot set the parameter '{token}'", "Set it outside the block.")
            if kind == "shock" and value != 0:
                hint = f"Put the mean in a parameter, and add that to '{token}' in the equations."
                raise statement.error(
                    token, f"a steady state other than 0 for the shock '{token}' is not supported", hint
                )
            if kind == "variable":
                self.initval.append(Assignment(Symbol(kind, str(token)), expression, statement.locate(token)))
                self.guesses[str(token)] = value

    def read_shocks(self, statement: Statement) -> None:
        """Blocks accumulate. Within one, the variances are set before any correlation."""
        options, *rows = statement.tree.children
        if refuse_options(statement, options, words("overwrite")):
            self.stderrs, self.pairs = dict.fromkeys(self.stderrs, 0.0), {}
        seen: set[frozenset[str]] = set()
        before, earlier_pairs = dict(self.stderrs), dict(self.pairs)
        for row in rows:
            if row.data == "deterministic":
                hint = "Give the shock a stderr here. To feed in a path of shocks, use 'simulate --shocks FILE'."
                raise statement.error(
                    row.children[2], "deterministic shocks ('periods', 'values') are not supported", hint
                )
            tokens = row.children[1:3] if row.data in ("covariance", "correlation") else row.children[1:2]
            names = self.random_names(statement, tokens)
            if frozenset(names) in seen:
                raise statement.error(tokens[0], f"this block sets '{', '.join(names)}' twice", "Remove one of them.")
            seen.add(frozenset(names))
            self._set_moment(statement, row, names)
        for key, (pair, value) in earlier_pairs.items():
            if pair.kind == "corr" and value and key not in seen and any(before[x] != self.stderrs[x] for x in key):
                self._keep_covariance(statement, pair, value * before[pair.first] * before[pair.second])

    def random_names(self, statement: Statement, tokens: list[Token]) -> list[str]:
        """One shock or observable, or a pair of the same kind."""
        kinds = [self.structure.kind_of(statement, token) for token in tokens]
        for token, kind in zip(tokens, kinds, strict=True):
            if kind == "parameter":
                raise statement.error(token, f"'{token}' is a parameter, not a shock or an observable")
            if token not in self.stderrs:
                hint = "A stderr on a variable is a measurement error: add the variable to varobs, or name a shock."
                raise statement.error(token, f"'{token}' is neither a shock nor an observable", hint)
        if len(set(kinds)) > 1:
            raise statement.error(tokens[1], "a shock cannot be correlated with a measurement error")
        if len(set(tokens)) < len(tokens):
            raise statement.error(tokens[1], f"'{tokens[1]}' is paired with itself", "Name two different shocks.")
        return [str(token) for token in tokens]

    def use_correlation(self, pair: Comovement) -> None:
        """Let this correlation stand in for whatever the shocks blocks say of its pair."""
        key = frozenset((pair.first, pair.second))
        calibrated, value = self.pairs.get(key, (pair, 0.0))
        if calibrated.kind == "cov":
            scale = self.stderrs[pair.first] * self.stderrs[pair.second]
            value = value / scale if scale else 0.0
        self.pairs[key] = (pair, value)

    def _constant(self, statement: Statement, node: Node) -> Expression:
        def meaning(symbol: Symbol, token: Token) -> Expression:
            if symbol.kind != "parameter":
                hint = "Only parameters can be used here. steady_state_model can set a parameter from variables."
                raise statement.error(token, f"'{token}' is a {symbol.kind}, not a parameter", hint)
            return symbol

        return Scope(statement, self.structure.kinds, meaning).expression(node)

    def _set_moment(self, statement: Statement, row: Node, names: list[str]) -> None:
        node = row.children[-1]
        kind: Literal["corr", "cov"] = "corr" if row.data == "correlation" else "cov"
        pair = Comovement(kind, names[0], names[-1])
        value = self.number(statement, node, pair.name if len(names) == 2 else f"stderr {names[0]}")
        if not math.isfinite(value):
            raise statement.error(node, f"a {row.data} must be a finite number, not {value}")
        if row.data == "variance" and value < 0:
            raise statement.error(node, f"a variance cannot be negative, as {value:g} is")
        if row.data == "correlation" and abs(value) > 1:
            raise statement.error(node, f"a correlation must lie between -1 and 1, not at {value:g}")
        if len(names) == 2:
            self.pairs[frozenset(names)] = (pair, value)
        else:
            self.stderrs[names[0]] = math.sqrt(value) if row.data == "variance" else abs(value)

    def _keep_covariance(self, statement: Statement, pair: Comovement, covariance: float) -> None:
        """Dynare turns a correlation into a covariance when it reads the block, and a later variance leaves it so."""
        self.pairs[frozenset((pair.first, pair.second))] = (Comovement("cov", pair.first, pair.second), covariance)
        self.stale_correlation = statement.where
        self.notes.append(
            f"{statement.where}: this block changes a variance after '{pair.name}' was set. "
            "As in Dynare, the covariance keeps its value and the correlation moves."
        )

    def _steady_state_model(self) -> tuple[Assignment, ...]:
        """The block, after the initval values of any variables that it leaves out."""
        steps = self.structure.steady_state_model
        assigned = {step.target.name for step in steps}
        left_out = {step.target: step.where for step in self.initval if steps and step.target.name not in assigned}
        guesses = (Assignment(target, Number(self.guesses[target.name]), where) for target, where in left_out.items())
        return (*guesses, *steps)
