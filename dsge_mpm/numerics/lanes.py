"""Eight float64 values that move as one: eight particles, or eight columns of a small matrix.

The compiler's own vectoriser does badly on loops of length three to thirty, which is all that a DSGE model
has. These operations are LLVM vector instructions, which it maps to whatever the processor offers: one
AVX-512 register, two AVX2 ones or four NEON ones. `+`, `-`, `*` and `/` work between lanes and with floats.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, lower_builtin, models, register_jitable, register_model

from dsge_mpm.numerics.numba_internals import AbstractTemplate, cgutils, infer_global, signature
from dsge_mpm.numerics.views import address

WIDTH = 8
Lanes = Any

DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_POSITIONS = ir.VectorType(ir.IntType(32), WIDTH)
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023


class LanesType(types.Type):
    """numba's type for eight float64 values."""

    def __init__(self) -> None:
        super().__init__("Lanes")


@register_model(LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: LanesType) -> None:
        super().__init__(manager, kind, DOUBLES)


_LANES = LanesType()


@register_jitable
def padded(count: int) -> int:
    """`count`, rounded up to whole lanes."""
    return (count + WIDTH - 1) & -WIDTH


def _operands(kinds: Any) -> list[Any]:
    return [kind if kind == _LANES else types.float64 for kind in kinds]


def spread(builder: Any, value: Any) -> Any:
    """Emit a float in every lane."""
    if value.type == DOUBLES:
        return value
    first = builder.insert_element(DOUBLES(ir.Undefined), value, cgutils.int32_t(0))
    return builder.shuffle_vector(first, first, _POSITIONS(None))


def _lanewise(instructions: Callable[..., Any], *kinds: Any) -> Any:
    """The signature and code of an operation whose float arguments are first spread over the lanes."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        return instructions(builder, *(spread(builder, value) for value in args))

    return _LANES(*_operands(kinds)), emit


def _define_operator(symbol: Any, instruction: str) -> None:
    @infer_global(symbol)
    class Arithmetic(AbstractTemplate):
        def generic(self, args: Any, _: Any) -> Any:
            numeric = all(isinstance(kind, LanesType | types.Number) for kind in args)
            return signature(_LANES, *_operands(args)) if numeric and _LANES in args else None

    _, emit = _lanewise(lambda builder, *values: getattr(builder, instruction)(*values, flags=("contract",)))
    pairs = [(LanesType, LanesType), (LanesType, types.Float), (types.Float, LanesType)]
    for kinds in [(LanesType,)] if symbol is operator.neg else pairs:
        lower_builtin(symbol, *kinds)(emit)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(getattr(operator, _name), _instruction)
    _define_operator(getattr(operator, f"i{_name}"), _instruction)
_define_operator(operator.neg, "fneg")


def _pointer(context: Any, builder: Any, kind: Any, args: Any) -> Any:
    return builder.bitcast(
        address(builder, *args), ir.VectorType(context.get_data_type(kind.dtype), WIDTH).as_pointer()
    )


@intrinsic
def load(_: Any, matrix: Any, row: Any, column: Any) -> Any:
    """Eight elements of a float64 or float32 view, from `column` on."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector = builder.load(_pointer(context, builder, matrix, args), align=4)
        return vector if vector.type == DOUBLES else builder.fpext(vector, DOUBLES)

    return _LANES(matrix, types.intp, types.intp), emit


@intrinsic
def store(_: Any, matrix: Any, row: Any, column: Any, value: Any) -> Any:
    """Write eight elements of a float64 or int64 view, from `column` on."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector = spread(builder, args[3])
        vector = builder.fptosi(vector, _INTEGERS) if matrix.dtype == types.int64 else vector
        builder.store(vector, _pointer(context, builder, matrix, args[:3]), align=8)
        return context.get_dummy_value()

    return types.none(matrix, types.intp, types.intp, *_operands([value])), emit


@intrinsic
def gather(_: Any, matrix: Any, row: Any, columns: Any, first: Any) -> Any:
    """The elements of one row in the eight columns that an int64 view lists, from `first` on."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector, zero = DOUBLES(ir.Undefined), cgutils.intp_t(0)
        start = address(builder, args[0], args[1], zero)
        for lane in range(WIDTH):
            column = builder.load(address(builder, args[2], zero, builder.add(args[3], cgutils.intp_t(lane))))
            vector = builder.insert_element(vector, builder.load(builder.gep(start, [column])), cgutils.int32_t(lane))
        return vector

    return _LANES(matrix, types.intp, columns, types.intp), emit


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """One float in every lane."""
    return _lanewise(lambda builder, vector: vector, value)


@intrinsic
def if_less(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` where left < right, and `otherwise` elsewhere, NaN included."""
    return _lanewise(
        lambda builder, a, b, yes, no: builder.select(builder.fcmp_ordered("<", a, b), yes, no),
        left,
        right,
        then,
        otherwise,
    )


@intrinsic
def count_less(_: Any, values: Any, bound: Any) -> Any:
    """How many of the lanes are below a float."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        mask = builder.bitcast(builder.fcmp_ordered("<", args[0], spread(builder, args[1])), ir.IntType(WIDTH))
        return builder.ctpop(builder.zext(mask, cgutils.intp_t))

    return types.intp(_LANES, types.float64), emit


@intrinsic
def absolute(_: Any, value: Any) -> Any:
    """|value|."""

    def instructions(builder: Any, vector: Any) -> Any:
        bits = builder.and_(builder.bitcast(vector, _INTEGERS), _INTEGERS([2**63 - 1] * WIDTH))
        return builder.bitcast(bits, DOUBLES)

    return _lanewise(instructions, value)


@intrinsic
def square_root(_: Any, value: Any) -> Any:
    """√value, and NaN below zero."""

    def instructions(builder: Any, vector: Any) -> Any:
        kind = ir.FunctionType(DOUBLES, [DOUBLES])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.sqrt.v{WIDTH}f64"), [vector])

    return _lanewise(instructions, value)


@intrinsic
def shift_into_exponent(_: Any, value: Any) -> Any:
    """The float whose exponent field is the low bits of `value`'s mantissa."""

    def instructions(builder: Any, vector: Any) -> Any:
        bits = builder.shl(builder.bitcast(vector, _INTEGERS), _INTEGERS([_MANTISSA_BITS] * WIDTH))
        return builder.bitcast(bits, DOUBLES)

    return _lanewise(instructions, value)


@intrinsic
def binary_exponent(_: Any, value: Any) -> Any:
    """⌊log₂ value⌋, for positive normal floats."""

    def instructions(builder: Any, vector: Any) -> Any:
        field = builder.lshr(builder.bitcast(vector, _INTEGERS), _INTEGERS([_MANTISSA_BITS] * WIDTH))
        return builder.sitofp(builder.sub(field, _INTEGERS([_EXPONENT_BIAS] * WIDTH)), DOUBLES)

    return _lanewise(instructions, value)


def _across(combine: Callable[..., Any]) -> Any:
    """The signature and code of a reduction, made by folding the lanes in half three times."""

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        vector = args[0]
        for half in (4, 2, 1):
            swapped = builder.shuffle_vector(vector, vector, _POSITIONS([i ^ half for i in range(WIDTH)]))
            vector = combine(builder, vector, swapped)
        return builder.extract_element(vector, cgutils.int32_t(0))

    return types.float64(_LANES), emit


@intrinsic
def total(_: Any, value: Any) -> Any:
    """The sum of the lanes."""
    return _across(lambda builder, a, b: builder.fadd(a, b))


@intrinsic
def largest(_: Any, value: Any) -> Any:
    """The largest of the lanes, none of which may be NaN."""
    return _across(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), b, a))
