"""What each of sympy's functions and comparisons means for balls.

Each raises Undefined where it has no real value, and ZeroDivisionError at a pole.
"""

import operator
from collections.abc import Callable
from functools import reduce

import sympy
from flint import arb, ctx

from nstar.verify.reference import gamma
from nstar.verify.reference.balls import (
    ONE,
    UNKNOWN,
    ZERO,
    Undecided,
    Undefined,
    as_int,
    power_of_two,
)

_SHORT_PRODUCT = 64


def power(base: arb, exponent: arb) -> arb:
    value = base**exponent
    if value.is_finite() or base > 0 or not base.is_finite():
        return value
    if base < 0:
        if not exponent.contains_integer():
            raise Undefined
        return value
    if exponent > 0:  # of a ball around 0
        return ZERO if base.is_zero() else arb(0, (base.abs_upper() ** exponent).abs_upper())
    if base.is_zero() and exponent < 0:
        raise ZeroDivisionError
    return UNKNOWN


def _log(x: arb) -> arb:
    if x < 0:
        raise Undefined
    if x.is_zero():
        raise ZeroDivisionError
    return x.log()


def _gamma(x: arb) -> arb:
    if x <= 0 and x.is_integer():
        raise ZeroDivisionError
    return x.gamma()


def _log_gamma(x: arb) -> arb:
    return x.lgamma() if x > 0 else _log(_gamma(x))


def _binomial(n: arb, k: arb) -> arb:
    for choice in (k, n - k) if n >= 0 else (k,):
        if choice.is_integer() and choice < _SHORT_PRODUCT:
            return ZERO if choice < 0 else n.bin(as_int(choice))
    if n < 0 and k.is_integer():
        return power(-ONE, k) * _binomial(k - n - 1, k)
    return _gamma(n + 1) * (k + 1).rgamma() * (n - k + 1).rgamma()


FUNCTIONS: dict[type, Callable[..., arb]] = {
    sympy.Pow: power,
    sympy.exp: arb.exp,
    sympy.log: _log,
    sympy.sinh: arb.sinh,
    sympy.cosh: arb.cosh,
    sympy.tanh: arb.tanh,
    sympy.erf: arb.erf,
    sympy.erfc: arb.erfc,
    sympy.Abs: abs,
    sympy.Min: lambda *values: reduce(arb.min, values),
    sympy.Max: lambda *values: reduce(arb.max, values),
    sympy.gamma: _gamma,
    sympy.loggamma: _log_gamma,
    sympy.factorial: lambda x: _gamma(x + 1),
    sympy.binomial: _binomial,
    sympy.lowergamma: gamma.lower,
    sympy.uppergamma: gamma.upper,
}
CONSTANTS: dict[sympy.Basic, Callable[[], arb]] = {
    sympy.pi: arb.pi,
    sympy.E: arb.const_e,
    sympy.EulerGamma: arb.const_euler,
    sympy.Catalan: arb.const_catalan,
    sympy.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}
COMPARISONS: dict[type, Callable[[float, float], bool]] = {
    sympy.GreaterThan: operator.ge,
    sympy.StrictGreaterThan: operator.gt,
    sympy.LessThan: operator.le,
    sympy.StrictLessThan: operator.lt,
    sympy.Eq: operator.eq,
    sympy.Ne: operator.ne,
}


# No precision shows that 3 * (1/3) is 1. So at the last one, what still looks like a tie is one.


def is_zero(x: arb, is_last_try: bool) -> bool:
    return x.is_zero() or (is_last_try and x.contains(0) and x.rad() < power_of_two(-ctx.prec // 2))


def sign(x: arb, is_last_try: bool) -> int:
    if x > 0:
        return 1
    if x < 0:
        return -1
    if is_zero(x, is_last_try):
        return 0
    raise Undecided


def floor(x: arb, is_last_try: bool) -> arb:
    """Where x may lie on either side of a step, the ball holds both results."""
    below = x.floor()
    if below.is_exact() or not is_last_try:
        return below
    nearest = (x.mid() + 0.5).floor()
    return nearest if is_zero(x - nearest, is_last_try) else below
