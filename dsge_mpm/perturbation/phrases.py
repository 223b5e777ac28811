"""How the solver's messages name equations, lists and counts."""

from collections.abc import Sequence

from dsge_mpm.errors import Location


def describe(row: int, tag: str, where: Location) -> str:
    """An equation by its number, tag and line."""
    return f"equation {row + 1}{f' [{tag}]' if tag else ''} (line {where.line})"


def some(names: Sequence[str], most: int = 8) -> str:
    """The first few names."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")


def count(number: int, noun: str) -> str:
    """A number with its noun, singular or plural."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
