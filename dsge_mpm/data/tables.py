"""Read a table of series from a file: a row of names, then a row per period."""

import codecs
import csv
import io
import os
from pathlib import Path

import pandas as pd

from dsge_mpm.data.cells import to_number
from dsge_mpm.data.dates import index_by_date
from dsge_mpm.errors import DataError, did_you_mean

Row = tuple[int, list[str]]  # the line in the file, and its cells


def read_data(path: str | os.PathLike[str]) -> pd.DataFrame:
    """The series in a CSV file, oldest first, with dates as the index where the file has them.

    Missing values become NaN. A column that holds anything but numbers stays text, and is an error only if used.
    """
    path = Path(path).expanduser()
    text = _decode(_read_bytes(path), path)
    delimiter = max(",;\t", key=text.lstrip().partition("\n")[0].count)
    names, rows = _split(text, delimiter, path)
    table = index_by_date(pd.DataFrame(rows, columns=names, dtype=object), str(path))
    for position in range(table.shape[1]):
        table.isetitem(position, _numbers_or_text(table.iloc[:, position], decimal_comma=delimiter == ";"))
    table.attrs["source"] = str(path)
    return table


def _read_bytes(path: Path) -> bytes:
    if path.is_dir():
        raise DataError(f"{path} is a folder, not a data file")
    try:
        return path.read_bytes()
    except FileNotFoundError:
        hint = did_you_mean(path.name, (other.name for other in path.parent.glob("*")))
        raise DataError(f"there is no file {path}", hint=hint) from None
    except OSError as error:
        raise DataError(f"cannot read {path}: {error.strerror}") from None


def _decode(content: bytes, path: Path) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16", errors="replace")
    if b"\0" in content:
        raise DataError(f"{path} is not a text file", hint="Save the table as CSV, with the series' names on top.")
    try:
        return content.decode("utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")


def _split(text: str, delimiter: str, path: Path) -> tuple[list[str], list[list[str]]]:
    """The column names, and the cells of each period."""
    rows = _rows(text, delimiter, path)
    filled = [number for number, (_, cells) in enumerate(rows) if any(cells)]
    if len(filled) < 2:
        raise DataError(f"{path} has no data", hint="It needs a row of names, and then a row per period.")
    (line, names), body = rows[filled[0]], rows[filled[0] + 1 :]
    if all(to_number(name) is not None for name in names):
        raise DataError(f"{path}:{line}: the first row holds numbers", hint="Put a row with the series' names on top.")
    while not body[-1][1]:
        body.pop()
    if len(names) == 1 and (blank := next((line for line, cells in body if not cells), None)):
        raise DataError(f"{path}:{blank}: the line is empty", hint="Write NaN for a missing value, or delete the line.")
    return names, [_fit(row, len(names), path) for row in body if row[1]]


def _rows(text: str, delimiter: str, path: Path) -> list[Row]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        return [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error as error:
        raise DataError(f"{path}:{reader.line_num}: cannot be read as CSV: {error}") from None


def _fit(row: Row, width: int, path: Path) -> list[str]:
    """A row's cells, which must be one per name."""
    line, cells = row
    if not any(cells):
        return [""] * width
    if len(cells) < width or any(cells[width:]):
        raise DataError(
            f"{path}:{line}: the row has {len(cells)} cells, but there are {width} column names",
            hint="Give every column a name, and keep an empty cell for each missing value.",
        )
    return cells[:width]


def _numbers_or_text(column: pd.Series, decimal_comma: bool) -> pd.Series:
    numbers = [to_number(cell.replace(",", ".") if decimal_comma else cell) for cell in column]
    return column if None in numbers else pd.Series(numbers, index=column.index, dtype=float)
