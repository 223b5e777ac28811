"""Pick a model's observables, or its shocks, from any table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dsge_mpm.data.cells import to_number
from dsge_mpm.data.dates import index_by_date
from dsge_mpm.errors import DataError, closest


def pick_observables(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The named series as floats, in that order and oldest first, with NaN where a value is missing."""
    picked = _pick(table, names, "observable")
    if empty := [name for name in names if picked[name].isna().all()]:
        raise DataError(
            f"{_source(table)}: there are no values for {_quoted(empty)}",
            hint="Fill in the series, or take it out of varobs.",
        )
    return picked


def pick_shocks(table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """The named shocks as floats, in that order and oldest first. None may be missing."""
    picked = _pick(table, names, "shock")
    for row, column in np.argwhere(picked.isna().to_numpy())[:1]:
        raise DataError(
            f"{_source(table)}: the shock '{names[column]}' has no value in {_place(picked.index, row)}",
            hint="Write 0 where there is no shock.",
        )
    return picked


def _pick(table: pd.DataFrame, names: Sequence[str], role: str) -> pd.DataFrame:
    source = _source(table)
    if len(table) == 0:
        raise DataError(f"{source}: there are no rows")
    table = index_by_date(table, source)
    headers = [str(header).strip() for header in table.columns]
    positions = {name: _positions(name, headers, names) for name in names}
    if missing := [name for name in names if not positions[name]]:
        raise _missing_columns(missing, [header for header in headers if header not in names], headers, role, source)
    if twice := [name for name in names if len(positions[name]) > 1]:
        raise DataError(f"{source}: more than one column is named {_quoted(twice)}", hint="Keep one of them.")
    columns = {name: _numbers(table.iloc[:, positions[name][0]], name, source) for name in names}
    return pd.DataFrame(columns, index=table.index, dtype=float)


def _positions(name: str, headers: list[str], names: Sequence[str]) -> list[int]:
    """The columns with this name. Letter case is ignored unless it tells two names apart."""
    exact = [position for position, header in enumerate(headers) if header == name]
    if exact or sum(other.lower() == name.lower() for other in names) > 1:
        return exact
    return [position for position, header in enumerate(headers) if header.lower() == name.lower()]


def _missing_columns(missing: list[str], spare: list[str], headers: list[str], role: str, source: str) -> DataError:
    slips = [f"Is '{match}' meant to be '{name}'?" for name in missing if (match := closest(name, spare))]
    shown = ", ".join(headers[:20]) + (", ..." if len(headers) > 20 else "")
    return DataError(
        f"{source}: there is no column for the {role}{'s' * (len(missing) > 1)} {_quoted(missing)}",
        hint=" ".join([f"Its columns are: {shown}.", *slips, f"Each {role} needs a column with its name."]),
    )


def _numbers(column: pd.Series, name: str, source: str) -> list[float]:
    numbers = []
    for row, cell in enumerate(column):
        number = to_number(cell)
        if number is None or np.isinf(number):
            raise DataError(
                f"{source}: '{cell}' in column '{name}', {_place(column.index, row)}, is not a finite number",
                hint="Write a plain number such as -1.25, or leave the cell empty if the value is missing.",
            )
        numbers.append(number)
    return numbers


def _place(index: pd.Index, row: int) -> str:
    return f"row {row + 1} of the data" + (f" ({index[row]})" if isinstance(index, pd.PeriodIndex) else "")


def _source(table: pd.DataFrame) -> str:
    return str(table.attrs.get("source", "the table"))


def _quoted(names: Sequence[str]) -> str:
    return ", ".join(f"'{name}'" for name in names)
