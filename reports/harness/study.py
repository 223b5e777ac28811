"""How long the reports run, where their data are, and where their results go."""

import hashlib
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

LENGTHS = ("quick", "short", "long")
Size = TypeVar("Size")
Measured = dict[str, Any]  # name → array


@dataclass(frozen=True)
class Study:
    """`data` is a folder with the authors' files. `keep` is one for measurements, which a later run then reuses."""

    length: str
    out: Path
    data: Path | None = None
    keep: Path | None = None
    _known: dict[str, Measured] = field(default_factory=dict, repr=False)

    def size(self, quick: Size, short: Size, long: Size) -> Size:
        """The one of three settings that this length calls for."""
        return (quick, short, long)[LENGTHS.index(self.length)]

    def file(self, name: str) -> Path | None:
        """The authors' file of that name, if it was supplied."""
        return self.data / name if self.data and (self.data / name).is_file() else None

    def measure(self, function: Callable[..., Measured], *arguments: Any) -> Measured:
        """Call a function on one core, unless its result for these arguments is already known."""
        key = _key(function, arguments)
        file = self.keep / f"{key}.npz" if self.keep else None
        if key not in self._known:
            if file and file.is_file():
                with np.load(file) as saved:
                    self._known[key] = dict(saved)
            else:
                self._known[key] = _timed(function, arguments)
                if file:
                    _save(file, self._known[key])
        return self._known[key]


def _key(function: Callable[..., Measured], arguments: tuple[Any, ...]) -> str:
    with np.printoptions(threshold=sys.maxsize, floatmode="unique"):
        return f"{function.__name__}-{hashlib.sha256(repr(arguments).encode()).hexdigest()[:16]}"


def _timed(function: Callable[..., Measured], arguments: tuple[Any, ...]) -> Measured:
    began = time.process_time()
    with threadpool_limits(1), np.errstate(all="ignore"):
        found = {name: np.asarray(value) for name, value in function(*arguments).items()}
    print(f"  {function.__name__}: {time.process_time() - began:.0f} s", file=sys.stderr, flush=True)
    return found


def _save(file: Path, measured: Measured) -> None:
    file.parent.mkdir(parents=True, exist_ok=True)
    partial = file.with_suffix(".partial.npz")
    np.savez(partial, **measured)
    partial.replace(file)
