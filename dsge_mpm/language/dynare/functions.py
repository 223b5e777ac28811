"""The functions that a file may call: each one's possible numbers of arguments, and how to make its expression."""

import math
from collections.abc import Callable
from statistics import NormalDist

from dsge_mpm.language.expressions import FUNCTIONS, Expression, Number, apply, subtract

Function = tuple[tuple[int, ...], Callable[..., Expression]]


def _standardised(x: Expression, *moments: Expression) -> Expression:
    return apply("/", subtract(x, moments[0]), moments[1]) if moments else x


def _normcdf(*arguments: Expression) -> Expression:
    return apply("*", Number(0.5), apply("erfc", apply("*", Number(-math.sqrt(0.5)), _standardised(*arguments))))


def _normpdf(*arguments: Expression) -> Expression:
    exponent = apply("*", Number(-0.5), apply("^", _standardised(*arguments), Number(2.0)))
    return apply(
        "/", apply("exp", exponent), apply("*", Number(math.sqrt(2 * math.pi)), *arguments[2:] or [Number(1.0)])
    )


def _plain(name: str) -> Callable[..., Expression]:
    return lambda *arguments: apply(name, *arguments)


def _of_numbers(function: Callable[..., float], *counts: int) -> Function:
    def build(*arguments: Number) -> Expression:
        try:
            return Number(float(function(*(argument.value for argument in arguments))))
        except (ValueError, ArithmeticError):
            return Number(math.nan)

    return counts or (1,), build


BUILT_IN: dict[str, Function] = {
    **{name: ((1,), _plain(name)) for name in FUNCTIONS},
    "min": ((2,), _plain("min")),
    "max": ((2,), _plain("max")),
    "ln": ((1,), _plain("log")),
    "log10": ((1,), lambda x: apply("/", apply("log", x), Number(math.log(10)))),
    "normcdf": ((1, 3), _normcdf),
    "normpdf": ((1, 3), _normpdf),
}

# MATLAB's and the macro processor's. They take numbers only, so they can calibrate a model but not stand in it.
SCALAR: dict[str, Function] = {
    **{name: _of_numbers(getattr(math, name)) for name in ("floor", "ceil", "log2", "log1p", "expm1", "gamma")},
    **dict.fromkeys(("fix", "trunc"), _of_numbers(math.trunc)),
    **dict.fromkeys(("gammaln", "lgamma"), _of_numbers(math.lgamma)),
    "round": _of_numbers(lambda x: math.copysign(math.floor(abs(x) + 0.5), x)),
    "real": _of_numbers(float),
    "inv": _of_numbers(lambda x: 1 / x),
    "power": _of_numbers(math.pow, 2),
    "mod": _of_numbers(lambda x, y: x % y if y else x, 2),
    "rem": _of_numbers(math.fmod, 2),
    "norminv": _of_numbers(lambda p, mean=0.0, sd=1.0: NormalDist(mean, sd).inv_cdf(p), 1, 3),
}
