"""Let a function written for one particle run on eight at once.

A `Column` stands in for a vector, and its elements are lanes. Arithmetic, `exp`, `log`, `sqrt`, `abs` and whole
powers work on them. A branch on one does not compile, and the caller then runs the particles one at a time.
"""

import math
import operator
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic, lower_cast, models, overload, register_model

from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import Lanes, LanesType, absolute, if_less, load, splat, spread, square_root, store
from dsge_mpm.numerics.numba_internals import NO_REFERENCE_COUNTS, cgutils, default_casting_rules
from dsge_mpm.numerics.special import exp, log
from dsge_mpm.numerics.views import ViewType

_LANES, _VIEW = LanesType(), ViewType(types.float64)
_OPTIONS: dict[str, Any] = {"strict": False, "jit_options": {**NO_REFERENCE_COUNTS, "error_model": "numpy"}}


class _ColumnType(types.Type):
    def __init__(self) -> None:
        super().__init__("Column")


@register_model(_ColumnType)
class _ColumnModel(models.StructModel):
    def __init__(self, manager: Any, kind: _ColumnType) -> None:
        super().__init__(manager, kind, [("rows", _VIEW), ("length", types.intp)])


@intrinsic
def column(_: Any, rows: Any, length: Any) -> Any:
    """The first eight columns of a view, as a vector of that length whose bounds are checked."""
    return _ColumnType()(_VIEW, types.intp), lambda context, builder, _, args: cgutils.make_anonymous_struct(
        builder, args
    )


@intrinsic
def _fields(_: Any, vector: Any) -> Any:
    return types.Tuple((_VIEW, types.intp))(vector), lambda context, builder, _, args: args[0]


@step
def _row(index: int, length: int) -> int:
    if not -length <= index < length:
        raise IndexError("index is out of bounds")
    return index + length if index < 0 else index


@overload(len, **_OPTIONS)
def _length(vector: Any) -> Any:
    return (lambda vector: _fields(vector)[1]) if isinstance(vector, _ColumnType) else None


@overload(operator.getitem, **_OPTIONS)
def _read(vector: Any, index: Any) -> Any:
    if isinstance(vector, _ColumnType) and isinstance(index, types.Integer):
        return lambda vector, index: load(_fields(vector)[0], _row(index, len(vector)), 0)
    return None


@overload(operator.setitem, **_OPTIONS)
def _write(vector: Any, index: Any, value: Any) -> Any:
    if isinstance(vector, _ColumnType) and isinstance(index, types.Integer):
        return lambda vector, index, value: store(_fields(vector)[0], _row(index, len(vector)), 0, value)
    return None


# A sum that starts at 0.0 and gains lanes is lanes throughout.
default_casting_rules.safe(types.float64, _LANES)


@lower_cast(types.Number, LanesType)
def _widen(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    return spread(builder, context.cast(builder, value, source, types.float64))


@step
def _any_log(x: Lanes) -> Lanes:
    scale = if_less(x, 1e-200, 1e200, if_less(1e200, x, 1e-200, 1.0))
    value = log(x * scale) - if_less(1.0, scale, 200.0, if_less(scale, 1.0, -200.0, 0.0)) * math.log(10.0)
    return if_less(0.0, x, if_less(x, math.inf, value, x), if_less(absolute(x), 5e-324, -math.inf, math.nan))


def _extend(functions: tuple[Any, ...], version: Any) -> None:
    for function in functions:
        overload(function, **_OPTIONS)(lambda x: version if x == _LANES else None)


_extend((math.exp, np.exp), lambda x: if_less(x, math.inf, exp(x), x))
_extend((math.log, np.log), lambda x: _any_log(x))
_extend((math.sqrt, np.sqrt), lambda x: square_root(x))
_extend((abs, math.fabs, np.abs), lambda x: absolute(x))


@overload(operator.pow, **_OPTIONS)
def _power(base: Any, exponent: Any) -> Any:
    def multiply_out(base: Lanes, exponent: int) -> Lanes:
        value = splat(1.0)
        for _ in range(abs(exponent)):
            value *= base
        return value if exponent >= 0 else 1.0 / value

    return multiply_out if base == _LANES and isinstance(exponent, types.Integer) else None
