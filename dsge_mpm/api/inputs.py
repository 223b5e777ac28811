"""Resolve a model, its data and the options. A flag overrides the file's command, which overrides our defaults."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from dsge_mpm.api.display import Display
from dsge_mpm.api.models import is_bundled
from dsge_mpm.data.bundled import bundled_data
from dsge_mpm.data.columns import pick_observables
from dsge_mpm.data.tables import read_data
from dsge_mpm.errors import DataError, ModelError, SettingsError, one_of
from dsge_mpm.language.model import Command, Model

TableLike: TypeAlias = pd.DataFrame | pd.Series | Mapping[str, object] | str | os.PathLike[str]
INITS = ("stationary", "steady")
_DATA_SUFFIXES = (".csv", ".xlsx", ".xls", ".mat", ".m")


@dataclass(frozen=True)
class ModelSettings:
    """What a user may choose about any model.

    order: 1 or 2. None means as the file's command says, and otherwise 2, or 1 for a linear model.
    values: parameters and standard deviations to set, by name, as in {"tau": 2, "stderr INT": 0.1}.
    """

    order: int | None = None
    values: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.order is not None and (isinstance(self.order, bool) or self.order not in (1, 2)):
            raise SettingsError(f"--order must be 1 or 2, not {self.order!r}")
        if not hasattr(self.values, "items") or not all(isinstance(name, str) for name, _ in self.values.items()):
            raise SettingsError("values must give a number for each name, as in {'tau': 2, 'stderr INT': 0.1}")
        object.__setattr__(self, "values", dict(self.values.items()))


@dataclass(frozen=True)
class LikelihoodSettings(ModelSettings):
    """init: the state before the first period is drawn from the `stationary` distribution, or is the `steady` state."""

    init: str = "stationary"

    def __post_init__(self) -> None:
        super().__post_init__()
        one_of("--init", self.init, INITS)


def resolve_order(model: Model, command: Command | None, settings: ModelSettings) -> int:
    """The order of the solution, given the file's `stoch_simul` or `estimation` command."""
    if settings.order is not None:
        return int(settings.order)
    if command is None or command.order is None:
        return 1 if model.linear else 2
    if command.order not in (1, 2):
        message = f"{command.name} asks for order {command.order}, and only 1 and 2 are supported"
        raise ModelError(message, command.where, "Add --order 2 to go on at second order.")
    return command.order


def resolve_data(model: Model, data: TableLike | None, display: Display) -> pd.DataFrame:
    """The model's observables, from the data given, else the file's `datafile`, else the bundled data."""
    if not model.observables:
        raise ModelError(f"{model.name} has no observables", hint="List them in the file, as in 'varobs y pi;'.")
    return pick_observables(as_table(_default_data(model, display) if data is None else data), model.observables)


def as_table(table: TableLike) -> pd.DataFrame:
    """A DataFrame from a file's path, or from anything that has named columns."""
    if isinstance(table, str | os.PathLike):
        return read_data(table)
    if isinstance(table, pd.DataFrame):
        return table
    try:
        return pd.DataFrame(table)
    except (TypeError, ValueError) as error:
        raise DataError(f"this {type(table).__name__} is not a table: {error}", hint="Pass a DataFrame.") from None


def _default_data(model: Model, display: Display) -> Path:
    command, folder = model.estimation, Path(model.folder or ".")
    if command is not None and command.datafile:
        for suffix in ("", *_DATA_SUFFIXES):
            if (file := folder / f"{command.datafile}{suffix}").is_file():
                return file
        message = f"there is no datafile '{command.datafile}' in {folder}"
        raise DataError(message, command.where, "Put it there, or name another with --data.")
    if is_bundled(model) and (bundled := bundled_data(model.name)):
        display.note(f"Using the bundled US data for {model.name}; --data takes your own.")
        return bundled
    beside = folder / f"{model.name}.csv"
    example = f"--data {beside}" if beside.is_file() else "--data FILE"
    raise DataError(f"no data were given for {model.name}", hint=f"Add {example}, with a column per observable.")
