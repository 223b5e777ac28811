"""Working memory that Python owns and kernels cut into matrices, so that no kernel allocates."""

from collections.abc import Callable
from typing import Any

import numpy as np

from dsge_mpm.numerics.jit import Floats, step
from dsge_mpm.numerics.lanes import WIDTH, padded, store
from dsge_mpm.numerics.views import View, part, view, with_stride

_FIRST_SIZE = 1 << 14
_SIZES: dict[Callable[..., Any], int] = {}  # the largest that each kernel has asked for in this process


class _Full(Exception):
    pass


class Scratch:
    """A buffer that grows until its kernel fits. One thread uses it at a time."""

    def __init__(self) -> None:
        self.buffer = _aligned(_FIRST_SIZE)

    def __reduce__(self) -> tuple[Any, ...]:
        return Scratch, ()

    def run(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Call a kernel whose first argument is the buffer.

        numba never frees the arguments of a call that raises. So a new buffer starts at the size that others have
        reached, of which only the pages that are used cost memory.
        """
        while True:
            if (size := _SIZES.get(function, 0)) > len(self.buffer):
                self.buffer = _aligned(size)
            try:
                return function(self.buffer, *arguments)
            except _Full:
                _SIZES[function] = int(1.5 * self.buffer[0])


def _aligned(size: int) -> Floats:
    buffer = np.zeros(size + WIDTH)
    start = -(buffer.ctypes.data // buffer.itemsize) % WIDTH
    return buffer[start : start + size]


@step
def open_pool(buffer: Floats) -> View:
    """Start cutting from the top of a buffer. Its first two elements count what is used and what there is."""
    pool = view(buffer)
    pool[0] = WIDTH
    pool[1] = len(buffer) - WIDTH  # a load may run past the last row
    return pool


@step
def reserve(pool: View, rows: int, columns: int) -> View:
    """The pool's next matrix, as it was left, with rows padded to whole lanes."""
    start, stride = int(pool[0]), padded(columns)
    pool[0] = start + rows * stride
    if pool[0] > pool[1]:
        raise _Full
    return with_stride(part(pool, 0, start), stride)


@step
def take(pool: View, rows: int, columns: int) -> View:
    """The pool's next matrix, filled with zeros."""
    matrix = reserve(pool, rows, columns)
    for j in range(0, rows * padded(columns), WIDTH):
        store(matrix, 0, j, 0.0)
    return matrix


@step
def cut(memory: View, rows: int, columns: int) -> tuple[View, View]:
    """A matrix off the front of `memory`, and the rest."""
    return with_stride(memory, padded(columns)), part(memory, 0, rows * padded(columns))
