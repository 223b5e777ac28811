"""One reader for every table: text, Excel and MATLAB files, as people save them."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from dsge_mpm.data.assignments import read_assignments
from dsge_mpm.data.cells import Notation, Unreadable, notation_of, to_number
from dsge_mpm.data.dates import index_by_date
from dsge_mpm.data.delimited import split_text
from dsge_mpm.data.excel import is_workbook, read_sheet
from dsge_mpm.data.files import decode, read_bytes, table_text
from dsge_mpm.data.grid import Grid
from dsge_mpm.data.layout import find_table
from dsge_mpm.data.matlab import read_mat, table_of
from dsge_mpm.data.periods import looks_like_date
from dsge_mpm.errors import warn


def read_data(path: str | os.PathLike[str], sheet: str | int | None = None, cells: str | None = None) -> pd.DataFrame:
    """The series in a CSV, TSV, text, Excel, .mat or .m file, oldest first, indexed by date if the file has dates.

    Missing values become NaN. A column that holds anything but numbers keeps its text, and is an error only if used.
    For a workbook, `sheet` is a name or a number from 1, and `cells` a range such as "B2:D200" with the names on top.
    """
    path = Path(path).expanduser()
    return parse_table(read_bytes(path), path, sheet, cells)


def parse_table(content: bytes, path: Path, sheet: str | int | None = None, cells: str | None = None) -> pd.DataFrame:
    """As `read_data`, given the file's content."""
    source, suffix = str(path), path.suffix.lower()
    if is_workbook(content, source):
        return _from_grid(read_sheet(content, source, sheet, cells))
    if sheet is not None or cells is not None:
        warn(f"{source} is not an Excel workbook, so the sheet and the range of cells are ignored")
    if suffix == ".mat" or content.startswith(b"MATLAB 5"):
        table = read_mat(content, source)
    elif suffix == ".m":
        table = table_of(read_assignments(decode(content, source), source), source)
    else:
        return _from_grid(split_text(table_text(content, source), source))
    table.attrs["source"] = source
    return index_by_date(table)


def _from_grid(grid: Grid) -> pd.DataFrame:
    names, body = find_table(grid)
    width = len(names or grid.rows[body[0]])
    # A line of bare separators may be a period with no values. A blank line is not.
    span = range(body[0] - (width == 1 and names is not None), body[-1] + 1)
    empty = [row for row in span if grid.rows[row] and all(cell == "" for cell in grid.rows[row])]
    rows = sorted(body + empty)
    cells = [(grid.rows[row] + [""] * width)[:width] for row in rows]
    places = [grid.place(row) for row in rows]
    notation = notation_of((cell for row in cells for cell in row), grid.usual_decimal)
    table = pd.DataFrame({at: _column(column, notation, places) for at, column in enumerate(zip(*cells, strict=True))})
    table.columns = names or [str(at + 1) for at in range(width)]
    table.attrs = {"source": grid.source} | ({} if names else {"unnamed": True})
    above = grid.rows[body[0] - 1] if body[0] > 0 else []
    if names and width > 1 and above and all(cell == "" for cell in above):
        table.attrs["empty_above"] = grid.place(body[0] - 1)
    table = index_by_date(*_without_undated_end(table, places))
    doubtful = empty + [row for row in span if width == 1 and not grid.rows[row]]
    if doubtful and len(table) == len(rows):
        _report_empty_row(grid, doubtful[0])
    return table.loc[:, [name != "" for name in table.columns]] if any(table.columns) else table


def _column(cells: tuple[Any, ...], notation: Notation, places: list[str]) -> pd.Series:
    numbers = [to_number(cell, notation) for cell in cells]
    if None not in numbers:
        return pd.Series(numbers, dtype=float)
    mixed: list[Any] = list(numbers)
    for row, cell in enumerate(cells):
        if numbers[row] is None:
            mixed[row] = Unreadable(cell)
            mixed[row].place = places[row]
    return pd.Series(mixed, dtype=object)


def _without_undated_end(table: pd.DataFrame, places: list[str]) -> tuple[pd.DataFrame, list[str]]:
    """Under a dated table, rows with nothing in the column of dates are sums and workings."""
    first = table.iloc[:, 0]
    last = first.last_valid_index()
    if last is None or last == len(table) - 1 or 2 * last < len(table) - 2:
        return table, places
    if not (looks_like_date(first[last]) or (table.columns[0] == "" and first.dtype == float)):
        return table, places
    warn(f"{table.attrs['source']}: the rows below {places[last]} have no date, and are left out")
    return table.iloc[: last + 1], places[: last + 1]


def _report_empty_row(grid: Grid, row: int) -> None:
    """Without dates, nothing shows whether an empty row is a period."""
    outcome = "taken as a period with no values" if grid.rows[row] else "left out"
    warn(f"{grid.source}: {grid.place(row)} is empty, and is {outcome}. Write NaN for a missing value, or delete it.")
