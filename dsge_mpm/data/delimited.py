"""Split text into cells, at whichever separator makes a table of it."""

import csv
import io
import re
from collections import Counter

from dsge_mpm.data.grid import Grid
from dsge_mpm.data.layout import is_value
from dsge_mpm.errors import DataError

_SEPARATORS = "\t;,| "
_SAMPLE = 60
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*\n')
_WORD = re.compile(r'"([^"]*)"|(\d{4} Q[1-4]\b|\S+)')
_COMMA_NUMBER = re.compile(r"\s*[-+−]?\d+(,\d+)?([eE][-+]?\d+)?\s*")


def split_text(text: str, source: str) -> Grid:
    """The cells of CSV, TSV or whitespace text. A blank line has no cells."""
    separator = declared[1] if (declared := _DECLARED.match(text)) else find_separator(text)
    rows, numbers = [], []
    try:
        for number, cells in _split(text, separator):
            rows.append([] if cells == [""] and separator != "\0" else cells)
            numbers.append(number)
    except csv.Error as error:
        raise DataError(f"{source}: cannot be read as CSV after line {len(rows)}: {error}") from None
    return Grid(source, rows, numbers, usual_decimal="," if separator == ";" else ".")


def find_separator(text: str) -> str:
    """The separator that turns most of the last lines into numbers and dates; NUL if there is one column."""
    lines = [line for line in text[-200_000:].split("\n") if line.strip()]
    if _is_one_column_with_decimal_commas(text):
        return "\0"
    sample = [line for line in lines if re.search(r"\d", line)][-_SAMPLE:]
    scores = {separator: _share_of_values(sample, separator) for separator in _SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    return best if scores[best] > 0 else "\0"


def split_line(line: str, separator: str) -> list[str]:
    """One line's cells. A line that is not CSV is one cell."""
    try:
        return [cell for _, cells in _split(line, separator) for cell in cells]
    except csv.Error:
        return [line]


def _split(text: str, separator: str) -> list[tuple[int, list[str]]]:
    lines = enumerate(text.split("\n"), 1)
    if separator == "\0":
        return [(number, [line.strip().strip('"')] if line.strip() else []) for number, line in lines]
    if separator == " ":
        return [(number, [quoted or bare for quoted, bare in _WORD.findall(line)]) for number, line in lines]
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]


def _share_of_values(lines: list[str], separator: str) -> float:
    rows = [row for line in lines if any(map(is_value, row := split_line(line, separator)))]
    if not rows or 2 * sum(len(row) > 1 for row in rows) < len(rows):
        return 0
    kinds = Counter(not cell or is_value(cell) for row in rows for cell in row)
    return len(rows) * kinds[True] / kinds.total()


def _is_one_column_with_decimal_commas(text: str) -> bool:
    """1,5 under a single name is one number."""
    lines = [line for line in text[:20_000].split("\n")[:_SAMPLE] if line.strip()]
    first = next((row for row, line in enumerate(lines) if _COMMA_NUMBER.fullmatch(line)), 0)
    return first > 0 and not any(separator in lines[first - 1] for separator in "\t;,|") and "," in text
