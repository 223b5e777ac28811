"""Split a file into statements. As in Dynare, a statement's first word decides whether it is Dynare's or MATLAB's."""

import re
from collections.abc import Generator, Iterator

from dsge_mpm.errors import ModelError
from dsge_mpm.language.dynare.keywords import BLOCKS, DECLARATIONS, KEYWORDS
from dsge_mpm.language.dynare.parser import Statement, declared_in_model
from dsge_mpm.language.source import Source

_COMMENT = r"//[^\n]*|%[^\n]*|/\*.*?\*/"
_GAP = re.compile(rf"(?:[\s;]+|{_COMMENT})*+", re.DOTALL)
_WORD = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_LANDMARK = re.compile(
    rf"""(?P<comment>{_COMMENT})|(?P<unclosed>/\*)|(?P<stop>;)|'[^';]*'|'[^'\n]*'|"[^"\n]*"|\$[^$]*\$""", re.DOTALL
)
# In MATLAB a quote that follows a value is a transpose, and three dots continue the line.
_MATLAB = re.compile(
    rf"""(?<![\w)\]}}.'])'(?:[^'\n]|'')*+'|"[^"\n]*"|(?P<blank>\.\.\.[^\n]*\n|{_COMMENT})|(?P<mark>[][(){{}},;\n]|/\*)""",
    re.DOTALL,
)
_VERBATIM = re.compile(r"verbatim\s*;", re.IGNORECASE)
_VERBATIM_END = re.compile(r"end\s*;", re.IGNORECASE)
_MATLAB_BLOCK_COMMENT = re.compile(r"^[ \t]*%([{}])[ \t]*$", re.MULTILINE)
_PRIOR = re.compile(r"(?:\w+|\w+\([\w, ]+\)|\[[\w, ]+\])(?:\.\w+)?\.(?:prior|options|subsamples)\s*\(")
_END = re.compile(r"(?<![A-Za-z0-9_])end\s*;\Z", re.IGNORECASE)
_HEADING = re.compile(r"\s*(?:end\s+)?(\w+)\s*(?:\(.*\)\s*)?;", re.IGNORECASE | re.DOTALL)
_INDENT = re.compile(r"[ \t]*")
_ASSIGNED = re.compile(r"[ \t]*=")


def scan(source: Source) -> Iterator[Statement]:
    """The statements in order. Only declarations are parsed on the way."""
    declared: set[str] = set()
    position = _skip_gap(source, 0)
    while position < len(source.text):
        if opening := _VERBATIM.match(source.text, position):
            position = yield from _verbatim(source, opening.end())
        elif statement := _dynare(source, position, declared):
            if statement.keyword in DECLARATIONS:
                declared.update(str(item.children[0]) for item in statement.tree.children[2:])
            if statement.keyword == "model":
                declared.update(token for token, _ in declared_in_model(statement))
            yield statement
            position += len(statement.text)
        else:
            position = yield from _matlab_line(source, position, declared)
        position = _skip_gap(source, position)


def _skip_gap(source: Source, position: int) -> int:
    gap = _GAP.match(source.text, position)
    end = gap.end() if gap else position
    if source.text.startswith("/*", end):
        raise _unclosed_comment(source, end)
    return end


def _keyword(source: Source, start: int, declared: set[str]) -> str | None:
    """What kind of Dynare statement starts here, if any."""
    if _PRIOR.match(source.text, start):
        return "prior"
    if not (word := _WORD.match(source.text, start)):
        return None
    assigned = _ASSIGNED.match(source.text, word.end())
    if word[0].lower() in KEYWORDS and not assigned:
        return word[0].lower()
    return "=" if word[0] in declared else "sigma_e" if word[0] == "Sigma_e" else None


def _starts_dynare(source: Source, line: int, declared: set[str]) -> bool:
    indent = _INDENT.match(source.text, line)
    return _keyword(source, indent.end() if indent else line, declared) is not None


def _dynare(source: Source, start: int, declared: set[str]) -> Statement | None:
    if not (keyword := _keyword(source, start, declared)):
        return None
    text = _block(source, start, keyword) if keyword in BLOCKS else _simple(source, start, keyword == "sigma_e")
    return Statement(keyword, text, start, source)


def _matlab_line(source: Source, start: int, declared: set[str]) -> Generator[Statement, None, int]:
    """The statements up to the end of the line, which a matrix may run past. It returns where they end."""
    pieces: list[str] = []
    brackets: list[str] = []
    position = start
    for found in _MATLAB.finditer(source.text, start):
        mark = found["mark"] or ""
        pieces += [source.text[position : found.start()], " " * len(found[0]) if found["blank"] else found[0]]
        position = found.end()
        if mark == "/*":
            raise _unclosed_comment(source, found.start())
        if mark in ("(", "[", "{"):
            brackets.append(mark)
        elif mark in (")", "]", "}"):
            brackets[-1:] = []
        runs_on = brackets[-1:] in (["["], ["{"])
        ends = mark == "\n" and not (runs_on and not _starts_dynare(source, position, declared))
        # Dynare turns a /* */ comment into a line break, and leaves the rest of the line to MATLAB.
        if ends or (not brackets and (mark in (",", ";") or found[0].startswith("/*"))):
            text = "".join(pieces[:-1])
            if text.strip():
                yield Statement("matlab", text.strip(), start + len(text) - len(text.lstrip()), source)
            pieces, start = [], position
        if ends:
            return position
    raise ModelError("syntax error: this MATLAB statement is not closed", source.locate(start), "Close its brackets.")


def _verbatim(source: Source, position: int) -> Generator[Statement, None, int]:
    """MATLAB code up to the first 'end;', or to the end of the file."""
    while (position := _skip_matlab_gap(source, position)) < len(source.text):
        start, position = position, source.text.index("\n", position)
        for statement in _matlab_line(source, start, set()):
            if end := _VERBATIM_END.match(source.text, statement.start):
                return end.end()
            position = statement.start + len(statement.text)
            yield statement
    return position


def _skip_matlab_gap(source: Source, position: int) -> int:
    """In a verbatim block, and only there, MATLAB sees its own comments from a line '%{' to a line '%}'."""
    end = _skip_gap(source, position)
    while mark := _MATLAB_BLOCK_COMMENT.search(source.text, position, end):
        position = _block_comment_end(source, mark.start()) if mark[1] == "{" else mark.end()
        end = end if position <= end else _skip_gap(source, position)
    return end


def _block_comment_end(source: Source, start: int) -> int:
    depth = 0
    for mark in _MATLAB_BLOCK_COMMENT.finditer(source.text, start):
        if not (depth := depth + (1 if mark[1] == "{" else -1)):
            return mark.end()
    raise ModelError("syntax error: this comment is not closed", source.locate(start), "Close it with a line '%}'.")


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


def _simple(source: Source, start: int, holds_matrix: bool) -> str:
    rows = []
    for row in _rows(source, start):
        rows.append(row)
        if not holds_matrix or "]" in row:
            return "".join(rows)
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
