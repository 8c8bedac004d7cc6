"""Balls, which are numbers that carry a bound on their own error, and why one may be lacking."""

import math
from fractions import Fraction

import sympy
from flint import arb, fmpq

Exact = float | Fraction

ZERO, ONE, UNKNOWN, INFINITY = arb(0), arb(1), arb.nan(), arb.pos_inf()


class Undefined(ArithmeticError):
    """The formula has no real value here."""


class Unsettled(ArithmeticError):
    """The reference gives up, and more digits would not help: a sum is too long, for one."""


class OutOfWork(Exception):
    """The reference has spent the work that it was allowed for one answer."""


class Undecided(ArithmeticError):
    """Two balls overlap where the formula compares them. More digits may part them."""


class Singular(ArithmeticError):
    """A division by zero or a pole, which a limit in these symbols may remove."""

    def __init__(self, symbols: frozenset[sympy.Basic]) -> None:
        self.symbols = symbols


def ball(value: Exact) -> arb:
    return arb(fmpq(*value.as_integer_ratio())) if isinstance(value, Fraction) else arb(value)


def as_int(whole: arb) -> int:
    return int(whole.fmpz())


def power_of_two(exponent: int) -> arb:
    return arb((1, exponent))


def widened(value: arb, error: arb) -> arb:
    return arb(value, error.abs_upper())


def is_infinite(value: arb) -> bool:
    return value.is_exact() and not value.is_finite() and not value.is_nan()


def is_accurate(value: arb, bits: int, floor: arb = ZERO) -> bool:
    """Whether the error is below 2^-bits of the value, or below `floor`."""
    if not value.is_finite():
        return is_infinite(value)
    return value.rel_accuracy_bits() >= bits or value.rad() < floor


def octaves_from_one(value: arb) -> float:
    """0 for a ball whose size is not known."""
    return abs(float(abs(value).log())) / math.log(2) if value.is_finite() and value != 0 else 0
