"""Write a run folder. It stands alone, and never takes the place of anything else.

run.json       settings, diagnostics and versions; `finished` turns true once all else is in place
summary.csv    the posterior table
draws.npz      theta (chains, draws, d), loglik and log_prior (chains, draws), names (d,)
data.csv       the observables
model/         the model's files, under plain names
report.html    and tables/, which a report adds afterwards
"""

import contextlib
import dataclasses
import hashlib
import io
import itertools
import re
import tempfile
from collections.abc import Iterator, Mapping
from datetime import datetime
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
import pandas as pd

from dsge_mpm.analysis.fit import Fit
from dsge_mpm.data.documents import to_json
from dsge_mpm.data.writing import to_csv, write_atomically
from dsge_mpm.errors import RunError

RECORD, SUMMARY, DRAWS, DATA, MODEL = "run.json", "summary.csv", "draws.npz", "data.csv", "model"


class RunFolder:
    """A folder that this process has claimed for one run, with the run's inputs already in it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._made: list[Path] = []

    @classmethod
    def claim(cls, path: Path, record: dict[str, Any], sources: Mapping[str, str], data: pd.DataFrame) -> "RunFolder":
        """Take a folder that is new or empty. Of two processes that try at once, one is refused."""
        folder = cls(path)
        try:
            folder._take()
            folder._write_inputs(record, sources, data)
        except OSError as error:
            folder.release()
            raise RunError(f"cannot write to {path}: {error.strerror}", hint="Choose another --out.") from None
        return folder

    @classmethod
    def claim_new(cls, record: dict[str, Any], sources: Mapping[str, str], data: pd.DataFrame) -> "RunFolder":
        """Take a new folder under runs/, named for the model and the time."""
        for path in _new_names(record["model"]["name"]):
            with contextlib.suppress(_Taken):
                return cls.claim(path, record, sources, data)
        raise AssertionError("the names never run out")

    def finish(self, fit: Fit) -> Fit:
        """Save the results. If that fails they go to a temporary folder, which the error names."""
        try:
            return self._write_results(fit)
        except OSError as error:
            raise RunError(f"cannot write to {self.path}: {error.strerror}", hint=_rescue(fit)) from None

    def release(self) -> None:
        """Remove all that the claim made, for a run that ends without draws."""
        for path in reversed(self._made):
            with contextlib.suppress(OSError):
                path.rmdir() if path.is_dir() else path.unlink()

    def _take(self) -> None:
        for folder in reversed([self.path, *self.path.parents]):
            if not folder.exists():
                folder.mkdir(exist_ok=True)
                self._made.append(folder)
        if not self.path.is_dir() or any(self.path.iterdir()):
            raise _taken(self.path)
        try:
            (self.path / RECORD).touch(exist_ok=False)
        except FileExistsError:
            raise _taken(self.path) from None
        self._made.append(self.path / RECORD)

    def _write_inputs(self, record: dict[str, Any], sources: Mapping[str, str], data: pd.DataFrame) -> None:
        (self.path / MODEL).mkdir()
        self._made.append(self.path / MODEL)
        for name, content in _input_files(sources, data).items():
            self._made.append(self.path / name)
            write_atomically(self.path / name, content)
        self._write_record(record, sources, data)

    def _write_results(self, fit: Fit) -> Fit:
        archive = io.BytesIO()
        np.savez(archive, names=np.array(fit.names), **vars(fit.chains))
        write_atomically(self.path / DRAWS, archive.getvalue())
        write_atomically(self.path / SUMMARY, to_csv(fit.summary()))
        return dataclasses.replace(fit, _record=self._write_record(fit.record, fit.sources, fit.data), folder=self.path)

    def _write_record(self, record: dict[str, Any], sources: Mapping[str, str], data: pd.DataFrame) -> dict[str, Any]:
        checksums = {name: checksum(content) for name, content in _input_files(sources, data).items()}
        record = record | {"model": record["model"] | {"files": stored_names(sources)}, "checksums": checksums}
        write_atomically(self.path / RECORD, f"{to_json(record)}\n".encode("ascii"))
        return record


def checksum(content: bytes) -> str:
    """Of a text file, whatever its line ends, which git and mail change."""
    return hashlib.sha256(content.replace(b"\r", b"")).hexdigest()[:16]


def _input_files(sources: Mapping[str, str], data: pd.DataFrame) -> dict[str, bytes]:
    files = {f"{MODEL}/{stored}": sources[name].encode("utf-8") for name, stored in stored_names(sources).items()}
    return files | {DATA: to_csv(data, index=isinstance(data.index, pd.PeriodIndex))}


def stored_names(sources: Mapping[str, str]) -> dict[str, str]:
    """A distinct, plain name under model/ for each of the model's files."""
    names: dict[str, str] = {}
    for number, source in enumerate(sources):
        name = plain_name(PureWindowsPath(source).name)
        while name.lower() in map(str.lower, names.values()):
            name = f"{number}_{name}"
        names[source] = name
    return names


class _Taken(RunError):
    """The folder holds something already."""


def _taken(path: Path) -> _Taken:
    what = "already holds a run" if (path / RECORD).exists() else "is not an empty folder"
    return _Taken(f"{path} {what}", hint="Nothing is ever overwritten: choose another --out, or move it away.")


def plain_name(name: str) -> str:
    """A file name without folders, or any character that a system reserves."""
    return re.sub(r"[^\w.-]", "_", name).strip(".")[-100:] or "model"


def _new_names(model_name: str) -> Iterator[Path]:
    stem = f"{plain_name(model_name)}-{datetime.now():%Y%m%d-%H%M%S}"
    return (Path("runs", f"{stem}-{number}" if number > 1 else stem) for number in itertools.count(1))


def _rescue(fit: Fit) -> str:
    try:
        spare = RunFolder.claim(Path(tempfile.mkdtemp(prefix="dsge-mpm-")), fit.record, fit.sources, fit.data)
        spare._write_results(fit)
    except (OSError, RunError):
        return f"The run could not be saved anywhere else either. Its results were:\n{fit}"
    return f"The run is saved in {spare.path} instead."
