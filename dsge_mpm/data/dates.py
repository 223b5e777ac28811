"""Find a table's dates, and make sure that its rows are consecutive periods, oldest first."""

import re

import numpy as np
import pandas as pd

from dsge_mpm.data.cells import to_number
from dsge_mpm.errors import DataError

_DATE_NAMES = {"date", "dates", "observation_date", "time", "period", "quarter", "month", "year"}
_QUARTER = re.compile(r"(\d{4})[ :-]?[qQ]([1-4])")
_MONTH = re.compile(r"(\d{4})(?:-|[mM])(0?[1-9]|1[0-2])")
_DAY = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)(?:[ T]00:00:00)?")
_OTHER_DATE = re.compile(r"\d\d?[-/.]\d\d?[-/.]\d{2,4}|\d{4}:\d\d?|[qQ][1-4][ :-]?\d{4}")
_FORMATS = "Write dates as 1983Q1, 1983-01 or 1983-01-31."


def index_by_date(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """The table oldest first, indexed by the dates in its index or in a column. Without dates it is unchanged."""
    if isinstance(table.index, pd.PeriodIndex | pd.DatetimeIndex) or _looks_like_dates(table.index):
        labels = table.index
    elif (position := _date_column(table)) is not None:
        table = _without_empty_rows(table)
        labels = pd.Index(table.iloc[:, position])
        table = table.iloc[:, [other for other in range(table.shape[1]) if other != position]]
    else:
        return table
    table = table.set_axis(_parse(labels, source))
    if len(table) > 1 and table.index[0] > table.index[-1]:
        table = table.iloc[::-1]
    _check_consecutive(table.index, source)
    return table.copy()


def _date_column(table: pd.DataFrame) -> int | None:
    for position, name in enumerate(table.columns):
        cells = pd.Index(table.iloc[:, position])
        if _looks_like_dates(cells):
            return position
        # A year that repeats is half of a date, with the quarter or month in another column.
        if position == 0 and str(name).strip().lower() in _DATE_NAMES - ({"year"} if cells.has_duplicates else set()):
            return position
    return None


def _looks_like_dates(labels: pd.Index) -> bool:
    first = next((text for label in labels if (text := str(label).strip())), "")
    return any(pattern.fullmatch(first) for pattern in (_QUARTER, _MONTH, _DAY, _OTHER_DATE))


def _without_empty_rows(table: pd.DataFrame) -> pd.DataFrame:
    """In a dated table, a row without even a date is padding."""
    cells = table.astype(object)
    return table[~(cells.isna() | (cells == "")).all(axis=1).to_numpy()]


def _parse(labels: pd.Index, source: str) -> pd.Index:
    if labels.hasnans:
        raise DataError(f"{source}: row {labels.isna().argmax() + 1} of the data has no date")
    if isinstance(labels, pd.DatetimeIndex):
        labels = labels.tz_localize(None).to_period("D")
    if not isinstance(labels, pd.PeriodIndex):
        numbers = np.array([to_number(label) for label in labels], dtype=float)
        if np.isfinite(numbers).all():
            return pd.Index(numbers.astype(int) if (numbers % 1 == 0).all() else numbers, name="period")
        labels = _periods([str(label).strip() for label in labels], source)
    return _coarsest(labels).rename("date")


def _periods(texts: list[str], source: str) -> pd.PeriodIndex:
    periods = [_period(text) for text in texts]
    for row, (text, period) in enumerate(zip(texts, periods, strict=True), 1):
        if period is None:
            raise DataError(f"{source}: cannot read the date '{text}' in row {row} of the data", hint=_FORMATS)
        if periods[0] is not None and period.freqstr != periods[0].freqstr:
            raise DataError(f"{source}: the dates '{texts[0]}' and '{text}' are of different kinds", hint=_FORMATS)
    return pd.PeriodIndex(periods)


def _period(text: str) -> pd.Period | None:
    try:
        if match := _QUARTER.fullmatch(text):
            return pd.Period(year=int(match[1]), quarter=int(match[2]), freq="Q")
        if match := _MONTH.fullmatch(text):
            return pd.Period(year=int(match[1]), month=int(match[2]), freq="M")
        if match := _DAY.fullmatch(text):
            return pd.Timestamp(*map(int, match.groups())).to_period("D")
    except ValueError:
        return None
    return None


def _coarsest(dates: pd.PeriodIndex) -> pd.PeriodIndex:
    """Days or months that stand for months, quarters or years, as such."""
    if dates.freqstr not in ("D", "M") or dates.nunique() < 2:
        return dates
    months = np.abs(np.diff(dates.unique().asfreq("M").asi8))
    if months.min() == 0:
        return dates
    return dates.asfreq({12: "Y", 3: "Q"}.get(int(np.gcd.reduce(months)), "M"))


def _check_consecutive(index: pd.Index, source: str) -> None:
    dated = isinstance(index, pd.PeriodIndex)
    steps = np.diff(index.asi8 if dated else index.to_numpy())
    if (steps <= 0).any():
        row = int((steps <= 0).argmax())
        if index.has_duplicates:
            twice = index[index.duplicated()][0]
            raise DataError(f"{source}: the period {twice} comes twice", hint="Keep one row for each period.")
        raise DataError(f"{source}: {index[row + 1]} comes after {index[row]}", hint="Sort the rows by date.")
    if dated and index.freqstr in ("D", "B"):  # markets close, so days may be skipped
        return
    if not dated and (index.dtype.kind == "f" or (len(index) and index[0] > 9999)):  # 1983.1 or 198301: codes
        return
    if len(steps) and steps.max() > steps.min():
        row = int((steps > steps.min()).argmax())
        raise DataError(
            f"{source}: the dates jump from {index[row]} to {index[row + 1]}",
            hint="Add the periods between them, with empty cells for their values.",
        )
