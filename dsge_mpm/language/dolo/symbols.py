"""The `symbols` and `definitions` sections: every name, and its part in the model."""

import re
from dataclasses import replace

from dsge_mpm.errors import Location, ModelError
from dsge_mpm.language.dolo.document import Node
from dsge_mpm.language.dolo.formulas import Formula, formulas, plain_formula

_GROUPS = ("states", "controls", "exogenous", "parameters", "auxiliaries", "expectations", "values", "rewards")
_OLD_NAMES = {"shocks": "exogenous", "actions": "controls", "auxiliary": "auxiliaries"}
_FOR_OTHER_SOLVERS = ("poststates", "markov_states")

# A name's definition: the formula that holds it, whose `right` is its value.
Definitions = dict[str, Formula]


class Symbols:
    """`groups` maps each name to its group, in the order of declaration."""

    def __init__(self, section: Node) -> None:
        self.groups: dict[str, str] = {}
        self.places: dict[str, Location] = {}
        self.invented: set[str] = set()
        for group, (key, names) in section.fields("'symbols'", (*_GROUPS, *_OLD_NAMES, *_FOR_OTHER_SOLVERS)).items():
            if group == "markov_states":
                raise refuse_markov_chain(key, "'markov_states'")
            for item in names.items(f"'{group}'"):
                name = item.text("a name")
                if not re.fullmatch(r"[^\W\d]\w*", name):
                    raise item.error(f"'{name}' is not a name", "Use letters, digits and _, with commas between names.")
                self.declare(name, _OLD_NAMES.get(group, group), item.where)

    def of(self, *groups: str) -> list[str]:
        """The names in these groups, a group at a time."""
        return [name for group in groups for name in self.groups if self.groups[name] == group]

    def declare(self, name: str, group: str, where: Location) -> None:
        if name in self.groups:
            message = f"'{name}' is already among the {self.groups[name]}, in line {self.places[name].line}"
            raise ModelError(message, where, "Remove or rename one of them.")
        self.groups[name], self.places[name] = group, where

    def invent(self, name: str) -> str:
        """This name, lengthened if it is taken."""
        while name in self.groups or name in self.invented:
            name += "_"
        self.invented.add(name)
        return name

    def define(self, section: Node, what: str, definitions: Definitions) -> None:
        """Add a section's definitions, given as 'y: formula' or as 'y = formula'. They need no declaration."""
        lines = [_joined(*pair) for pair in section.pairs(what)] if section.kind == "mapping" else []
        for name, where, formula in lines or [_split(formula) for formula in formulas(section, what)]:
            if name in definitions:
                raise ModelError(f"'{name}' is already defined, in line {definitions[name].where.line}", where)
            if self.groups.get(name) != "auxiliaries":
                self.declare(name, "auxiliaries", where)
            definitions[name] = formula


def refuse_markov_chain(node: Node, name: str) -> ModelError:
    hint = "Perturbation needs continuous shocks: replace the chain by a !VAR1 with the same persistence and variance."
    return node.error(f"a Markov chain ({name}) is not supported", hint)


def _joined(key: Node, value: Node) -> tuple[str, Location, Formula]:
    name = str(plain_formula(key, "a definition's name").target("a definition"))
    formula = plain_formula(value, f"the definition of '{name}'")
    return name, key.where, replace(formula, right=formula.left)


def _split(formula: Formula) -> tuple[str, Location, Formula]:
    token = formula.target("a definition")
    if formula.right is None or formula.bounds is not None:
        raise formula.error(token, f"the definition of '{token}' must read '{token}[t] = formula'")
    return str(token), formula.locate(token), formula
