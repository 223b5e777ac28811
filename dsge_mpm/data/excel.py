"""The cells of a sheet in an Excel workbook, new (.xlsx) or old (.xls)."""

import io
import re
import warnings
from typing import Any

from dsge_mpm.data.files import ZIP, open_zip
from dsge_mpm.data.grid import Grid
from dsge_mpm.data.layout import is_value
from dsge_mpm.errors import DataError, warn

Sheets = dict[str, list[list[Any]]]
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_RANGE = re.compile(r"([A-Z]{1,3})([1-9]\d{0,6})?:([A-Z]{1,3})([1-9]\d{0,6})?")


def is_workbook(content: bytes, source: str) -> bool:
    """Whether the bytes are a workbook, whatever the file's name says."""
    if content.startswith(ZIP):
        return any(name.startswith("xl/") for name in open_zip(content, source).namelist())
    return content.startswith(_OLD_WORKBOOK)


def read_sheet(content: bytes, source: str, sheet: str | int | None, cells: str | None) -> Grid:
    """One sheet, by name or number from 1, or else the first that holds a table; `cells` is a range such as B2:D90."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            sheets = _new_sheets(content) if content.startswith(ZIP) else _old_sheets(content)
    except Exception as error:  # a damaged workbook can raise anything
        hint = "Save it again from Excel, without a password, or as CSV."
        raise DataError(f"{source} cannot be read as an Excel workbook: {error}", hint=hint) from None
    if sheet is None and cells is None:
        name = _sheet_with_table(sheets, source)
    else:
        name = _named_sheet(sheets, 1 if sheet is None else sheet, source)
    rows, columns = _slices(cells)
    width = max(map(len, sheets[name]), default=0)
    padded = [[_clean(cell) for cell in row] + [""] * (width - len(row)) for row in sheets[name]]
    return Grid(
        f"{source}, sheet '{name}'" if len(sheets) > 1 else source,
        [row[columns] for row in padded[rows]],
        list(range(1, len(padded) + 1))[rows],
        unit="row",
    )


def _new_sheets(content: bytes) -> Sheets:
    import openpyxl

    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only) for data_only in (True, False)
    )
    sheets = {}
    for sheet in values.worksheets:
        written = formulas[sheet.title]
        sheet.reset_dimensions()  # some programs record a wrong size
        written.reset_dimensions()
        # A formula that was never calculated has no value, and must not pass for a missing one.
        sheets[sheet.title] = [
            [
                formula if cell.value is None and cell.data_type == "n" else cell.value
                for cell, formula in zip(*rows, strict=True)
            ]
            for rows in zip(sheet.iter_rows(), written.iter_rows(values_only=True), strict=True)
        ]
    return sheets


def _old_sheets(content: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    return {sheet.name: [[value(cell) for cell in row] for row in sheet.get_rows()] for sheet in book.sheets()}


def _clean(cell: Any) -> Any:
    return "" if cell is None else cell.strip() if isinstance(cell, str) else cell


def _sheet_with_table(sheets: Sheets, source: str) -> str:
    """Cover sheets and notes hold few numbers."""
    counts = {name: sum(is_value(cell) for row in rows[:500] for cell in row) for name, rows in sheets.items()}
    tables = [name for name, count in counts.items() if count >= min(40, max(counts.values()) / 2)]
    if not tables:
        raise DataError(f"{source} has no sheets")
    if len(tables) > 1 and any(counts.values()):
        warn(f"{source} has tables on several sheets ({', '.join(tables)}); reading '{tables[0]}'")
    return tables[0]


def _named_sheet(sheets: Sheets, wanted: str | int, source: str) -> str:
    by_number = {str(number): name for number, name in enumerate(sheets, 1)}
    by_name = {name.strip().lower(): name for name in sheets}
    known = by_number if isinstance(wanted, int) else by_number | by_name
    if (name := known.get(str(wanted).strip().lower())) is None:
        raise DataError(f"{source} has no sheet '{wanted}'", hint=f"Its sheets are: {', '.join(sheets)}.")
    return name


def _slices(cells: str | None) -> tuple[slice, slice]:
    from openpyxl.utils import column_index_from_string as column

    if cells is None:
        return slice(None), slice(None)
    if not (match := _RANGE.fullmatch(re.sub(r"[\s$]", "", str(cells)).upper())):
        raise DataError(f"'{cells}' is not a range of cells", hint="Write it as B2:D200, with the row of names on top.")
    left, top, right, bottom = match.groups()
    return slice(int(top or 1) - 1, int(bottom) if bottom else None), slice(column(left) - 1, column(right))
