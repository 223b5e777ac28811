"""The status of each of the paper's tables and figures: on its page, and gathered in the README."""

import re
from collections.abc import Iterable
from enum import Enum
from pathlib import Path
from typing import NamedTuple

from reports.harness.page import table

_HEADER = ("In the paper", "Status", "Finding")
_GATHERED = re.compile(r"^\| In the paper \|.*\n(\|.*\n)*", re.MULTILINE)


class Verdict(Enum):
    REPRODUCED = "Reproduced"
    DIFFERS = "Differs"
    OPEN = "Not settled"


class Status(NamedTuple):
    """`item` begins with the table's or the figure's number."""

    item: str
    verdict: Verdict
    finding: str


def statuses(*rows: Status) -> str:
    return table(_HEADER, [(row.item, row.verdict.value, row.finding) for row in rows])


def _place(row: list[str]) -> tuple[bool, bool, int]:
    """Tables before figures, and the paper's before its supplement's."""
    found = re.match(r"(Table|Figure)s? (S?)(\d+)", row[0])
    assert found, row[0]
    return found[1] == "Figure", bool(found[2]), int(found[3])


def gathered(pages: Iterable[Path]) -> str:
    """The statuses on those pages, in the paper's order, each with a link to its page."""
    rows = []
    for page in pages:
        if found := _GATHERED.search(page.read_text(encoding="utf-8")):
            lines = found[0].splitlines()[2:]
            rows += [[*line[2:-2].split(" | "), f"[{page.stem}](pages/{page.name})"] for line in lines]
    return table((*_HEADER, "Page"), sorted(rows, key=_place))


def with_statuses(readme: Path) -> str:
    """The README's text, with its table of statuses as the pages beside it have them."""
    rows = gathered(sorted(readme.parent.glob("pages/*.md")))
    return _GATHERED.sub(lambda _: rows + "\n", readme.read_text(encoding="utf-8"))
