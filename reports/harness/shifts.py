"""How far a trimmed posterior lies from the exact one."""

from collections.abc import Mapping
from typing import NamedTuple

from reports.harness.page import with_error
from reports.harness.status import Status, Verdict

CLOSE = 0.2  # in posterior standard deviations


class Shift(NamedTuple):
    """Of a mean, in the exact posterior's standard deviations."""

    value: float
    error: float

    def text(self) -> str:
        return with_error(self.value, self.error)

    @property
    def least(self) -> float:
        """Its size, less two standard errors."""
        return abs(self.value) - 2 * self.error


def clearest(shifts: Mapping[str, Shift]) -> str:
    """The name of the one that is surest to be large."""
    return max(shifts, key=lambda name: shifts[name].least)


def closeness(item: str, shifts: Mapping[str, Shift]) -> Status:
    """Of the paper's finding that its trimmed posteriors are very close to the exact one."""
    apart, name = sum(shift.least > CLOSE for shift in shifts.values()), clearest(shifts)
    precise = all(shift.error < CLOSE for shift in shifts.values())
    verdict = Verdict.DIFFERS if apart else Verdict.REPRODUCED if precise else Verdict.OPEN
    finding = (
        f"The paper finds trimmed and exact posteriors very close. Trimming moves {apart} of {len(shifts)} means by "
        f"clearly more than {CLOSE} sd. The clearest shift is {shifts[name].text()} sd ({name})."
    )
    return Status(item, verdict, finding)
