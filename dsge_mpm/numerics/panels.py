"""The inner loops of a matrix product, which hold a tile of the result in registers.

A panel is a few lanes of columns, a few rows at a time. Its code is a function of its own and
never inlined: the compiler would otherwise hoist every tile's addresses in front of the smallest product.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dsge_mpm.numerics.lanes import DOUBLES, WIDTH, spread
from dsge_mpm.numerics.numba_internals import cgutils, compiles_for
from dsge_mpm.numerics.views import address

MANY_REGISTERS = compiles_for("avx512f")  # enough for 16 lanes' worth of sums
_HEIGHTS = (4, 2) if MANY_REGISTERS else (6, 4, 2)  # AVX2's sixteen registers hold six rows of one lane
_FUSED = ("contract",)


def _lane(builder: Any, matrix: Any, row: Any, lane: int) -> Any:
    return builder.bitcast(address(builder, matrix, row, row.type(lane * WIDTH)), DOUBLES.as_pointer())


def _emit_rows(builder: Any, lanes: int, heights: tuple[int, ...], place: Any, args: Any) -> None:
    """The tallest tile that the rows left are worth, from the row in `place`, which it moves on."""
    first, (height, *lower) = builder.load(place), heights
    if not lower:
        _emit_tile(builder, height, lanes, first, args)
        builder.store(builder.add(first, first.type(height)), place)
        return
    left = builder.sub(args[5], first)
    worthy = builder.icmp_signed(">", left, first.type(lower[0]))
    if height == 6:  # seven or eight rows go better as four and four
        worthy = builder.and_(worthy, builder.icmp_unsigned(">", builder.sub(left, first.type(7)), first.type(1)))
    with builder.if_else(worthy) as branches:
        for branch, choices in zip(branches, ((height,), tuple(lower)), strict=True):
            with branch:
                _emit_rows(builder, lanes, choices, place, args)


def _emit_panel(function: Any, lanes: int) -> None:
    body = ir.IRBuilder(function.append_basic_block())
    m = function.args[5]
    place = cgutils.alloca_once_value(body, m.type(0))
    test, tile, end = (function.append_basic_block() for _ in range(3))
    body.branch(test)
    body.position_at_end(test)
    body.cbranch(body.icmp_signed("<", body.load(place), m), tile, end)
    body.position_at_end(tile)
    _emit_rows(body, lanes, _HEIGHTS, place, function.args)
    body.branch(test)
    body.position_at_end(end)
    body.ret_void()


def _emit_tile(builder: Any, height: int, lanes: int, first: Any, args: Any) -> None:
    """Rows from `first`. Those past the last repeat it, and are not stored."""
    out, a, down, across, b, m, k, mode = args
    rows, last = [builder.add(first, first.type(r)) for r in range(height)], builder.sub(m, m.type(1))
    starts = [builder.mul(builder.select(builder.icmp_signed("<", row, m), row, last), down) for row in rows]
    sums = [[cgutils.alloca_once_value(builder, DOUBLES(None)) for _ in range(lanes)] for _ in rows]
    with cgutils.for_range(builder, k) as loop:
        right = [builder.load(_lane(builder, b, loop.index, c), align=8) for c in range(lanes)]
        column = builder.gep(builder.extract_value(a, 0), [builder.mul(loop.index, across)])
        for start, row_sums in zip(starts, sums, strict=True):
            left = spread(builder, builder.load(builder.gep(column, [start])))
            for value, total in zip(right, row_sums, strict=True):
                builder.store(
                    builder.fadd(builder.load(total), builder.fmul(left, value, flags=_FUSED), flags=_FUSED), total
                )
    with builder.if_else(builder.fcmp_ordered("==", mode, mode.type(0))) as branches:
        for branch, factor in zip(branches, (None, mode), strict=True):
            with branch:
                _emit_stores(builder, out, m, factor, list(zip(rows, sums, strict=True)))


def _emit_stores(builder: Any, out: Any, m: Any, factor: Any, rows: list[Any]) -> None:
    (row, sums), *later = rows
    for lane, total in enumerate(sums):
        place, value = _lane(builder, out, row, lane), builder.load(total)
        if factor is not None:
            change = builder.fmul(spread(builder, factor), value, flags=_FUSED)
            value = builder.fadd(builder.load(place, align=8), change, flags=_FUSED)
        builder.store(value, place, align=8)
    if later:
        with builder.if_then(builder.icmp_signed("<", later[0][0], m)):
            _emit_stores(builder, out, m, factor, later)


def _panel(lanes: int) -> Any:
    @intrinsic
    def panel(_: Any, out: Any, a: Any, down: Any, across: Any, b: Any, m: Any, k: Any, mode: Any) -> Any:
        """out (m, columns) from a[i down + h across] and b (k, columns). Returns the number of columns."""

        def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
            kind = ir.FunctionType(ir.VoidType(), [value.type for value in args])
            function = cgutils.get_or_insert_function(builder.module, kind, f"dsge_mpm_panel_{lanes}")
            if function.is_declaration:
                function.linkage = "linkonce_odr"
                for attribute in ("noinline", "optsize", "nounwind"):
                    function.attributes.add(attribute)
                _emit_panel(function, lanes)
            builder.call(function, args)
            return cgutils.intp_t(lanes * WIDTH)

        return types.intp(out, a, types.intp, types.intp, b, types.intp, types.intp, types.float64), emit

    return panel


single_panel, double_panel, triple_panel, quadruple_panel = map(_panel, range(1, 5))
