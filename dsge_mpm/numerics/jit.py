"""The decorators that compile kernels."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.registry import CPUDispatcher
from numba.extending import overload
from numpy.typing import NDArray

from dsge_mpm.numerics.cache import KernelCache

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Function = TypeVar("Function", bound=Callable[..., Any])

# Products may fuse with sums, but NaN and infinity keep their meaning: kernels test for them.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True}

_STEP_OPTIONS = {"nopython": True, "_nrt": False, "no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls or that allocates. It is cached on disk and releases the GIL."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    dispatcher._cache = KernelCache(function)
    return cast(Function, dispatcher)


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

    def register(owner: type) -> Callable[..., Any]:
        return lambda version: versions.setdefault(owner, version)

    overload(declaration, jit_options=dict(_OPTIONS, _nrt=False), strict=False)(choose)
    declaration.register = register  # type: ignore[attr-defined]
    return declaration
