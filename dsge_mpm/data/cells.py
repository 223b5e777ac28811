"""What the cells of a table mean as numbers."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from numbers import Real

import pandas as pd

_MISSING = {"", ".", "..", "...", "…", "-", "--", "---", "—", "?", ":", "null", "none", "missing"}
_MISSING |= {"na", "n/a", "n.a.", "n.a", "#n/a", "#na", "#n/a n/a", "#nv", "<na>", "nan", "-nan", "nat", "nd", "n.d."}
_SIGNS = str.maketrans("−–－＋．，’\u00a0\u202f\u2009", "---+.,'   ")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_WRITTEN = {
    mark: re.compile(rf"[+-]?([1-9]\d{{0,2}}([{group} ']\d{{3}})+|\d+|(?=.\d))([{mark}]\d*)?([eEdD][+-]?\d+)?")
    for mark, group in (".,", ",.")
}
_NEGATIVE = re.compile(r"\(([\d.,' ]+)\)|([\d.,' ]+)-")


class Unreadable(str):
    """A cell that is not a number, which remembers its place in the file in case its column is used."""

    place = ""


@dataclass(frozen=True)
class Notation:
    """What a table means by 1,234 and 1.234: its decimal mark, and whether the other mark groups thousands."""

    decimal: str = "."
    groups: bool = False


def to_number(cell: object, notation: Notation = Notation()) -> float | None:
    """The cell's value: NaN where it is missing, and None where it is not a number or could be two."""
    if not isinstance(cell, str):
        if cell is None or cell is pd.NA or cell is pd.NaT:
            return math.nan
        return float(cell) if isinstance(cell, Real | Decimal) and not isinstance(cell, bool) else None
    if isinstance(cell, Unreadable):
        return None
    if notation.decimal == "." and _PLAIN.fullmatch(cell):
        return float(cell)
    if cell.translate(_SIGNS).strip().lower() in _MISSING:
        return math.nan
    values = readings(cell)
    if len(set(values.values())) < 2:
        return next(iter(values.values()), None)
    return values[notation.decimal] if notation.groups or notation.decimal in cell else None


def is_missing(cell: object) -> bool:
    """Whether the cell is empty, or one of the usual spellings of a missing value."""
    number = to_number(cell)
    return number is not None and math.isnan(number)


def readings(text: str) -> dict[str, float]:
    """The text's value under each decimal mark that makes it a number."""
    text = text.translate(_SIGNS).strip()
    if match := _NEGATIVE.fullmatch(text):
        text = f"-{match[1] or match[2]}"
    return {
        mark: float(re.sub(rf"[^\d{mark}eEdD+-]", "", text).replace(",", ".").lower().replace("d", "e"))
        for mark, pattern in _WRITTEN.items()
        if pattern.fullmatch(text) and (text.lstrip("+-")[0] == mark or text.lstrip("+-")[0].isdigit())
    }


def notation_of(cells: Iterable[object], usual: str = ".") -> Notation:
    """The notation that a table's unambiguous numbers show. `usual` decides where there are none."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    if not any("," in text and readings(text) for text in texts):
        return Notation()
    sure = [(next(iter(values)), text) for text in texts if len(values := readings(text)) == 1]
    votes = Counter(mark for mark, _ in sure)
    decimal = votes.most_common(1)[0][0] if votes else usual
    shows_groups = any(mark == decimal and "," in text and "." in text for mark, text in sure)
    return Notation(decimal, shows_groups or set(votes) == {"."})
