"""The table of samplers that several reports share, and its verdicts."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from reports.harness.mixing import LEAST_ESS, Mixing, Ratio, mixing
from reports.harness.page import ABSENT, beside, duration, listed, number, table, with_error
from reports.harness.status import Status, Verdict
from reports.harness.study import Measured
from reports.harness.timing import Seconds

HEADER = ("Sampler", "Chain", "Accepted", "Mean IF", "Largest IF", "Seconds", "RTNIF", "Status")
FACTOR, PRECISION, STUCK = 1.5, 0.3, 250
_ENOUGH = 100  # effective draws that give an IF to within PRECISION
NOTE = (
    "An IF is draws over ArviZ's bulk effective sample size. A real chain's standard error is from a block bootstrap. "
    "A chain "
    f'worth fewer than {LEAST_ESS} draws tends to understate its IF, which is then given as "over". RTNIF is the mean '
    "IF times "
    "the seconds per iteration, relative to one sampler. Our seconds are CPU time on one core, with the samplers "
    "taking turns. The paper's are wall clock in Matlab on 20 cores, so only the IFs are "
    "[judged](../README.md#status). Our default is timed in its own run, and charged for its search for modes and its "
    "warm-up."
)


class Printed(NamedTuple):
    """The paper's figures for a sampler. It has no IF for a chain that stuck."""

    mean_if: float | None
    largest_if: float | None
    seconds: float

    @property
    def cost(self) -> float | None:
        return self.mean_if and self.mean_if * self.seconds


class Entry(NamedTuple):
    name: str
    ours: Mixing
    seconds: Seconds
    paper: Printed | None = None
    comparable: bool = True  # whether our IF measures the same thing as the paper's

    @staticmethod
    def default(run: Measured) -> "Entry":
        return Entry("Our default, which is exact", mixing(run), Seconds(float(run["seconds"])))

    def verdict(self) -> Verdict:
        """Of the mean IF against the paper's."""
        assert self.paper is not None
        if not self.comparable:
            return Verdict.OPEN
        ours, theirs = self.ours, self.paper.mean_if
        gap, margin = (
            math.log(ours.mean / (theirs or STUCK)),
            math.log(2) if ours.short else 2 * math.hypot(ours.error, ours.luck),
        )
        if theirs is None and gap > margin:
            return Verdict.REPRODUCED
        if (gap if ours.short else abs(gap)) - margin > math.log(FACTOR):
            return Verdict.DIFFERS
        return Verdict.OPEN if ours.short or ours.error > PRECISION or theirs is None else Verdict.REPRODUCED

    def needs(self) -> float:
        """The CPU seconds of a real chain that would settle its IF."""
        theirs = (self.paper and self.paper.mean_if) or 0
        return _ENOUGH * max(self.ours.mean if self.comparable else 0, theirs) * self.seconds.value


def ratio(top: Entry, bottom: Entry) -> Ratio:
    """Of their TNIFs."""
    found, above, below = top.ours.over(bottom.ours), top.seconds, bottom.seconds
    error = found.error if above == below else math.hypot(found.error, above.error, below.error)
    return found._replace(value=found.value * above.value / below.value, error=error)


def printed_ratio(top: Entry, bottom: Entry) -> float | None:
    """Of their TNIFs in the paper."""
    above, below = (entry.paper and entry.paper.cost for entry in (top, bottom))
    return above / below if above and below else None


def against_cpm(mpm: Entry, cpm: Entry) -> str:
    ours, theirs = ratio(cpm, mpm).text(), printed_ratio(cpm, mpm)
    return f"CPM's TNIF is {beside(ours, theirs) if theirs else ours} times MPM's."


def comparison(entries: Sequence[Entry], reference: Entry) -> str:
    """A row for each sampler."""
    return table(HEADER, [_row(entry, reference) for entry in entries])


def _row(entry: Entry, reference: Entry) -> list[str]:
    ours, paper, (seconds, error) = entry.ours, entry.paper, entry.seconds
    first = [
        entry.name,
        f"{ours.draws:,} draws" if ours.real else f"Stand-in, luck {ours.luck:.0%}",
        f"{ours.acceptance:.0%}",
    ]
    cells = [ours.text(), ABSENT if ours.short else number(ours.largest, 2), with_error(seconds, seconds * error)]
    cells.append("1" if entry is reference else ratio(entry, reference).text())
    if paper is None:
        return [*first, *cells, ""]
    theirs = (paper.mean_if, paper.largest_if, paper.seconds, printed_ratio(entry, reference))
    shown = [cell if value is None else beside(cell, value) for cell, value in zip(cells, theirs, strict=True)]
    return [*first, shown[0] + ("" if paper.mean_if else " [stuck]"), *shown[1:], entry.verdict().value]


def judged(item: str, entries: Sequence[Entry], headline: str = "") -> Status:
    """A table differs if any IF does, and is reproduced if none does and most agree."""
    compared = [entry for entry in entries if entry.paper]
    agreed, apart, unsettled = ([entry for entry in compared if entry.verdict() is one] for one in Verdict)
    kind = "" if all(entry.ours.real for entry in compared) else "On stand-in chains, "
    count = f"{kind}{len(agreed)} of {len(compared)} IFs agree."
    parts = [count if any(entry.comparable for entry in compared) else "No chain here measures them.", headline]
    if apart:
        parts.append("Apart: " + "; ".join(f"{one.name}, {_against(one)}" for one in apart) + ".")
    if unsettled:
        names = listed([f'"{entry.name}"' for entry in unsettled])
        parts.append(f"Real chains for {names} would take {duration(sum(one.needs() for one in unsettled))}.")
    most = Verdict.REPRODUCED if len(agreed) > len(unsettled) else Verdict.OPEN
    return Status(item, Verdict.DIFFERS if apart else most, " ".join(filter(None, parts)))


def _against(entry: Entry) -> str:
    theirs = entry.paper and entry.paper.mean_if
    return f"{entry.ours.text()} [{number(theirs) if theirs else 'stuck'}]"
