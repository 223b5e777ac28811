"""The table of samplers that several reports share."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from reports.harness.mixing import Mixing
from reports.harness.page import beside, number, table

HEADER = ("Sampler", "Draws", "Accepted", "Jump IF, mean", "IF: mean, largest", "Seconds", "TNIF", "RTNIF")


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
    paper: Printed | None = None


def comparison(entries: Sequence[Entry], reference: Entry) -> list[str]:
    """A row for each sampler, and how to read it."""
    note = (
        "TNIF is from the mean over parameters: of the jump IF for us, and of the usual IF for the paper. "
        f'RTNIF is relative to "{reference.name}".'
    )
    if noisy := [f'"{entry.name}"' for entry in entries if not math.isfinite(entry.ours.cost)]:
        note += f" It is too noisy to tell for {' and '.join(noisy)}, whose jump IF is under two standard errors."
    return [table(HEADER, [_row(entry, reference) for entry in entries]), note]


def _row(entry: Entry, reference: Entry) -> list[str]:
    ours, paper = entry.ours, entry.paper
    first = [entry.name, f"{ours.draws:,}", f"{ours.acceptance:.0%}", ours.jump_text()]
    costs = [number(value, 2) for value in (ours.seconds, ours.cost, ours.cost / reference.ours.cost)]
    if paper is None:
        return [*first, ours.usual_text(), *costs]
    unit = reference.paper and reference.paper.cost
    theirs = (paper.seconds, paper.cost, paper.cost / unit if paper.cost and unit else None)
    factors = f"{number(paper.mean_if)}, {number(paper.largest_if)}" if paper.mean_if else "stuck"
    return [*first, f"{ours.usual_text()} [{factors}]", *map(beside, costs, theirs)]
