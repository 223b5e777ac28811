"""Compiled kernels on disk, in files named by all that they depend on.

numba's own cache notices an edit only in a function's own file, and two processes that add signatures to its index
at once can swap each other's code. Here each signature has a file of its own, which appears whole or not at all.
"""

import contextlib
import functools
import hashlib
import os
import pickle
import re
import sys
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys

_PACKAGE = Path(__file__).resolve().parent.parent
_IMPORT = re.compile(r"^from dsge_mpm\.([\w.]+) import", re.MULTILINE)
_COMPILED = re.compile(rb"numba|dsge_mpm\.numerics")
_SEAL_SIZE = hashlib.sha256().digest_size


def cache_folder() -> Path:
    """Where generated and compiled code is kept: `DSGE_MPM_CACHE`, or the user's cache folder."""
    return Path(os.environ.get("DSGE_MPM_CACHE") or platformdirs.user_cache_dir("dsge-mpm"))


def keep(file: Path, content: bytes) -> None:
    """Put a file in the cache, so that no other process sees half of it. Failing to do so only costs time."""
    draft = file.with_name(f"{uuid.uuid4().hex}.tmp")
    with contextlib.suppress(OSError):
        try:
            file.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            draft.replace(file)
        finally:
            draft.unlink(missing_ok=True)


@functools.cache
def _fingerprint(file: Path) -> str:
    """A hash of a source file and of the kernel modules that it imports from, directly or not."""
    source = file.read_text(encoding="utf-8")
    imported = (_PACKAGE.joinpath(*name.split(".")).with_suffix(".py") for name in _IMPORT.findall(source))
    kernels = [other for other in imported if other.is_file() and _COMPILED.search(other.read_bytes())]
    return hashlib.sha256("".join([source, *map(_fingerprint, kernels)]).encode()).hexdigest()


class KernelCache(NullCache):
    """The cache of one kernel, in the shape that numba's dispatcher expects."""

    def __init__(self, function: Callable[..., Any]) -> None:
        sources = (Path(function.__code__.co_filename), Path(__file__).with_name("jit.py"))
        self._name = function.__name__
        self._stamp = (function.__module__, *map(_fingerprint, sources), numba.__version__, sys.version_info[:2])

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            content = self._file(signature, context.codegen()).read_bytes()
        except OSError:
            return None
        seal, body = content[:_SEAL_SIZE], content[_SEAL_SIZE:]
        if hashlib.sha256(body).digest() != seal:
            return None
        rtsys.initialize(context)
        return CompileResult._rebuild(context, *pickle.loads(body))

    def save_overload(self, signature: Any, result: Any) -> None:
        if not result.library.has_dynamic_globals:
            body = serialize.dumps(result._reduce())
            keep(self._file(signature, result.codegen), hashlib.sha256(body).digest() + body)

    def _file(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._stamp, [str(kind) for kind in signature], codegen.magic_tuple()))
        return cache_folder() / "kernels" / f"{self._name}-{hashlib.sha256(key.encode()).hexdigest()[:24]}"
