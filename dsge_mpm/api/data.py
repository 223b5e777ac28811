"""Get data: series from FRED, tables from French's library, and observables from a recipe."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from dsge_mpm.data.frequency import FREQUENCIES, common_dates, frequency_of, lowest_frequency, to_frequency
from dsge_mpm.data.recipes.build import Supply, build
from dsge_mpm.data.recipes.recipe import load_recipe
from dsge_mpm.data.sample import Bound, between_dates
from dsge_mpm.data.sources.cache import with_sources
from dsge_mpm.data.sources.folders import is_file
from dsge_mpm.data.sources.fred_api import fetch_series
from dsge_mpm.data.sources.fred_files import read_download
from dsge_mpm.data.sources.french import open_data_set
from dsge_mpm.data.sources.records import write_with_sources
from dsge_mpm.errors import DataError, SettingsError, one_of, warn

Name: TypeAlias = str | os.PathLike[str]


def fetch_fred(
    series: Name | Iterable[Name],
    *,
    out: Name | None = None,
    start: Bound = None,
    end: Bound = None,
    frequency: str | None = None,
    vintage: str | None = None,
    refresh: bool = False,
) -> pd.DataFrame:
    """FRED series, each by its id (this needs FRED_API_KEY) or from a downloaded file, side by side.

    They are averaged to `frequency`, by default the lowest among them. `vintage` is a day, for the numbers as they
    stood then; `refresh` fetches anew what was cached today. The sources are in `attrs`, and written beside `out`.
    """
    if frequency is not None:
        one_of("--frequency", frequency, list(FREQUENCIES))
    tables = [_fred_table(name, vintage, refresh) for name in dict.fromkeys(_names(series))]
    if not tables:
        raise SettingsError("no series were named")
    if frequency is None:
        frequency = lowest_frequency(tables)
        if higher := [name for table in tables if frequency_of(table) != frequency for name in table.columns]:
            warn(f"the frequencies differ, so {', '.join(higher)} will be {frequency} averages")
    records = [record for table in tables for record in table.attrs["sources"]]
    tables = [to_frequency(table, frequency) for table in tables]
    dates = common_dates(tables)
    joined = pd.concat([table.reindex(dates) for table in tables], axis=1)
    if joined.columns.has_duplicates:
        twice = joined.columns[joined.columns.duplicated()][0]
        raise DataError(f"the series {twice} comes from more than one source", hint="Keep one of them.")
    return _finish(with_sources(joined, ", ".join(joined.columns[:5]), records), out, start, end)


def fetch_french(
    name: Name,
    *,
    out: Name | None = None,
    table: int | str = 1,
    start: Bound = None,
    end: Bound = None,
    refresh: bool = False,
) -> pd.DataFrame:
    """A table of a data set in Kenneth French's library, by the set's name or from a downloaded zip or CSV.

    `table` is a number from 1, or words of its title. Returns are in per cent, and missing values are NaN.
    """
    return _finish(open_data_set(os.fspath(name), refresh).table(table), out, start, end)


def french_tables(name: Name, refresh: bool = False) -> list[str]:
    """A line about each table in a data set."""
    return open_data_set(os.fspath(name), refresh).listing()


def build_data(
    recipe: Name,
    *,
    out: Name | None = None,
    folders: Name | Iterable[Name] = (),
    start: Bound = None,
    end: Bound = None,
    vintage: str | None = None,
    refresh: bool = False,
) -> pd.DataFrame:
    """A model's observables, from a recipe's file or a bundled recipe: nk_small, nk_medium or sv_industries.

    `folders` hold downloaded files, to use in place of the network. `start`, `end` and `vintage` override the recipe's.
    """
    supply = Supply([Path(folder).expanduser() for folder in _names(folders)], vintage, refresh)
    return _finish(build(load_recipe(os.fspath(recipe)), supply, start, end), out, None, None)


def _names(names: Name | Iterable[Name]) -> list[str]:
    return [os.fspath(name) for name in ([names] if isinstance(names, str | os.PathLike) else names)]


def _fred_table(name: str, vintage: str | None, refresh: bool) -> pd.DataFrame:
    if not is_file(name):
        return fetch_series(name, vintage, refresh)
    if vintage is not None:
        warn(f"{name} is a file, which may not be of the vintage {vintage}")
    return read_download(Path(name).expanduser())


def _finish(table: pd.DataFrame, out: Name | None, start: Bound, end: Bound) -> pd.DataFrame:
    table = between_dates(table, start, end)
    if out is not None:
        write_with_sources(table, out)
    return table
