"""Products and factorisations of small matrices, on views.

Rows are read and written in whole lanes, so an output's rows must be padded, and the columns beyond its
width hold nothing of use afterwards. An output never overlaps an input.
"""

import math

from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import WIDTH, Lanes, load, splat, store, total
from dsge_mpm.numerics.panels import MANY_REGISTERS, double_panel, quadruple_panel, single_panel, triple_panel
from dsge_mpm.numerics.views import View, part, stride_of

SET, ADD, SUBTRACT = 0.0, 1.0, -1.0  # what a product does to its output


@step
def _product(out: View, a: View, down: int, across: int, b: View, m: int, k: int, n: int, mode: float) -> None:
    """As `multiply`, panel by panel, where element (i, h) of the left factor is a[i down + h across]."""
    j = 0
    while j < n:
        target, right, left = part(out, 0, j), part(b, 0, j), n - j
        if MANY_REGISTERS and left > 3 * WIDTH:
            j += quadruple_panel(target, a, down, across, right, m, k, mode)
        elif MANY_REGISTERS and left > 2 * WIDTH:
            j += triple_panel(target, a, down, across, right, m, k, mode)
        elif MANY_REGISTERS and left > WIDTH:
            j += double_panel(target, a, down, across, right, m, k, mode)
        else:
            j += single_panel(target, a, down, across, right, m, k, mode)


@step
def multiply(out: View, a: View, b: View, m: int, k: int, n: int, mode: float) -> None:
    """Set `out` (m, n) to a (m, k) times b (k, n), or add or subtract that. `a` needs no padding."""
    if 0 < n <= WIDTH:
        single_panel(out, a, stride_of(a), 1, b, m, k, mode)
    else:
        _product(out, a, stride_of(a), 1, b, m, k, n, mode)


@step
def multiply_transposed(out: View, a: View, b: View, m: int, k: int, n: int, mode: float) -> None:
    """As `multiply`, with the transpose of a (k, m)."""
    if 0 < n <= WIDTH:
        single_panel(out, a, 1, stride_of(a), b, m, k, mode)
    else:
        _product(out, a, 1, stride_of(a), b, m, k, n, mode)


@step
def copy(out: View, a: View, m: int, n: int) -> None:
    """out = a, both (m, n)."""
    for j in range(0, n, WIDTH):
        for i in range(m):
            store(out, i, j, load(a, i, j))


@step
def fill(out: View, value: float, m: int, n: int) -> None:
    """Set every element of out (m, n)."""
    for j in range(0, n, WIDTH):
        for i in range(m):
            store(out, i, j, value)


@step
def transpose(out: View, a: View, m: int, n: int) -> None:
    """out (n, m) = a (m, n) transposed. Neither needs padding."""
    i = j = 0
    for _ in range(m * n):  # as nested loops, the compiler's checks for vectorising would cost more than the copy
        out[j, i] = a[i, j]
        i, j = (i, j + 1) if j + 1 < n else (i + 1, 0)


@step
def symmetrise(a: View, n: int) -> None:
    """Copy the lower triangle of a (n, n) onto the upper one."""
    for i in range(n):
        for j in range(i):
            a[j, i] = a[i, j]


@step
def sum_of_squares(a: View, m: int, column: int) -> Lanes:
    """For eight columns of a, the sum of the squares of the first m rows."""
    value = splat(0.0)
    for i in range(m):
        value += load(a, i, column) * load(a, i, column)
    return value


@step
def dot(a: View, i: int, j: int, n: int) -> float:
    """The product of rows i and j of a, whose padding must be zero."""
    value = splat(0.0)
    for k in range(0, n, WIDTH):
        value += load(a, i, k) * load(a, j, k)
    return total(value)


@step
def subtract_row(out: View, i: int, factor: float, a: View, k: int, n: int) -> None:
    """out[i] −= factor · a[k], over n columns."""
    for j in range(0, n, WIDTH):
        store(out, i, j, load(out, i, j) - factor * load(a, k, j))


@step
def scale_row(out: View, i: int, factor: float, n: int) -> None:
    """out[i] ×= factor, over n columns."""
    for j in range(0, n, WIDTH):
        store(out, i, j, factor * load(out, i, j))


@step
def inverse_cholesky(out: View, a: View, n: int) -> float:
    """out = L⁻¹, where a = L L' (n, n) is overwritten. Returns log det L, or NaN if a is not positive definite."""
    fill(out, 0.0, n, n)
    log_determinant, product = 0.0, 1.0
    for k in range(n):
        pivot = a[k, k]
        if not pivot > 0.0:
            return math.nan
        out[k, k] = 1.0
        reciprocal = 1.0 / pivot
        for i in range(k + 1, n):
            factor = a[i, k] * reciprocal
            subtract_row(a, i, factor, a, k, n)
            subtract_row(out, i, factor, out, k, k + 1)
        scale_row(out, k, math.sqrt(reciprocal), k + 1)
        product *= pivot
        if not 1e-100 < product < 1e100:
            log_determinant, product = log_determinant + math.log(product), 1.0
    return 0.5 * (log_determinant + math.log(product))


@step
def cholesky(out: View, a: View, n: int) -> None:
    """out = L', upper triangular, where a = L L' (n, n) may be singular: a row with no variance left is zero."""
    copy(out, a, n, n)
    for k in range(n):
        pivot = out[k, k]
        scale_row(out, k, 1.0 / math.sqrt(pivot) if pivot > 1e-13 * abs(a[k, k]) else 0.0, n)
        for i in range(k):
            out[k, i] = 0.0
        for i in range(k + 1, n):
            subtract_row(out, i, out[k, i], out, k, n)


@step
def eliminate(a: View, x: View, scale: View, n: int) -> Lanes:
    """Solve eight systems at once: replace x (n, 8) by J⁻¹x, where row c n + r of `a` is J[r, c].

    Returns det J times the squared determinant of the triangular `scale` (n, n), which keeps the product in range.
    This is Gaussian elimination without pivoting, so J must be near a definite matrix, or a reflection of one.
    """
    ratio = splat(1.0)
    for k in range(n):
        pivot = load(a, k * n + k, 0)
        ratio *= pivot * (scale[k, k] * scale[k, k])
        reciprocal = 1.0 / pivot
        solved = load(x, k, 0) * reciprocal
        store(x, k, 0, solved)
        for c in range(k + 1, n):
            upper = load(a, c * n + k, 0) * reciprocal
            store(a, c * n + k, 0, upper)
            for r in range(k + 1, n):
                store(a, c * n + r, 0, load(a, c * n + r, 0) - upper * load(a, k * n + r, 0))
            store(x, c, 0, load(x, c, 0) - solved * load(a, k * n + c, 0))
    for c in range(n - 1, 0, -1):
        for r in range(c):
            store(x, r, 0, load(x, r, 0) - load(a, c * n + r, 0) * load(x, c, 0))
    return ratio
