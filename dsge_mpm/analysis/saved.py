"""Read a run folder back."""

import contextlib
import json
import os
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dsge_mpm.analysis.fit import Chains, Fit
from dsge_mpm.analysis.folder import DATA, DRAWS, MODEL, RECORD, stored_names
from dsge_mpm.analysis.record import FORMAT_VERSION
from dsge_mpm.data.columns import pick_observables
from dsge_mpm.data.tables import read_data
from dsge_mpm.errors import RunError


def open_run(folder: str | os.PathLike[str]) -> Fit:
    """The finished run that `estimate` saved in this folder. Nothing outside the folder is needed."""
    path = Path(folder).expanduser()
    if not (path / RECORD).is_file():
        raise RunError(f"{path} is not a run folder: it has no {RECORD}")
    with _reading(path / RECORD):
        record = _finished_record(path)
        files, observables = stored_names(record["model"]["files"]), record["data"]["observables"]
        shape = (record["settings"]["chains"], record["draws"], len(record["parameters"]))
        periods = record["data"]["periods"]
    sources = {}
    for name, stored in files.items():
        with _reading(path / MODEL / stored):
            sources[name] = (path / MODEL / stored).read_bytes().decode("utf-8")
    with _reading(path / DATA):
        data = pick_observables(read_data(path / DATA), observables)
        _expect("periods", len(data), periods)
    with _reading(path / DRAWS), (path / DRAWS).open("rb") as file, np.load(file, allow_pickle=False) as archive:
        chains = Chains(archive["theta"], archive["loglik"], archive["log_prior"])
        _expect("draws", chains.theta.shape, shape)
    fit = Fit(chains, record, data, sources, path)
    with _reading(path / RECORD):
        repr(fit)  # reads every entry that a Fit relies on
    return fit


def _finished_record(path: Path) -> dict[str, Any]:
    record = json.loads((path / RECORD).read_text(encoding="utf-8"))
    if record["format_version"] > FORMAT_VERSION:
        raise RunError(f"{path} was written by a newer version of dsge-mpm", hint="Upgrade to open it.")
    if not record["finished"]:
        raise RunError(f"the run in {path} has not finished", hint="It is still going, or it was killed.")
    return record


def _expect(what: str, found: object, recorded: object) -> None:
    if found != recorded:
        raise ValueError(f"it has {found} {what}, but {RECORD} says {recorded}")


@contextlib.contextmanager
def _reading(file: Path) -> Iterator[None]:
    """Turn any failure to make sense of a file into an error that names it."""
    try:
        yield
    except OSError as error:
        raise RunError(f"cannot read {file}: {error.strerror or error}") from None
    except KeyError as error:
        raise RunError(f"{file} is damaged: it lacks {error}") from None
    except (ValueError, TypeError, AttributeError, EOFError, zipfile.BadZipFile) as error:
        raise RunError(f"{file} is damaged: {error}") from None
