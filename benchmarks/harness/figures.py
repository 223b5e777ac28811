"""A measured figure and its targets."""

from dataclasses import dataclass


class Unmeasurable(Exception):
    """A tool is missing, or a command failed."""


@dataclass(frozen=True)
class Figure:
    """`targets` run from the loosest to the strictest. `detail` gives the measurements behind a ratio."""

    label: str
    value: float
    targets: tuple[float, ...]
    more_is_better: bool
    detail: str = ""

    def meets(self, target: float) -> bool:
        return self.value >= target if self.more_is_better else self.value <= target

    @property
    def met(self) -> bool:
        return all(map(self.meets, self.targets))

    def __str__(self) -> str:
        sign = ">=" if self.more_is_better else "<="
        verdicts = ", ".join(f"{sign} {goal:g} {'met' if self.meets(goal) else 'MISSED'}" for goal in self.targets)
        value = f"{self.value:.0f}" if abs(self.value) >= 100 else f"{self.value:.4g}"
        return f"{self.label:<58}{value:>7}   {verdicts}" + (f"   ({self.detail})" if self.detail else "")


def at_least(label: str, value: float, *targets: float, detail: str = "") -> Figure:
    return Figure(label, value, targets, True, detail)


def at_most(label: str, value: float, *targets: float, detail: str = "") -> Figure:
    return Figure(label, value, targets, False, detail)
