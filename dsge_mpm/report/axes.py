"""A panel's limits and ticks: round numbers or years, few enough that their labels cannot touch."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dsge_mpm.report.chart import Line, Panel

_FLAT = 1e-9  # a range this small beside its values is one value
_YEAR = re.compile(r"\d{4}(?!\d)")


class Axis(NamedTuple):
    low: float
    high: float
    ticks: dict[float, str]


def x_axis(panel: Panel, room: int) -> Axis:
    """`room` is the axis's length in characters."""
    low, high = _extent([mark.x for mark in panel.marks])
    if panel.dates:
        return Axis(low, high, _date_ticks(panel.dates, room))
    whole = all((mark.x % 1 == 0).all() for mark in panel.marks)
    for most in range(6, 1, -1):
        ticks = _number_ticks(low, high, most, whole)
        if (max(map(len, ticks.values()), default=0) + 2) * (len(ticks) + 0.5) <= room:
            return Axis(low, high, ticks)
    return Axis(low, high, dict(list(ticks.items())[len(ticks) // 2 :][:1]))


def y_axis(panel: Panel) -> Axis:
    values = [y for mark in panel.marks for y in ((mark.y,) if isinstance(mark, Line) else (mark.low, mark.high))]
    low, high = _extent([*values, np.zeros(int(panel.zero))])
    margin = 0.05 * (high - low)
    if not panel.y_axis:
        return Axis(low, high + margin, {})
    return Axis(low - margin, high + margin, _number_ticks(low - margin, high + margin, 5, whole=False))


def _extent(arrays: Sequence[np.ndarray]) -> tuple[float, float]:
    values = np.concatenate(arrays)
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 0.0)
    if high - low <= _FLAT * abs(low):
        return low - (0.05 * abs(low) or 1), high + (0.05 * abs(low) or 1)
    return low, high


def _step(least: float) -> float:
    """The smallest of 1, 2 or 5 times a power of ten that is at least this."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def _number_ticks(low: float, high: float, most: int, whole: bool) -> dict[float, str]:
    step = _step(max((high - low) / most, float(whole)))
    values = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    if len(values) < 2 and step > whole:
        return _number_ticks(low, high, most + 1, whole)
    places, size = -math.floor(math.log10(step) + 1e-9), math.floor(math.log10(max(abs(low), abs(high))))
    form = f",.{max(places, 0)}f" if -4 <= size < 6 else f".{max(size + places, 0)}e"
    return {
        value: re.sub(r"e\+?(-?)0*", r"e\1", f"{value:{form}}").replace("-", "−") if value else "0" for value in values
    }


def _date_ticks(dates: Sequence[str], room: int) -> dict[float, str]:
    """The starts of round years. A short sample shows whole dates, and an undated one its periods."""
    if all(date.isdigit() for date in dates):
        marks = {position: int(date) for position, date in enumerate(dates)}
    else:
        years = [int(match[0]) if (match := _YEAR.match(date)) else 0 for date in dates]
        marks = {position: year for position, year in enumerate(years) if position and year != years[position - 1]}
    if len(marks) >= 3:
        first, last = min(marks.values()), max(marks.values())
        step = _step(max(1, (last - first + 1) * (len(str(last)) + 2) / room))
        if len(ticks := {float(position): str(mark) for position, mark in marks.items() if mark % step == 0}) > 1:
            return ticks
    stride = math.ceil(len(dates) * (len(dates[-1]) + 3) / room)
    return {float(position): dates[position] for position in range(stride // 2, len(dates), stride)}
