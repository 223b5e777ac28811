"""What a check reports when it does not raise."""

from typing import Literal, NamedTuple


class Finding(NamedTuple):
    """A warning is likely to spoil the results, and its `advice` gives the evidence and what to change."""

    topic: str
    level: Literal["ok", "note", "warning"]
    summary: str
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.summary}. {self.advice}".strip()
