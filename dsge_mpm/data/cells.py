"""What one cell of a table means."""

import math
import re
from numbers import Real

import pandas as pd

_MISSING = {"", ".", "na", "n/a", "#n/a", "nan", "null", "none"}
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")


def to_number(cell: object) -> float | None:
    """The cell's value: NaN where it is missing, and None where it is not a number."""
    if isinstance(cell, str):
        text = cell.strip().replace("−", "-")
        if text.lower() in _MISSING:
            return math.nan
        return float(text) if _NUMBER.fullmatch(text) else None
    if cell is None or cell is pd.NA:
        return math.nan
    return float(cell) if isinstance(cell, Real) and not isinstance(cell, bool) else None
