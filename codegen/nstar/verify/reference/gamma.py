"""Incomplete gamma functions. Arb's lower one is slow in sums, and gives up at large orders."""

import math
from collections.abc import Callable, Iterator

from flint import arb, ctx

from nstar.verify.reference.balls import (
    ONE,
    UNKNOWN,
    ZERO,
    Undefined,
    Unsettled,
    power_of_two,
    widened,
)

_SMALL_ORDER = 64  # up to here, Arb sums the series itself
_HUGE_ORDER = 2.0**50  # from here, Arb can take minutes for an x near the order
_MAX_TERMS = 20_000
_LARGEST_ORDER = power_of_two(4096)
_LARGEST_STEPPED = 2**32
_STEPPED_ORDERS = 32
_ROUNDER = 2.0**33  # adding it drops the digits in which two ways to one order may differ
_MAX_REMEMBERED = 20_000

# By x, precision and order: balls around that order and that x, and the function's value on them.
_remembered: dict[tuple[tuple[float, int], float], tuple[arb, arb, arb]] = {}


def upper(order: arb, x: arb) -> arb:
    if not _is_in_reach(order, x):
        return UNKNOWN
    return order.gamma() if x.is_zero() else _upper(order, x)


def lower(order: arb, x: arb) -> arb:
    """A sum asks for one order after another, so the next few come by a recurrence."""
    place = float(x), ctx.prec
    known = _remembered.get((place, _rounded(order)))
    if known and known[0].contains(order) and known[1].contains(x):
        return known[2]
    if not _is_in_reach(order, x):
        return UNKNOWN
    if x.is_zero():
        return ZERO
    if len(_remembered) > _MAX_REMEMBERED:
        _remembered.clear()
    if order < _LARGEST_STEPPED and (place, _rounded(order - 1)) in _remembered:
        for stepped, value in _run_down_to(order, x):
            _remembered[place, _rounded(stepped)] = stepped, x, value
        return value
    value = _lower(order, x)
    _remembered[place, _rounded(order)] = order, x, value
    return value


def _rounded(order: arb) -> float:
    return float(order) + _ROUNDER


def _is_in_reach(order: arb, x: arb) -> bool:
    if order <= 0 or x < 0:
        raise Undefined
    if order > _HUGE_ORDER and order / 2 < x < order * 2:
        raise Unsettled
    return bool(order > 0 and x >= 0 and order < _LARGEST_ORDER)


def _run_down_to(order: arb, x: arb) -> Iterator[tuple[arb, arb]]:
    """Downwards every term is positive. The orders are widened to hold the caller's rounding."""
    if not order.is_exact():
        order = widened(order, 4 * (order + _STEPPED_ORDERS).rad())
    top = order + _STEPPED_ORDERS
    value, edge = _lower(top, x), _edge(top, x)
    for step in reversed(range(_STEPPED_ORDERS)):
        stepped, edge = order + step, edge / x
        value = (value + edge) / stepped
        yield stepped, value


def _edge(order: arb, x: arb) -> arb:
    return (order * x.log() - x).exp()


def _upper(order: arb, x: arb) -> arb:
    if not x > 0:
        return UNKNOWN
    if x > 2 * order + 2 and x.rad() > 1:  # no digit is known, but the size is
        return widened(ZERO, _edge(order, x))
    spare = min(1.5 * float(x), ctx.prec) + ctx.prec / 4  # Arb is slow once digits cancel
    return _at_midpoints(lambda a, y: y.gamma_upper(a), order, x, spare, by_x=1 + 1 / x)


def _lower(order: arb, x: arb) -> arb:
    if order < _SMALL_ORDER and x < ctx.prec / 2 + order:
        return _edge(order, x) * x.hypgeom([1], [order + 1]) / order
    if x > order:
        whole = order.gamma()
        if x > 2 * order and (tail := 2 * _edge(order, x)) < whole * power_of_two(-ctx.prec):
            return widened(whole, tail)
        return whole - _upper(order, x)
    if not x > 0:
        return UNKNOWN
    a, ratio = float(order), float(x / order)
    if ratio > 0.5 and (cancelled := 1.5 * a * (ratio - 1 - math.log(ratio))) < 16 * ctx.prec:
        spare = cancelled + 2 * math.log2(a)
        return _at_midpoints(lambda a, y: a.gamma() - y.gamma_upper(a), order, x, spare, order / x)
    terms = 2 + int(ctx.prec / -math.log2(ratio) if 0 < ratio < 1 else 0)
    if terms > _MAX_TERMS or not ratio < 1:
        raise Unsettled
    term = total = ONE
    for step in range(1, terms):
        term = term * x / (order + step)
        total += term
    return _edge(order, x) * widened(total, term * x / (order + terms - x)) / order


def _at_midpoints(
    function: Callable[[arb, arb], arb], order: arb, x: arb, spare_bits: float, by_x: arb
) -> arb:
    """Spare bits help only with exact arguments, so their own errors are carried over by hand.

    `by_x` bounds the slope of the function's logarithm in x.
    """
    with ctx.extraprec(int(spare_bits)):
        value = function(order.mid(), x.mid())
    by_order = abs(x.log()) + (x + order + 2).log()
    return value * widened(ZERO, x.rad() * by_x + order.rad() * by_order).exp()
