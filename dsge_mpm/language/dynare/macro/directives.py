"""Arrange a file's lines into macro directives and the lines that each one governs."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from dsge_mpm.errors import Location, ModelError, did_you_mean
from dsge_mpm.language.source import Line

DEEPEST_NESTING = 50

_DIRECTIVE = re.compile(r"\s*@#\s*(\w*)(.*)", re.DOTALL)
_CONTINUED = re.compile(r"\\\\\s*(//.*)?$")
_NOTHING = re.compile(r"[\s;]*((//|%).*)?")
_CLOSERS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}
_SIMPLE = ("define", "include", "includepath", "echo", "error", "echomacrovars", "line")
_BRANCHES = ("elseif", "else")


@dataclass
class Directive:
    """`alternatives` are the @#elseif and @#else that follow a condition."""

    name: str
    argument: str
    line: Line
    body: "list[Line | Directive]" = field(default_factory=list)
    alternatives: "list[Directive]" = field(default_factory=list)


def place(line: Line) -> Location:
    """From the line's first macro to its end."""
    column = max(line.text.find("@"), 0)
    return Location(line.file, line.number, column + 1, len(line.text) - column, line.text)


def arrange(lines: list[Line]) -> list[Line | Directive]:
    top: list[Line | Directive] = []
    opened: list[Directive] = []
    for item in _items(lines):
        if isinstance(item, Directive) and item.name not in (*_SIMPLE, *_CLOSERS):
            _continue_or_close(opened, item)
            continue
        ([opened[-1], *opened[-1].alternatives[-1:]][-1].body if opened else top).append(item)
        if isinstance(item, Directive) and item.name in _CLOSERS:
            opened.append(item)
            check_depth(len(opened), item.line)
    if opened:
        name = opened[-1].name
        raise ModelError(f"this @#{name} is not closed", place(opened[-1].line), f"Close it with @#{_CLOSERS[name]}.")
    return top


def check_depth(depth: int, line: Line) -> None:
    if depth > DEEPEST_NESTING:
        raise ModelError(f"macro directives are nested more than {DEEPEST_NESTING} deep, the limit", place(line))


def _items(lines: list[Line]) -> Iterator[Line | Directive]:
    remaining = iter(lines)
    for line in remaining:
        if not (match := _DIRECTIVE.match(line.text)):
            yield line
            continue
        pieces = [match[2]]
        while (mark := _CONTINUED.search(pieces[-1])) and (following := next(remaining, None)):
            pieces[-1:] = [pieces[-1][: mark.start()], following.text]
        yield Directive(match[1].lower(), " ".join(pieces), line)


def _continue_or_close(opened: list[Directive], directive: Directive) -> None:
    name, where = directive.name, place(directive.line)
    if name not in (*_BRANCHES, *_CLOSERS.values()):
        hint = did_you_mean(name, [*_SIMPLE, *_CLOSERS, *_BRANCHES, *_CLOSERS.values()])
        raise ModelError(f"unknown macro directive '@#{name}'", where, hint)
    if name != "elseif" and not _NOTHING.fullmatch(directive.argument):
        raise ModelError(f"nothing may follow @#{name}", where, "For a further condition, write @#elseif.")
    if not opened or _CLOSERS[opened[-1].name] != ("endif" if name in _BRANCHES else name):
        hint = f"The @#{opened[-1].name} in line {opened[-1].line.number} is still open." if opened else ""
        raise ModelError(f"this @#{name} has no @#{'for' if name == 'endfor' else 'if'}", where, hint)
    if name not in _BRANCHES:
        opened.pop()
    elif opened[-1].alternatives and opened[-1].alternatives[-1].name == "else":
        raise ModelError(f"this @#{name} follows an @#else", where, "Is an @#endif missing?")
    else:
        opened[-1].alternatives.append(directive)
