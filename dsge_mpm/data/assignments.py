"""Read a MATLAB script of plain assignments as data. Nothing in it is run."""

import re
from typing import Any

import numpy as np

from dsge_mpm.errors import DataError, Location

_NUMBER = r"[+-]?(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][+-]?\d+)?|NaN|nan|NA|Inf|inf)"
_BLOCK_COMMENT = re.compile(r"^[ \t]*[%#]\{[ \t]*\n.*?^[ \t]*[%#]\}[ \t]*$", re.MULTILINE | re.DOTALL)
_COMMENT = re.compile(r"(?P<string>(?<![\w\])'.])'[^'\n]*')|[%#].*|\.\.\..*\n?")
_PART = r"\s*(:|\d+|\d+\s*:\s*(?:\d+|end))\s*"
_STATEMENT = re.compile(
    rf"""(?: (?P<name>[A-Za-z]\w*) [ \t]*=[ \t]*
             (?: \[(?P<matrix>[^\[\]]*)\] | (?P<number>{_NUMBER}) | '(?P<text>[^'\n]*)' | \{{[^{{}}]*\}}
               | (?P<other>[A-Za-z]\w*) (?:\((?P<parts>{_PART}(?:,{_PART})?)\))? )
             (?P<transpose>\.?')?
           | clc | close(?:[ ]all)? | (?P<clear>clear(?:[ ]all)?) )
        [ \t]*(?:[;,\n]|\Z)""",
    re.VERBOSE,
)
_BETWEEN = re.compile(r"[\s;,]*")
_HINT = (
    "Only numbers in brackets, and rows and columns of them such as y = data(:,1), are read. For anything else, "
    "run the file in MATLAB or Octave and save the series with save('data.mat', '-v7')."
)


def read_assignments(text: str, source: str) -> dict[str, Any]:
    """The value of each variable. Any other kind of statement is refused, since it might change one."""
    code = _BLOCK_COMMENT.sub(lambda match: " " * len(match[0]), text)
    code = _COMMENT.sub(lambda match: match["string"] or " " * len(match[0]), code)
    variables: dict[str, Any] = {}
    at = 0
    while (at := _BETWEEN.match(code, at).end()) < len(code):  # type: ignore[union-attr]
        try:
            if not (statement := _STATEMENT.match(code, at)):
                raise _Refused("this is not a plain assignment, and a data file is never run", at)
            if statement["clear"]:
                variables.clear()
            elif statement["name"]:
                value = _value(statement, variables)
                variables[statement["name"]] = np.transpose(value) if statement["transpose"] else value
        except _Refused as refusal:
            raise DataError(refusal.args[0], _location(text, refusal.args[1], source), _HINT) from None
        at = statement.end()
    return variables


class _Refused(Exception):
    """Takes a message and an offset in the text."""


def _value(statement: re.Match[str], variables: dict[str, Any]) -> Any:
    for kind in ("matrix", "number"):
        if statement[kind] is not None:
            return _matrix(statement[kind], statement.start(kind))
    if (other := statement["other"]) is None:
        return statement["text"]
    if not isinstance(value := variables.get(other), np.ndarray):
        raise _Refused(f"'{other}' is not a matrix assigned above, and nothing is run", statement.start("other"))
    if statement["parts"] is None:
        return value
    parts = statement["parts"].split(",")
    value = value if len(parts) == 2 else value.reshape(-1, 1, order="F")
    return value[tuple(_slice(*pair, statement.start("parts")) for pair in zip(parts, value.shape, strict=False))]


def _matrix(text: str, offset: int) -> np.ndarray:
    rows: list[list[float]] = []
    for line in re.finditer(r"[^;\n]+", text):
        row = []
        for word in re.finditer(r"[^\s,]+", line[0]):
            if not re.fullmatch(_NUMBER, word[0]):
                raise _Refused(f"'{word[0]}' is not a plain number", offset + line.start() + word.start())
            row.append(np.nan if word[0] == "NA" else float(word[0].lower().replace("d", "e")))
        if row and rows and len(row) != len(rows[0]):
            raise _Refused(f"this row has {len(row)} numbers, and the first has {len(rows[0])}", offset + line.start())
        rows += [row] if row else []
    return np.array(rows, dtype=float, ndmin=2)


def _slice(part: str, size: int, offset: int) -> slice:
    bounds = part.replace("end", str(size)).split(":")
    first, last = (1, size) if part.strip() == ":" else (int(bounds[0]), int(bounds[-1]))
    if not 1 <= first <= last <= size:
        raise _Refused(f"'{part.strip()}' is outside 1:{size}", offset)
    return slice(first - 1, last)


def _location(text: str, offset: int, source: str) -> Location:
    start = text.rfind("\n", 0, offset) + 1
    return Location(source, text.count("\n", 0, offset) + 1, offset - start + 1, text=text[start:].partition("\n")[0])
