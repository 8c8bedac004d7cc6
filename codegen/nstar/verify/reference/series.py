"""Sums with an estimate of their error: term by term while that is quick, then as an integral."""

from collections.abc import Callable
from functools import cache, cached_property
from math import comb

from flint import arb, ctx, fmpq, fmpq_poly

from nstar.verify.reference.balls import (
    INFINITY,
    UNKNOWN,
    ZERO,
    Undefined,
    Unsettled,
    as_int,
    power_of_two,
    widened,
)
from nstar.verify.reference.quadrature import Area, Diverges

MAX_TERMS = 100_000
_SHORT = 8  # margins; up to so many terms are always added one by one
_FALLING_TERMS = 4  # negligible ones in a row, that end a sum


class Series:
    """The partial sums of term(0) + term(1) + ..., kept for the next question.

    A smooth term is defined between the whole numbers too, and has no steps.
    """

    def __init__(self, term: Callable[[int | arb], arb], is_smooth: bool) -> None:
        self._term, self._is_smooth = term, is_smooth
        self._sums = [ZERO]
        self._total: arb | None = None  # once the further terms no longer count
        self._rounding = power_of_two(-ctx.prec)
        self._last_size, self._falling = ZERO, 0
        self._margin = max(ctx.prec, 96)  # terms added one by one at each end of a long sum

    def of_first(self, count: arb) -> arb:
        """`count` is whole and not negative, or INFINITY, or so large that its rounding is idle."""
        is_countable = count <= MAX_TERMS
        if self._is_smooth and not count <= max(_SHORT * self._margin, len(self._sums)):
            self._added(self._margin, may_stop=True)
            try:
                return self._by_integral(count) if self._total is None else self._total
            except Diverges:
                raise
            except (Undefined, Unsettled):  # between the whole numbers, so add them after all
                if not is_countable and count is not INFINITY:
                    raise Unsettled from None
        if is_countable:
            return self._added(as_int(count), may_stop=self._is_smooth)
        self._added(MAX_TERMS, may_stop=True)
        if self._total is None:
            raise Unsettled
        return self._total

    def _added(self, count: int, may_stop: bool) -> arb:
        sums = self._sums
        while len(sums) <= count:
            if self._total is not None and may_stop:
                return self._total
            term = self._term(len(sums) - 1)
            sums.append(sums[-1] + term)
            self._note(term.abs_upper(), sums[-1])
        return sums[count]

    def _note(self, size: arb, total: arb) -> None:
        """Ends the sum once its terms keep falling, and a geometric tail would not count."""
        last, self._last_size = self._last_size, size
        negligible = total.abs_upper() * self._rounding
        if not (size < negligible and size <= last):
            self._falling = 0
            self._total = None if total.is_finite() else UNKNOWN
            return
        self._falling += 1
        if self._falling >= (_FALLING_TERMS if self._is_smooth else self._margin):
            tail = size * last / (last - size) if size < last else size / self._rounding
            if tail < negligible:
                self._total = widened(total, 2 * tail)

    def _by_integral(self, count: arb) -> arb:
        """Euler and Maclaurin's formula, with differences in place of the derivatives."""
        if count is INFINITY:
            return self._head + self._area.up_to(INFINITY)
        area = self._area.up_to(count - self._margin - 0.5)
        last_terms = [self._term(count - k) for k in range(self._margin + _reach(), 0, -1)]
        end = sum(last_terms[_reach() :]) - _sum_less_integral(last_terms[: 2 * _reach()])
        return self._head + area + end

    @cached_property
    def _head(self) -> arb:
        around = [self._term(k) for k in range(self._margin - _reach(), self._margin + _reach())]
        return self._sums[self._margin] + _sum_less_integral(around)

    @cached_property
    def _area(self) -> Area:
        """Terms that change much from one to the next do not add up to their integral."""
        start = arb(self._margin - 0.5)
        return Area(self._term, start, is_from_unit=True, finest=self._margin / 4)


def _reach() -> int:
    return ctx.prec // 8


def _sum_less_integral(terms: list[arb]) -> arb:
    """From the middle of these terms on. The last of the corrections estimates the error."""
    weights, last_weights = _weights(len(terms) // 2)
    value, last = (
        sum((term * weight for term, weight in zip(terms, row, strict=True)), ZERO)
        for row in (weights, last_weights)
    )
    return widened(value, 16 * last)


@cache
def _weights(reach: int) -> tuple[list[fmpq], list[fmpq]]:
    """The correction is 1/d - 1/D in odd central differences d, where D = 2 asinh(d/2)."""
    ratio = fmpq_poly(  # D/d, in powers of d^2
        [fmpq((-1) ** k * comb(2 * k, k), 16**k * (2 * k + 1)) for k in range(reach + 1)]
    )
    inverse = [fmpq(1)]
    for k in range(1, reach + 1):
        inverse.append(-sum((ratio[i] * inverse[k - i] for i in range(1, k + 1)), fmpq(0)))
    weights, last = [fmpq(0)] * (2 * reach), []
    for k in range(1, reach + 1):
        order, padding = 2 * k - 1, [fmpq(0)] * (reach - k)
        difference = [inverse[k] * (-1) ** (order - i) * comb(order, i) for i in range(order + 1)]
        last = padding + difference + padding
        weights = [total + weight for total, weight in zip(weights, last, strict=True)]
    return weights, last
