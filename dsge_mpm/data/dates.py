"""Index a table by its dates, and make sure that its rows are consecutive periods, oldest first."""

import numpy as np
import pandas as pd

from dsge_mpm.data.cells import is_missing
from dsge_mpm.data.periods import Place
from dsge_mpm.data.time_columns import find_timing
from dsge_mpm.errors import DataError, warn

_LONGEST_HOLIDAY = 14  # days


def source_of(table: pd.DataFrame) -> str:
    """What to call the table in a message."""
    return str(table.attrs.get("source", "the table"))


def index_by_date(table: pd.DataFrame, places: list[str] | None = None) -> pd.DataFrame:
    """The table's series, oldest first, under a PeriodIndex, or a RangeIndex where there are no dates.

    The dates may be in the index or in columns. `places` names each row's place in its file.
    """
    source = source_of(table)
    if len(table) == 0:
        raise DataError(f"{source}: there are no rows")
    flat = _index_as_columns(table)
    names = places or [f"row {row + 1} of the data" for row in range(len(flat))]
    filled = np.flatnonzero([not all(map(is_missing, cells)) for cells in flat.to_numpy(dtype=object)])
    if len(filled) == 0:
        raise DataError(f"{source}: there are no values")
    place = [names[row] for row in filled].__getitem__
    timing = find_timing(flat.iloc[filled], source, place)
    first = flat.shape[1] - table.shape[1]
    series = table.iloc[:, [at - first for at in range(first, flat.shape[1]) if at not in timing.columns]]
    if timing.labels is None:
        if timing.row_names is not None and (np.diff(timing.row_names) != 1).any():
            warn(f"{source}: the row names do not count up by one; the rows are taken as consecutive, oldest first")
        counts_up = isinstance(table.index, pd.RangeIndex) and table.index.step == 1
        return series if counts_up else series.reset_index(drop=True)
    series = series.iloc[filled].set_axis(timing.labels.rename("date"))
    series = oldest_first(series, place)
    _check_no_jump(timing.labels, source, place)
    return series if isinstance(series.index, pd.PeriodIndex) else series.reset_index(drop=True)


def _index_as_columns(table: pd.DataFrame) -> pd.DataFrame:
    index = table.index
    if isinstance(index, pd.RangeIndex) and index.step == 1:
        return table
    names = [name or "" for name in index.names]
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        names = ["date"]
    levels = index.to_frame(index=False).set_axis(names, axis=1)
    return pd.concat([levels, table.reset_index(drop=True).set_axis(list(table.columns), axis=1)], axis=1)


def oldest_first(table: pd.DataFrame, place: Place) -> pd.DataFrame:
    """A table whose index runs one way without repeating itself, turned round if need be."""
    index, source, steps = table.index, source_of(table), _steps(table.index)
    for row in np.flatnonzero(index.duplicated())[:1]:
        earlier = int(np.argmax(index == index[row]))
        raise DataError(
            f"{source}: the period {_label(index, row)} comes twice, in {place(earlier)} and {place(row)}",
            hint="Keep one row for each period.",
        )
    direction = -1 if 2 * (steps < 0).sum() > len(steps) else 1
    for row in np.flatnonzero(direction * steps < 0)[:1] + 1:
        message = f"{source}: {_label(index, row)} comes after {_label(index, row - 1)}, in {place(row)}"
        raise DataError(message, hint="Sort the rows by date.")
    return table.iloc[::direction]


def _check_no_jump(index: pd.Index, source: str, place: Place) -> None:
    steps = np.abs(_steps(index))
    for row in np.flatnonzero(steps > _longest_step(index, steps))[:1] + 1:
        message = f"{source}: the dates jump from {_label(index, row - 1)} to {_label(index, row)}, in {place(row)}"
        if getattr(index, "freqstr", "") != "D" or np.median(steps) >= 7:
            raise DataError(message, hint="Add the periods between them, with empty cells for their values.")
        warn(f"{message}; the rows are taken as consecutive days")


def _steps(index: pd.Index) -> np.ndarray:
    return np.diff(index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy())


def _label(index: pd.Index, row: int) -> str:
    return str(index[row]) if isinstance(index, pd.PeriodIndex) else f"{index[row]:.10g}"


def _longest_step(index: pd.Index, steps: np.ndarray) -> float:
    """Markets close, so days may be skipped. Half-years and five-year periods keep their own step."""
    frequency = getattr(index, "freqstr", "")
    if len(steps) == 0 or frequency.startswith("Q"):
        return 1
    if frequency == "D":
        return 1.5 * float(np.median(steps)) if np.median(steps) >= 7 else _LONGEST_HOLIDAY
    return 1.5 * float(steps.min())
