"""Fetch a series from FRED through fredapi, which has no timeout, retry, paging or check of its own."""

import datetime
import json
import math
import os
import re
import time
import urllib.parse
from xml.etree import ElementTree

import fredapi
import pandas as pd

from dsge_mpm.data.documents import plain
from dsge_mpm.data.sources.cache import FRESH, cached, with_sources
from dsge_mpm.data.sources.download import Rejected, Retry, Unavailable, download
from dsge_mpm.data.sources.fred_replies import Reply, parse_reply, read_reply
from dsge_mpm.errors import DataError, SettingsError

PAGE = 100_000  # rows, FRED's most
PAUSE = 0.6  # seconds between requests: FRED allows two a second
_KEY_HINT = (
    "Get a free key at https://fredaccount.stlouisfed.org/apikeys and set FRED_API_KEY to it. Or download the series "
    "from https://fred.stlouisfed.org, and give the file to `data fred` or its folder to `data build --from`."
)


def fetch_series(series: str, vintage: object = None, refresh: bool = False) -> pd.DataFrame:
    """One series as it stands now, or as it stood on the day `vintage`."""
    if not re.fullmatch(r"[A-Za-z0-9_]{1,60}", series):
        raise DataError(f"'{series}' is not a FRED series id", hint="An id has letters and digits only, as in GDPC1.")
    series, day = series.upper(), _day(vintage)
    what = f"the FRED series {series}" + (f" as of {day}" if day else "")
    is_final = day is not None and day < datetime.date.today() - datetime.timedelta(days=1)
    content, retrieved = cached(
        f"fred/{series}.{day or 'latest'}.json",
        lambda: _Client(what).observations(series, day),
        lambda content: read_reply(content, series, what),
        0 if refresh else math.inf if is_final else FRESH,
    )
    table, as_of = read_reply(content, series, what)
    record = {"source": "FRED", "series": series, "vintage": str(day) if day else as_of, "retrieved": retrieved}
    return with_sources(table, what, [record])


def _day(vintage: object) -> datetime.date | None:
    if vintage is None:
        return None
    try:
        return datetime.datetime.fromisoformat(str(vintage).strip()).date()
    except ValueError:
        raise SettingsError(f"the vintage must be a day such as 2019-12-31, not '{vintage}'") from None


class _Client(fredapi.Fred):
    """fredapi with our own transport. Its constructor is skipped, since it installs proxies for the whole process."""

    _last_request = -math.inf

    def __init__(self, what: str) -> None:
        self.what, self.page = what, Reply()
        self.root_url = (os.environ.get("DSGE_MPM_FRED_URL") or fredapi.Fred.root_url).rstrip("/")
        self._key = os.environ.get("FRED_API_KEY", "").strip().strip("\"'")
        if not self._key:
            raise Unavailable(f"cannot fetch {what}: FRED_API_KEY is not set", hint=_KEY_HINT)

    def observations(self, series: str, day: datetime.date | None) -> bytes:
        """All the pages as one reply in JSON, which holds nothing but dates and numbers."""
        query = {"realtime_start": str(day), "realtime_end": str(day)} if day else {}
        pages = [self.get_series(series, limit=PAGE, offset=0, **query)]
        first = self.page
        while (rows := sum(map(len, pages))) < first.count and len(pages[-1]):
            pages.append(self.get_series(series, limit=PAGE, offset=rows, **query))
            if self.page.count != first.count:
                raise Unavailable(f"cannot fetch {self.what}: it changed between pages", hint="Try again.")
        values = {date: value for page in pages for date, value in page.items()}
        if len(values) != first.count:
            message = f"cannot fetch {self.what}: the reply was cut off at {len(values)} of {first.count} observations"
            raise Unavailable(message, hint="Try again later.")
        vintage = first.vintage if re.fullmatch(r"[\d-]{10}", str(first.vintage)) else None
        rows_in_json = [{"date": date, "value": plain(value)} for date, value in values.items()]
        return json.dumps({"count": first.count, "realtime_end": vintage, "observations": rows_in_json}).encode()

    def _Fred__fetch_data(self, url: str) -> ElementTree.Element:
        time.sleep(max(0, _Client._last_request + PAUSE - time.monotonic()))
        try:
            return download(f"{url}&{urllib.parse.urlencode({'api_key': self._key})}", self.what, self._whole_page)
        except Rejected as rejection:
            status, reply = rejection.status, parse_reply(rejection.body)
        finally:
            _Client._last_request = time.monotonic()
        if reply is None or not reply.message:
            raise Unavailable(f"cannot fetch {self.what}: the server answered HTTP {status}")
        raise self._refusal(reply.message)

    def _parse(self, date_str: str, format: str = "") -> str:
        return date_str  # read later, all at once

    def _whole_page(self, body: bytes) -> ElementTree.Element:
        page = parse_reply(body) if body.lstrip().startswith(b"<") else None
        if page is not None and page.message:
            raise self._refusal(page.message)
        rows = map(" ".join, zip(page.dates, page.values, strict=True)) if page else ()
        if page is None or not all(re.fullmatch(r"[\d-]{10} (\.|-?\d*\.?\d+([eE][-+]?\d+)?)", row) for row in rows):
            raise Retry("the reply was cut off, or is a web page and not data")
        self.page = page
        return ElementTree.fromstring(body.lstrip())

    def _refusal(self, message: str) -> DataError:
        for form in (self._key, urllib.parse.quote_plus(self._key)):
            message = message.replace(form, "***")
        hint = _KEY_HINT if "api_key" in message else "Check the id at https://fred.stlouisfed.org, and any vintage."
        return DataError(f"cannot fetch {self.what}: FRED says '{message}'", hint=hint)
