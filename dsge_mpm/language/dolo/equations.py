"""The `equations` section, with the definitions and the exogenous processes, as the Model's equations."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from lark import Token

from dsge_mpm.errors import Location, ModelError
from dsge_mpm.language.dolo.calibration import Calibration
from dsge_mpm.language.dolo.document import Node
from dsge_mpm.language.dolo.formulas import Formula, Part, Scope, formulas, is_infinity
from dsge_mpm.language.dolo.processes import ZERO, Processes
from dsge_mpm.language.dolo.symbols import Definitions, Symbols
from dsge_mpm.language.expressions import Expression, Symbol, apply, subtract, symbols
from dsge_mpm.language.model import Assignment, Equation

_OLD_NAMES = {"equilibrium": "arbitrage", "optimality": "arbitrage", "auxiliaries": "auxiliary", "utility": "felicity"}
_OPTIONAL = {"expectations": "expectation", "values": "value", "rewards": "felicity"}  # a group, and its block
_BOUNDS = ("controls_lb", "controls_ub", "arbitrage_lb", "arbitrage_ub")
_FOR_OTHER_SOLVERS = ("direct_response", "direct_response_egm", "half_transition", "reverse_state", "arbitrage_exp")
_BLOCKS = ("transition", "arbitrage", "auxiliary", *_OPTIONAL.values(), *_OLD_NAMES, *_BOUNDS, *_FOR_OTHER_SOLVERS)
_DECLARE = "Declare it under 'symbols', or give it a definition."


def read_blocks(section: Node) -> dict[str, tuple[Node, Node]]:
    """Each block's heading and contents, by its present name."""
    blocks: dict[str, tuple[Node, Node]] = {}
    for name, (key, node) in section.fields("'equations'", _BLOCKS).items():
        if blocks.setdefault(_OLD_NAMES.get(name, name), (key, node))[0] is not key:
            raise key.error(f"'{name}' is another name for a block that is already given", "Join the two.")
    return blocks


class Equations:
    """dolo dates a state when it is used, which the Model allows: k = f(k(−1), i(−1)) needs no change.

    A definition becomes a variable, so that it can be observed. `guesses` are the steady states of the
    autoregressions and the definitions, in an order in which they can be computed.
    """

    def __init__(self, declared: Symbols, calibration: Calibration, notes: list[str]) -> None:
        self.declared, self.calibration, self.notes = declared, calibration, notes
        self.rows: list[Equation] = []
        self.auxiliaries: dict[str, Assignment] = {}  # for E[...], and for lagged shocks
        self.guesses: list[Assignment] = []
        self.shocks: dict[str, str] = {}  # each exogenous symbol's shock
        self.means: dict[str, Expression] = {}
        self.persistent: list[str] = []
        self.optional: list[str] = []  # the expectations, values and rewards in use
        self.used: set[str] = set()
        self._unseen_in_dolo: dict[str, Location] = {}

    def add_processes(self, processes: Processes) -> None:
        """A process without a mean stands at its calibrated value."""
        for names, process in processes.items():
            self.means |= zip(names, process.mean or map(self.calibration.symbol, names), strict=True)
            self.shocks |= {name: self.declared.invent(f"e_{name}") if process.persistence else name for name in names}
            for name, weights in zip(names, process.persistence or (), strict=False):
                gaps = (subtract(Symbol("variable", other, -1), self.means[other]) for other in names)
                terms = [apply("*", weight, gap) for weight, gap in zip(weights, gaps, strict=True) if weight != ZERO]
                law = apply("+", self.means[name], *terms, Symbol("shock", self.shocks[name]))
                self.rows.append(Equation(subtract(Symbol("variable", name), law), f"process of {name}", process.where))
                self.guesses.append(Assignment(Symbol("variable", name), self.means[name], process.where))
                self.persistent.append(name)

    def add_blocks(self, section: Node, blocks: dict[str, tuple[Node, Node]]) -> None:
        lists = {}
        for block, group in (("transition", "states"), ("arbitrage", "controls")):
            key, node = blocks.get(block, (section, None))
            lists[block], names = formulas(node, f"'{block}'") if node else [], self.declared.of(group)
            if len(lists[block]) != len(names):
                message = f"'{block}' needs an equation for each of the {group}: it has {len(lists[block])} for "
                raise key.error(f"{message}{len(names)} ({', '.join(names)})")
        for state, formula in self._by_target(lists["transition"], "states", "transition").items():
            self._add(formula, f"transition of {state}", leads=False, shock_date=0)
        for control, formula in zip(self.declared.of("controls"), lists["arbitrage"], strict=True):
            self._add(formula, f"arbitrage for {control}", leads=True, shock_date=1)
        self._note_bounds(lists["arbitrage"], [blocks[name][0].where for name in _BOUNDS if name in blocks])

    def add_definitions(self, definitions: Definitions) -> None:
        guesses = {}
        for name in self.declared.of("auxiliaries"):
            if name not in definitions:
                raise ModelError(f"'{name}' has no definition", self.declared.places[name], "Add one, or remove it.")
            formula, target = definitions[name], Symbol("variable", name)
            value = self._translate(formula, formula.right, leads=False, shock_date=None)
            self.rows.append(Equation(subtract(target, value), f"definition of {name}", formula.where))
            guesses[name] = Assignment(target, value, formula.where)
        needs = {name: [x.name for x in symbols(step.value) if x.name in guesses] for name, step in guesses.items()}
        try:
            self.guesses += [guesses[name] for name in TopologicalSorter(needs).static_order()]
        except CycleError as error:
            circle = error.args[1][::-1]
            message = f"the definitions go in a circle: {' needs '.join(circle)}"
            raise ModelError(message, guesses[circle[0]].where, "Make one of them a state or a control.") from None

    def add_optional(self, blocks: dict[str, tuple[Node, Node]], observed: Iterable[str]) -> None:
        """An expectation, value or reward joins the model only if an equation uses it or it is observed."""
        self.used.update(observed)
        read: dict[str, dict[str, Formula]] = {}
        while waiting := [x for x in self.declared.of(*_OPTIONAL) if x in self.used and x not in self.optional]:
            name, group = waiting[0], self.declared.groups[waiting[0]]
            block = _OPTIONAL[group]
            if block in blocks and block not in read:
                read[block] = self._by_target(formulas(blocks[block][1], f"'{block}'"), group, block)
            if name not in read.get(block, ()):
                raise ModelError(f"'{name}' is used, but '{block}' has no equation for it", self.declared.places[name])
            self._add(read[block][name], f"{block} {name}", leads=True, shock_date=1)
            self.optional.append(name)

    def finish(self) -> None:
        for name in self.declared.of("controls"):
            if name not in self.used:
                raise ModelError(f"the control '{name}' is in no equation", self.declared.places[name])
        if idle := [name for name in self.shocks if name not in self.used]:
            self.notes.append(f"These exogenous symbols are in no equation: {', '.join(idle)}.")
        for name, where in self._unseen_in_dolo.items():
            self.notes.append(
                f"{where}: the i.i.d. shock '{name}' acts here at the date written, though dolo's solvers see only "
                "its mean once it has been drawn. Make it a state to have the same model in both."
            )

    def _by_target(self, lines: list[Formula], group: str, block: str) -> dict[str, Formula]:
        found: dict[str, Formula] = {}
        for formula in lines:
            token = formula.target(f"an equation in '{block}'")
            if self.declared.groups.get(token) != group or formula.right is None or formula.bounds is not None:
                hint = f"The {group} are {', '.join(self.declared.of(group))}."
                raise formula.error(token, f"'{block}' must set one of the {group}, as in 'x[t] = formula'", hint)
            if found.setdefault(str(token), formula) is not formula:
                raise formula.error(token, f"'{block}' sets '{token}' twice", "Give each one equation.")
        return found

    def _add(self, formula: Formula, tag: str, leads: bool, shock_date: int) -> None:
        sides = [self._translate(formula, x, leads, shock_date) for x in (formula.left, formula.right) if x is not None]
        self.rows.append(Equation(subtract(*sides) if sides[1:] else sides[0], tag, formula.where))

    def _translate(self, formula: Formula, part: Part, leads: bool, shock_date: int | None) -> Expression:
        """`shock_date` is the one date at which dolo gives an i.i.d. shock its value in this block."""

        def meaning(token: Token, shift: int) -> Expression:
            name, group = str(token), self.declared.groups[token]
            _check_use(formula, token, group, shift, leads)
            self.used.add(name)
            if group == "parameters":
                if not self.calibration.has(name):
                    raise self.calibration.missing(name, formula.locate(token))
                return self.calibration.symbol(name)
            if self.shocks.get(name) != name:
                return Symbol("variable", name, shift)
            if shift != shock_date and name not in self._unseen_in_dolo:
                self._unseen_in_dolo[name] = formula.locate(token)
            if shift < 0:
                copy = self._auxiliary(f"{name}[t]", Symbol("shock", name), formula.where)
                return apply("+", self.means[name], Symbol("variable", copy, -1))
            return apply("+", self.means[name], Symbol("shock", name, shift))

        def expectation(inside: Expression) -> Expression:
            return Symbol("variable", self._auxiliary(f"E[{len(self.auxiliaries) + 1}]", inside, formula.where))

        return Scope(formula, self.declared.groups, meaning, expectation if leads else None, _DECLARE).expression(part)

    def _auxiliary(self, name: str, value: Expression, where: Location) -> str:
        self.auxiliaries.setdefault(name, Assignment(Symbol("variable", name), value, where))
        return name

    def _note_bounds(self, arbitrage: list[Formula], blocks: list[Location]) -> None:
        controls = zip(self.declared.of("controls"), arbitrage, strict=True)
        bounded = {control: formula.locate(formula.bounds) for control, formula in controls if _binds(formula)}
        if places := [*bounded.values(), *blocks]:
            self.notes.append(
                f"{places[0]}: the bounds on {', '.join(bounded) or 'the controls'} are ignored. The solution is a "
                "perturbation around the steady state, and is right only where they do not bind."
            )


def _check_use(formula: Formula, token: Token, group: str, shift: int, leads: bool) -> None:
    if group == "poststates":
        raise formula.error(token, f"the poststate '{token}' cannot be used here", "Write it in states and controls.")
    if group == "parameters" and shift:
        raise formula.error(
            token, f"the parameter '{token}' cannot have a date", f"For a product, write {token}*(...)."
        )
    if abs(shift) > 1:
        hint = "Add a state that equals the variable at t-1, or a control that equals it at t+1, and date that."
        raise formula.error(token, f"dolo's dates are t-1, t and t+1, and '{token}' is at t{shift:+d}", hint)
    if shift > 0 and not leads:
        hint = "Only arbitrage, expectation and value equations look ahead."
        raise formula.error(token, f"'{token}' cannot be dated t+1 in a transition or a definition", hint)


def _binds(formula: Formula) -> bool:
    """Whether it has bounds other than −inf and inf."""
    if formula.bounds is None:
        return False
    return sum(not is_infinity(part) for part in formula.bounds.children) > 1
