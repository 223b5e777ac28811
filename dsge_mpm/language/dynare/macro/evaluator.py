"""Evaluate macro expressions, within a budget of work."""

import functools
from collections import ChainMap
from collections.abc import Iterator
from pathlib import Path

from lark import Lark, Token, UnexpectedInput

from dsge_mpm.errors import did_you_mean
from dsge_mpm.language.dynare.macro import values
from dsge_mpm.language.dynare.macro.values import MacroError, Value, expect, truth
from dsge_mpm.language.dynare.parser import Node

MOST_STEPS = 1_000_000
DEEPEST_EXPRESSION = 100

_CHARACTERS_PER_STEP = 20
_CONSTANTS = {"true": True, "false": False, "inf": float("inf"), "nan": float("nan")}


class Evaluator:
    """The macro variables and functions. `consulted` holds the names that the file has read or tested so far."""

    def __init__(self) -> None:
        self.variables: ChainMap[str, Value] = ChainMap()
        self.functions: dict[str, tuple[list[str], Node]] = {}
        self.consulted: set[str] = set()
        self._trees: dict[tuple[str, str], Node] = {}
        self._steps = self._depth = 0

    def parse(self, text: str, rule: str) -> Node:
        if (text, rule) not in self._trees:
            self.spend(len(text))
            try:
                self._trees[text, rule] = _parser().parse(text, start=rule)
            except UnexpectedInput:
                hint = "; a macro string takes double quotes" if "'" in text else ""
                raise MacroError(f"syntax error in the macro expression '{text.strip()[:60]}'{hint}") from None
        return self._trees[text, rule]

    def value_of(self, text: str) -> Value:
        return self.evaluate(self.parse(text, "value").children[0])

    def is_defined(self, name: str) -> bool:
        self.consulted.add(name)
        return name in self.variables or name in self.functions

    def spend(self, steps: int = 1) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise MacroError(f"the macros take more than {MOST_STEPS:,} steps, the limit")

    def evaluate(self, node: Node) -> Value:
        self.spend()
        self._depth += 1
        try:
            if self._depth > DEEPEST_EXPRESSION:
                raise MacroError(f"this macro expression is nested more than {DEEPEST_EXPRESSION} deep, the limit")
            value = getattr(self, f"_{node.data}")(*node.children)
        finally:
            self._depth -= 1
        self._pay_for(value, 0)
        return value

    def passes(self, pattern: Node, source: Node, condition: Node) -> Iterator[Value]:
        """Each element of an array that meets the condition, with the pattern's names bound to it."""
        names = [str(name) for name in pattern.children]
        for item in expect(self.evaluate(source), list):
            self.spend()
            parts = expect(item, tuple) if len(names) > 1 else (item,)
            if len(parts) != len(names):
                raise MacroError(f"{values.text_of(item)[:40]} does not have {len(names)} parts")
            self.variables.update(zip(names, parts, strict=True))
            if condition is None or truth(self.evaluate(condition)):
                yield item

    def _pay_for(self, value: Value, depth: int) -> None:
        """A value costs in proportion to its size, so that none can grow without limit."""
        if isinstance(value, str):
            self.spend(len(value) // _CHARACTERS_PER_STEP)
        elif isinstance(value, list | tuple):
            if depth > DEEPEST_EXPRESSION:
                raise MacroError(f"this array is nested more than {DEEPEST_EXPRESSION} deep, the limit")
            self.spend(1 + len(value) // 4)
            for item in value:
                if not isinstance(item, float):
                    self._pay_for(item, depth + 1)

    def _number(self, token: Token) -> Value:
        return float(token.lower().replace("d", "e"))

    def _string(self, token: Token) -> Value:
        return token[1:-1]

    def _name(self, token: Token) -> Value:
        name = str(token)
        self.consulted.add(name)
        if name in self.variables:
            return self.variables[name]
        if name.lower() in _CONSTANTS:
            return _CONSTANTS[name.lower()]
        hint = did_you_mean(name, self.variables) or f"Set it with @#define, or with -D {name}=VALUE."
        raise MacroError(f"unknown macro variable '{name}'", hint)

    def _array(self, *items: Node) -> Value:
        return [self.evaluate(item) for item in items]

    def _row(self, *items: Node) -> Value:
        return tuple(self._array(*items))

    def _either(self, a: Node, b: Node) -> Value:
        return truth(self.evaluate(a)) or truth(self.evaluate(b))

    def _both(self, a: Node, b: Node) -> Value:
        return truth(self.evaluate(a)) and truth(self.evaluate(b))

    def _binary(self, a: Node, sign: Token, b: Node) -> Value:
        return values.binary(str(sign), self.evaluate(a), self.evaluate(b))

    def _prefixed(self, sign: Token, operand: Node) -> Value:
        return values.prefixed(str(sign), self.evaluate(operand))

    def _member(self, item: Node, collection: Node) -> Value:
        return values.key(self.evaluate(item)) in map(values.key, expect(self.evaluate(collection), list, tuple))

    def _span(self, first: Node, second: Node, third: Node) -> Value:
        if third is None:
            return values.span(self.evaluate(first), 1.0, self.evaluate(second))
        return values.span(*self._array(first, second, third))

    def _index(self, collection: Node, *places: Node) -> Value:
        return values.pick(self.evaluate(collection), self._array(*places))

    def _mapped(self, element: Node, loop: Node) -> Value:
        return [self.evaluate(element) for _ in self.passes(*loop.children)]

    def _filtered(self, member: Node, condition: Node) -> Value:
        if member.data == "member":
            target, source = member.children
            names = target.children if target.data == "row" else [target]
            if all(name.data == "name" for name in names):
                return list(self.passes(type(target)("pattern", [x.children[0] for x in names]), source, condition))
        raise MacroError("syntax error in a macro array", "Write [NAME in ARRAY when CONDITION].")

    def _call(self, token: Token, *nodes: Node) -> Value:
        name = str(token)
        if name == "defined" and len(nodes) == 1 and nodes[0].data == "name":
            return self.is_defined(str(nodes[0].children[0]))
        arguments = self._array(*nodes)
        if name not in self.functions:
            return values.call(name.lower(), arguments)
        formals, body = self.functions[name]
        if len(formals) != len(arguments):
            raise MacroError(f"'{name}' does not take {len(arguments)} arguments")
        outer, self.variables = self.variables, self.variables.new_child(dict(zip(formals, arguments, strict=True)))
        value = self.evaluate(body)
        self.variables = outer
        return value


@functools.cache
def _parser() -> Lark:
    grammar = Path(__file__).with_name("grammar.lark").read_text(encoding="utf-8")
    return Lark(grammar, parser="lalr", start=["value", "definition", "loop"])
