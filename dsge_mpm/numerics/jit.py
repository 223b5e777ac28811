"""The decorators that compile kernels, and the folder that keeps compiled code."""

import functools
import hashlib
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core.registry import CPUDispatcher
from numba.extending import overload
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).resolve().parent.parent
_IMPORT = re.compile(r"^from dsge_mpm\.([\w.]+) import", re.MULTILINE)
_COMPILED = re.compile(rb"numba|dsge_mpm\.numerics")
# Products may fuse with sums, but NaN and infinity keep their meaning: kernels test for them.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}

_STEP_OPTIONS = {"nopython": True, "_nrt": False, "no_cpython_wrapper": True}


def cache_folder() -> Path:
    """Where generated and compiled code is kept: `DSGE_MPM_CACHE`, or the user's cache folder."""
    return Path(os.environ.get("DSGE_MPM_CACHE") or platformdirs.user_cache_dir("dsge-mpm"))


@functools.cache
def _fingerprint(file: Path) -> str:
    """A hash of a source file and of the kernel modules that it imports from, directly or not."""
    source = file.read_text(encoding="utf-8")
    imported = (_PACKAGE.joinpath(*name.split(".")).with_suffix(".py") for name in _IMPORT.findall(source))
    kernels = [other for other in imported if other.is_file() and _COMPILED.search(other.read_bytes())]
    return hashlib.sha256("".join([source, *map(_fingerprint, kernels)]).encode()).hexdigest()[:16]


def _compile(function: Function, **options: Any) -> Function:
    # numba notices an edit only in the function's own file, so the folder's name covers the callees' files.
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_folder() / "kernels" / _fingerprint(Path(function.__code__.co_filename)))
    try:
        return cast(Function, numba.njit(cache=True, **_OPTIONS, **options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def kernel(function: Function) -> Function:
    """Compile a function that Python calls or that allocates. It is cached on disk and releases the GIL."""
    return _compile(function)


def step(function: Function) -> Function:
    """Compile a function that only kernels call, and that neither allocates nor returns an array.

    It counts no references to its arrays, which would otherwise cost more than a small step's arithmetic.
    """
    return cast(Function, _Step(function, targetoptions=dict(_OPTIONS, **_STEP_OPTIONS)))


class _Step(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        """numba would compile a step again for each constant that it is called with."""
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


def generic(declaration: Callable[..., Any]) -> Any:
    """Declare a step that numba specialises by the named-tuple class of its first argument.

    `@name.register(Class)` gives the version for one class.
    """
    versions: dict[type, Callable[..., Any]] = {}

    @functools.wraps(declaration)
    def choose(*kinds: Any) -> Callable[..., Any] | None:
        return versions.get(kinds[0].instance_class)

    def register(owner: type) -> Callable[[Function], Function]:
        return lambda version: cast(Function, versions.setdefault(owner, version))

    overload(declaration, jit_options=dict(_OPTIONS, _nrt=False), strict=False)(choose)
    declaration.register = register  # type: ignore[attr-defined]
    return declaration
