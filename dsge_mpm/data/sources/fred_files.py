"""Series in files that the user downloaded from FRED, in any of its layouts."""

import contextlib
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from dsge_mpm.data.columns import numeric_series, select_columns
from dsge_mpm.data.files import decode, is_web_page, read_bytes
from dsge_mpm.data.sources.cache import file_record, with_sources
from dsge_mpm.data.sources.folders import download_name, downloads, file_named
from dsge_mpm.data.sources.fred_replies import read_reply
from dsge_mpm.data.sources.records import is_built
from dsge_mpm.data.tables import parse_table
from dsge_mpm.errors import DataError


def read_download(path: Path, columns: Sequence[str] = (), sheet: str | None = None) -> pd.DataFrame:
    """The named series in a dated file, or all of them, each under its id."""
    content = read_bytes(path)
    table, vintage = _read(path, content, sheet)
    table = select_columns(table, columns) if columns else numeric_series(table)
    record = {"series": ", ".join(table.columns), "vintage": vintage, **file_record(path, content)}
    return with_sources(table, str(path), [record])


def find_series(series: str, folders: Sequence[Path]) -> pd.DataFrame:
    """A series from the first folder that has it: in a file of its name, or else as a column of any file."""
    for folder in folders:
        files = downloads(folder)
        if file := file_named(series, files):
            return read_download(file, [series])
        for file in sorted(files, key=lambda file: not file.name.upper().startswith(series.upper())):
            if series.upper() in _columns(file):
                return read_download(file, [series])
    raise DataError(
        f"the FRED series {series} is in no file in {', '.join(map(str, folders))}",
        hint=f"Download https://fred.stlouisfed.org/series/{series} as {series}.csv, or add its folder with --from.",
    )


def _read(path: Path, content: bytes, sheet: str | None = None) -> tuple[pd.DataFrame, str | None]:
    """The table with its series' ids as names, and the vintage where the file gives one."""
    if path.suffix.lower() in (".json", ".xml") and not is_web_page(content):
        name = download_name(path).removeprefix("observations_")
        return read_reply(decode(content, str(path)), name, str(path))
    table = parse_table(content, path, sheet)
    if not isinstance(table.index, pd.PeriodIndex):
        raise DataError(f"{path} has no column of dates", hint="Use the file as it was downloaded.")
    preamble = content[:4000].replace(b"\0", b"").decode("latin-1")
    stated, updated = (re.search(rf"{label}:?[\s,;]+([\w-]+)", preamble) for label in ("Series ID", "Last Updated"))
    vintage = updated[1] if updated else None
    names = {name: stated[1] if stated else download_name(path) for name in table if name.lower() == "value"}
    if table.shape[1] == 1 and (archived := re.fullmatch(r"(\w+)_(\d{4})(\d\d)(\d\d)", table.columns[0])):
        names, vintage = {archived[0]: archived[1]}, "-".join(archived.groups()[1:])  # ALFRED's GDPC1_20191220
    return table.rename(columns=names), vintage


def _columns(file: Path) -> list[str]:
    """A recipe's output may have a column GDP that is not FRED's GDP."""
    with contextlib.suppress(DataError), warnings.catch_warnings(action="ignore"):
        if not is_built(file):
            return [name.upper() for name in _read(file, read_bytes(file))[0].columns]
    return []
