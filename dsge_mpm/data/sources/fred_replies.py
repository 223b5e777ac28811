"""A reply of FRED's series/observations, in XML or JSON."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from dsge_mpm.data.columns import as_numbers
from dsge_mpm.data.periods import parse_dates
from dsge_mpm.errors import DataError


@dataclass(frozen=True)
class Reply:
    """`count` is the number of rows on all pages. An error's reply has only a `message`."""

    count: int = 0
    vintage: str | None = None
    dates: tuple[str, ...] = ()
    values: tuple[Any, ...] = ()
    message: str = ""


def parse_reply(content: bytes | str) -> Reply | None:
    """The reply, or None if it is cut off or is something else."""
    head: Mapping[str, Any]
    try:
        if content.lstrip()[:1] in (b"<", "<"):
            root = ElementTree.fromstring(content.lstrip())
            head, rows = root.attrib, [child.attrib for child in root]
        else:
            head = json.loads(content)
            rows = head.get("observations", [])
        if message := head.get("message") or head.get("error_message"):
            return Reply(message=" ".join(message.split()))
        dates, values = (tuple(row[field] for row in rows) for field in ("date", "value"))
        return Reply(int(head["count"]), head.get("realtime_end"), tuple(map(str, dates)), values)
    except (ElementTree.ParseError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def read_reply(content: bytes | str, name: str, source: str) -> tuple[pd.DataFrame, str | None]:
    """The series in a reply that must be whole, and its vintage."""
    reply = parse_reply(content)
    if reply is None:
        raise DataError(f"{source} is cut off, or is not a reply from FRED", hint="Download it again.")
    if reply.message:
        raise DataError(f"{source} holds an error from FRED, and no data: {reply.message}")
    if len(reply.dates) != reply.count:
        raise DataError(f"{source} is cut off: it has {len(reply.dates)} of the series' {reply.count} observations")
    if reply.count == 0:
        raise DataError(f"{source} has no observations")
    dates = parse_dates(reply.dates, source, lambda row: f"observation {row + 1}").rename("date")
    if dates.has_duplicates:
        message = f"{source} has several values for {dates[dates.duplicated()][0]}"
        raise DataError(message, hint="Ask FRED for one vintage, not a range.")
    values = as_numbers(pd.Series(reply.values, index=dates, name=name, dtype=object), source)
    return pd.DataFrame({name: values}, index=dates).sort_index(), reply.vintage
