"""The cells of a text file or a sheet, before anything is known about their meaning."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Grid:
    """`numbers` gives each row's line in the file or row in the sheet, which is the `unit`."""

    source: str
    rows: list[list[Any]]
    numbers: list[int]
    unit: str = "line"
    usual_decimal: str = "."

    def place(self, row: int) -> str:
        return f"{self.unit} {self.numbers[row]}"
