"""Markdown and figures."""

import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from matplotlib.figure import Figure

from reports.harness.study import Study

ABSENT = "–"


def number(value: float | None, digits: int = 3) -> str:
    """So many significant digits, and no exponent."""
    if value is None or not math.isfinite(value):
        return ABSENT
    if value == 0:
        return "0"
    places = digits - 1 - math.floor(math.log10(abs(float(f"{value:.{digits}g}"))))
    return f"{round(float(value), places):,.{max(places, 0)}f}".replace("-", "−")


def with_error(value: float, error: float) -> str:
    """The value ± its standard error, both rounded to the error's first digits."""
    if not (math.isfinite(value) and 0 < error < math.inf):
        return number(value)
    places = -math.floor(math.log10(error / 2.5))
    return " ± ".join(f"{round(float(x), places) + 0.0:,.{max(places, 0)}f}" for x in (value, error)).replace("-", "−")


def beside(ours: str, theirs: float | None) -> str:
    """Our figure, and the paper's in brackets."""
    return f"{ours} [{number(theirs)}]"


def interval(mean: float, low: float, high: float, digits: int = 3) -> str:
    return f"{number(mean, digits)} ({number(low, digits)}, {number(high, digits)})"


def duration(seconds: float) -> str:
    """CPU time, to two digits."""
    return f"{number(seconds / 3600, 2)} CPU-hours" if seconds >= 5400 else f"{number(seconds / 60, 2)} CPU-minutes"


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def bullets(*points: str) -> str:
    """A list of the points that are not empty."""
    return "\n".join(f"- {point}" for point in points if point)


@contextmanager
def figure(study: Study, name: str, panels: int) -> Iterator[Any]:
    """A row of axes, saved beside the pages."""
    drawing = Figure(figsize=(3.2 * panels, 2.6), layout="constrained")
    axes = drawing.subplots(1, panels, squeeze=False)[0]
    yield axes
    for panel in axes:
        panel.spines[["top", "right"]].set_visible(False)
    drawing.savefig(study.out / name, dpi=90, metadata={"Software": None})
