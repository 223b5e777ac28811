"""The macro language's values and what its operators and functions do to them.

A real is a float, an array a list and a tuple a tuple. No value is changed in place.
"""

import itertools
import math
import operator
from collections.abc import Callable
from typing import Any

from dsge_mpm.language.dynare.functions import BUILT_IN, SCALAR
from dsge_mpm.language.expressions import Number, apply, evaluate

Value = Any

LONGEST_ARRAY = 100_000

_TYPES = {bool: "boolean", float: "real", str: "string", tuple: "tuple", list: "array"}
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OF_REALS = {**SCALAR, **BUILT_IN, "mod": SCALAR["rem"]}


class MacroError(Exception):
    """A mistake in a macro expression, which the caller places in the file."""


def text_of(value: Value) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, str):
        return value
    items = ", ".join(map(text_of, value))
    return f"[{items}]" if isinstance(value, list) else f"({items})"


def expect(value: Value, *types: type) -> Value:
    if type(value) not in types:
        wanted = " or ".join(_TYPES[kind] for kind in types)
        raise MacroError(f"the {_TYPES[type(value)]} {text_of(value)[:40]} stands where the type must be {wanted}")
    return value


def truth(value: Value) -> bool:
    return bool(expect(value, bool, float))


def key(value: Value) -> object:
    """Equal for equal values. As in Dynare, true is not 1."""
    return type(value), tuple(map(key, value)) if isinstance(value, list | tuple) else value


def span(first: Value, step: Value, last: Value) -> list[float]:
    first, step, last = (expect(value, float) for value in (first, step, last))
    _check_length((last - first) / step if step else 0)
    items: list[float] = []
    while step and (first <= last if step > 0 else first >= last):
        items.append(first)
        first += step
        _check_length(len(items))
    return items


def pick(value: Value, places: list[Value]) -> Value:
    """Elements of an array or characters of a string, counting from 1."""
    expect(value, list, str, tuple)
    flat = [place for item in places for place in (item if isinstance(item, list) else [item])]
    for place in flat:
        if not (expect(place, float).is_integer() and 1 <= place <= len(value)):
            raise MacroError(f"the index {text_of(place)} is not a whole number from 1 to {len(value)}")
    items = [value[int(place) - 1] for place in flat]
    return "".join(items) if isinstance(value, str) else items[0] if len(items) == 1 else items


def binary(sign: str, a: Value, b: Value) -> Value:
    if sign in ("==", "!="):
        return (key(a) == key(b)) == (sign == "==")
    if sign in _ORDERINGS:
        return _ORDERINGS[sign](expect(a, float, str), expect(b, type(a)))
    if isinstance(a, list) or sign in "|&":
        return _on_arrays(sign, expect(a, list), b)
    if sign == "+":
        return expect(a, float, str) + expect(b, type(a))
    if sign == "-":
        return expect(a, float) - expect(b, float)
    return evaluate(apply(sign, Number(expect(a, float)), Number(expect(b, float))), {})


def prefixed(sign: str, value: Value) -> Value:
    """A sign, a negation or a cast."""
    if sign == "!":
        return not truth(value)
    if sign in "+-":
        return expect(value, float) if sign == "+" else -expect(value, float)
    target = sign.strip("() \t")
    if target == "string":
        return text_of(value)
    if target in ("tuple", "array"):
        items = value if isinstance(value, list | tuple) else [value]
        return tuple(items) if target == "tuple" else list(items)
    return _real(value) if target == "real" else bool(_real(value))


def call(name: str, arguments: list[Value]) -> Value:
    """A built-in function."""
    if name in _OF_ANY_VALUE and len(arguments) == 1:
        return _OF_ANY_VALUE[name](arguments[0])
    counts, build = _OF_REALS.get(name, ((), None))
    if build is None and name not in _OF_ANY_VALUE:
        raise MacroError(f"unknown macro function '{name}'")
    if build is None or len(arguments) not in counts:
        raise MacroError(f"'{name}' does not take {len(arguments)} arguments")
    return evaluate(build(*(Number(expect(argument, float)) for argument in arguments)), {})


def _real(value: Value) -> float:
    if isinstance(value, list | tuple) and len(value) == 1:
        return _real(value[0])
    try:
        return float(text_of(value) == "true" if text_of(value) in ("true", "false") else value)
    except (TypeError, ValueError):
        raise MacroError(f"'{text_of(value)[:40]}' is not a number") from None


def _on_arrays(sign: str, a: list[Value], b: Value) -> list[Value]:
    if sign == "^":
        if not (expect(b, float).is_integer() and 1 <= b <= 20):
            raise MacroError("the power of an array must be a whole number from 1 to 20")
        return _product([a] * int(b)) if b > 1 else a
    expect(b, list)
    if sign == "+":
        return a + b
    if sign == "*":
        return _product([a, b])
    if sign == "|":
        first = set(map(key, a))
        return a + list({key(item): item for item in b if key(item) not in first}.values())
    if sign == "/":
        raise MacroError("an array cannot be divided")
    kept, other = (a, set(map(key, b))) if sign == "-" else (b, set(map(key, a)))
    return [item for item in kept if (key(item) in other) == (sign == "&")]


def _product(arrays: list[list[Value]]) -> list[Value]:
    _check_length(math.prod(map(len, arrays)))
    rows = [[item if isinstance(item, tuple) else (item,) for item in array] for array in arrays]
    _check_length(math.prod(map(len, rows)) * sum(max(map(len, row), default=0) for row in rows) / 20)
    return [sum(parts, ()) for parts in itertools.product(*rows)]


def _check_length(length: float) -> None:
    if length > LONGEST_ARRAY:
        raise MacroError(f"this array has more than {LONGEST_ARRAY:,} elements, the limit")


def _is(kind: type) -> Callable[[Value], bool]:
    return lambda value: type(value) is kind


_OF_ANY_VALUE: dict[str, Callable[[Value], Value]] = {
    **{f"is{name}": _is(kind) for kind, name in _TYPES.items()},
    "length": lambda value: float(len(expect(value, list, tuple, str))),
    "isempty": lambda value: not expect(value, list, tuple, str),
    "sum": lambda value: float(sum(expect(item, float) for item in expect(value, list))),
}
