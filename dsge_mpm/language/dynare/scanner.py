"""Split a file into statements. As in Dynare, a statement's first word decides whether it is Dynare's or MATLAB's."""

import re
from collections.abc import Iterator

from dsge_mpm.errors import ModelError
from dsge_mpm.language.dynare.keywords import BLOCKS, DECLARATIONS, KEYWORDS
from dsge_mpm.language.dynare.parser import Statement
from dsge_mpm.language.source import Source

_COMMENT = r"//[^\n]*|%[^\n]*|/\*.*?\*/"
_GAP = re.compile(rf"(?:[\s;]+|{_COMMENT})*+", re.DOTALL)
_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_LANDMARK = re.compile(
    rf"""(?P<comment>{_COMMENT})|(?P<unclosed>/\*)|(?P<stop>;)|'[^';]*'|'[^'\n]*'|"[^"\n]*"|\$[^$]*\$""", re.DOTALL
)
# In MATLAB a quote that follows a value is a transpose, and three dots continue the line.
_MATLAB = re.compile(r"""(?:(?<![\w)\]}.'])'(?:[^'\n]|'')*+'|"[^"\n]*"|\.\.\.[^\n]*\n|(?!//|/\*)[^%\n])++""")
_DIRECTIVE = re.compile(r"^[ \t]*(@#[ \t]*\w*)", re.MULTILINE)
_END = re.compile(r"(?<![A-Za-z0-9_])end\s*;\Z", re.IGNORECASE)
_HEADING = re.compile(r"\s*(?:end\s+)?(\w+)\s*(?:\(.*\)\s*)?;", re.IGNORECASE | re.DOTALL)
_ASSIGNED = re.compile(r"[ \t]*=")


def scan(source: Source) -> Iterator[Statement]:
    """The statements in order. Only declarations are parsed on the way."""
    _refuse_macros(source)
    declared: set[str] = set()
    position = _skip_gap(source, 0)
    while position < len(source.text):
        statement = _statement(source, position, declared)
        if statement.keyword in DECLARATIONS:
            declared.update(str(item.children[0]) for item in statement.tree.children[2:])
        yield statement
        position = _skip_gap(source, position + len(statement.text))


def _refuse_macros(source: Source) -> None:
    if directive := _DIRECTIVE.search(source.text):
        where = source.locate(directive.start(1), len(directive[1]))
        hint = "Expand the macros first, with 'dynare FILE savemacro=OUT.mod onlymacro', and use OUT.mod."
        raise ModelError(f"the macro directive '{directive[1]}' is not supported yet", where, hint)


def _skip_gap(source: Source, position: int) -> int:
    gap = _GAP.match(source.text, position)
    end = gap.end() if gap else position
    if source.text.startswith("/*", end):
        raise _unclosed_comment(source, end)
    return end


def _statement(source: Source, start: int, declared: set[str]) -> Statement:
    word = _WORD.match(source.text, start)
    assigned = word is not None and _ASSIGNED.match(source.text, word.end()) is not None
    if word and word[0].lower() in KEYWORDS and not assigned:
        keyword = word[0].lower()
        text = _block(source, start, keyword) if keyword in BLOCKS else _simple(source, start)
        return Statement(keyword, text, start, source)
    if word and word[0] in declared:
        return Statement("=", _simple(source, start), start, source)
    line = _MATLAB.match(source.text, start)
    return Statement("matlab", line[0] if line else source.text[start], start, source)


def _rows(source: Source, start: int) -> Iterator[str]:
    """The text up to each ';' in turn, with spaces in place of comments."""
    pieces, position = [], start
    for landmark in _LANDMARK.finditer(source.text, start):
        if landmark.lastgroup == "unclosed":
            raise _unclosed_comment(source, landmark.start())
        pieces.append(source.text[position : landmark.start()])
        pieces.append(re.sub(r"[^\n]", " ", landmark[0]) if landmark.lastgroup == "comment" else landmark[0])
        position = landmark.end()
        if landmark.lastgroup == "stop":
            yield "".join(pieces)
            pieces = []


def _simple(source: Source, start: int) -> str:
    for row in _rows(source, start):
        return row
    raise ModelError("syntax error: this statement has no closing ';'", source.locate(start), "End it with ';'.")


def _block(source: Source, start: int, keyword: str) -> str:
    rows: list[str] = []
    hint = "Close it with 'end;'."
    for row in _rows(source, start):
        heading = _HEADING.fullmatch(row)
        if rows and heading and heading[1].lower() in BLOCKS:
            following = source.locate(start + sum(map(len, rows)) + heading.start(1))
            hint = f"Put 'end;' before the '{heading[1]}' in line {following.line}."
            break
        rows.append(row)
        if _END.search(row):
            return "".join(rows)
    raise ModelError(f"syntax error: the '{keyword}' block is not closed", source.locate(start, len(keyword)), hint)


def _unclosed_comment(source: Source, start: int) -> ModelError:
    return ModelError("syntax error: this comment is not closed", source.locate(start, 2), "Close it with '*/'.")
