"""What a chart shows, apart from how it is drawn. `svg` draws it for the page, and `figure` for a paper.

The colours are Okabe and Ito's, which people with colour blindness can tell apart. No two series in a chart differ
by colour alone: lines also differ in their dashes, and bars in their hatching.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from dsge_mpm.numerics.jit import Floats

BLACK, GREY, BLUE, RED, GREEN = "#111111", "#777777", "#0072b2", "#d55e00", "#009e73"
ORANGE, SKY, PURPLE, YELLOW = "#e69f00", "#56b4e9", "#cc79a7", "#f0e442"
Hatch = Literal["", "/", "\\", "-", "|", "x", "."]


@dataclass(frozen=True)
class Style:
    """`label` is its entry in the legend, if it has one."""

    label: str
    colour: str
    dashes: tuple[float, ...] = ()
    width: float = 1.4
    hatch: Hatch = ""


_OUTER, _INNER = Style("90% band", "#d7e8f4"), Style("68% band", "#a3c9e4")


@dataclass(frozen=True)
class Line:
    """It breaks where y is NaN. A value between two gaps is a dot."""

    x: Floats
    y: Floats
    style: Style


@dataclass(frozen=True)
class Area:
    x: Floats
    low: Floats
    high: Floats
    style: Style


@dataclass(frozen=True)
class Panel:
    """With `dates`, x counts them from 0. Marks are drawn in order."""

    title: str
    marks: Sequence[Line | Area]
    note: str = ""
    dates: Sequence[str] = ()
    zero: bool = False  # whether to show the line y = 0
    y_axis: bool = True


@dataclass(frozen=True)
class Chart:
    """`name` is fit for a file. `wide` panels hold long series."""

    name: str
    title: str
    x_label: str
    y_label: str
    panels: Sequence[Panel] = field(repr=False)
    note: str = ""
    wide: bool = False

    @property
    def legend(self) -> dict[Style, bool]:
        """The styles that have a label, and whether each fills an area."""
        marks = [mark for panel in self.panels for mark in panel.marks if mark.style.label]
        return {mark.style: isinstance(mark, Area) for mark in marks}


def fan(x: Floats, bands: Mapping[str, Floats], label: str) -> list[Line | Area]:
    """The median, over the bands if there is any uncertainty."""
    if not (bands["q95"] > bands["q5"]).any():
        return [Line(x, bands["q50"], Style(label, BLUE))]
    areas = [Area(x, bands["q5"], bands["q95"], _OUTER), Area(x, bands["q16"], bands["q84"], _INNER)]
    return [*areas, Line(x, bands["q50"], Style(f"{label}, median", BLUE))]


def stacked_bars(x: Floats, heights: Sequence[tuple[Style, Floats]]) -> list[Area]:
    """A bar at each x, with the positive heights piled above zero and the negative ones below."""
    half = (x[1] - x[0] if len(x) > 1 else 1) / 2
    edges, areas = np.column_stack([x - half, x + half]).ravel(), []
    for clip in (np.maximum, np.minimum):
        base = np.zeros(len(edges))
        for style, height in heights:
            top = base + np.repeat(clip(height, 0), 2)
            if (top != base).any():
                areas.append(Area(edges, base, top, style))
            base = top
    return areas


def isolated(y: Floats) -> np.ndarray:
    """Which values have no neighbour to join a line to."""
    known = np.pad(np.isfinite(y), 1)
    return known[1:-1] & ~known[:-2] & ~known[2:]
