"""Bring series to a lower frequency. A period that is not all in is missing."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dsge_mpm.data.dates import source_of
from dsge_mpm.errors import DataError

FREQUENCIES = {"daily": "D", "monthly": "M", "quarterly": "Q", "annual": "Y"}  # from highest to lowest
AGGREGATES = ("mean", "sum", "first", "last")
_HOLIDAY = 4  # days without a value at either end of a period that is still complete


def frequency_of(table: pd.DataFrame) -> str:
    """The name of a dated table's frequency. Weekly series count as daily."""
    return next(name for name, code in FREQUENCIES.items() if table.index.freqstr.startswith(code))


def lowest_frequency(tables: Sequence[pd.DataFrame]) -> str:
    return max(map(frequency_of, tables), key=list(FREQUENCIES).index)


def to_frequency(table: pd.DataFrame, frequency: str, how: str = "mean") -> pd.DataFrame:
    """Each period's mean, sum, first or last value."""
    own, order = frequency_of(table), list(FREQUENCIES)
    if own == frequency:
        return table
    if order.index(own) > order.index(frequency):
        raise DataError(f"{source_of(table)} is {own}, so it cannot be made {frequency}")
    periods = table.index.asfreq(FREQUENCIES[frequency])
    groups = table.groupby(periods)
    if own == "daily":
        complete = _days_cover(table, periods)
    else:
        first, last = (periods[0].asfreq(table.index.freq, how=end).ordinal for end in ("start", "end"))
        complete = groups.count() == last - first + 1
    result = groups.agg(how).where(complete.to_numpy())
    result.attrs = table.attrs
    return result


def common_dates(tables: Sequence[pd.DataFrame]) -> pd.PeriodIndex:
    """Every period from the first of any table to the last; for days, those that any of them has."""
    dates = tables[0].index.append([table.index for table in tables[1:]]).unique().sort_values()
    return (dates if dates.freqstr == "D" else pd.period_range(dates[0], dates[-1])).rename("date")


def _days_cover(table: pd.DataFrame, periods: pd.PeriodIndex) -> pd.DataFrame:
    """Whether each series has values near both ends of each period."""
    days = table.index.asi8
    step = int(np.median(np.diff(days))) if len(days) > 1 else 1
    slack = max(_HOLIDAY, step - 1)
    starts, ends = (periods.asfreq("D", how=end).asi8 for end in ("start", "end"))
    known = table.notna()
    early, late = (
        (known & near[:, None]).groupby(periods).any() for near in (days - starts <= slack, ends - days <= slack)
    )
    complete = early & late
    last_day, period_end = np.array([days[-1], ends[-1]]).astype("datetime64[D]")
    if step == 1 and np.busday_count(last_day + 1, period_end + 1) > 0:
        complete.iloc[-1] = False
    return complete
