"""The logarithm, and what is left of log(1 + x) after its first terms."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import mpmath as mp
import numpy as np
import sympy

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds
from nstar.compiler.graph.nodes import ONE, ZERO, Node
from nstar.compiler.graph.operation import (
    NONNEGATIVE,
    Array,
    Bending,
    Bounds,
    Differences,
    Operand,
    Operation,
    Slope,
    Span,
)
from nstar.compiler.ops import special
from nstar.compiler.ops.exponential import Exp, SeriesRest, Tail


class Logarithm(Operation):
    """log(whole), whichever way its operand is given."""

    cost, may_underflow, may_overflow = 25, False, False
    x = Operand(0)

    @property
    def whole(self) -> Node:
        return self.x

    def bounds(self) -> Bounds:
        low, high = bounds(self.whole)
        return 0 if low >= 1 else -math.inf, 0 if high <= 1 else math.inf

    def may_grow_exponentially(self) -> bool:
        return False

    def may_fail(self) -> bool:
        return bounds(self.whole)[0] <= 0

    def _difference(self, d: Differences, whole: Node) -> Node:
        ratio = Logrel.of_order(1, g.div(d.change(self.x), whole))
        return g.mul(g.flat(g.div(d(self.x), whole)), ratio)


class Log(Logarithm):
    op_name, source, exact = "log", sympy.log, mp.log
    twin, has_wide_call = np.log, True

    def slopes(self) -> list[Slope]:
        return [Slope(self.x, g.div(ONE, self.x), magnifies_rounding=True)]

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float | None:
        low, high = self.span(*spans)
        if not errors[0]:
            return 1
        return 1 + errors[0] / min(abs(low), abs(high)) if low * high > 0 else None

    def may_fold(self, *values: Fraction) -> bool:
        return True

    def simplified(self) -> Node | None:
        return self.x.x if isinstance(self.x, Exp) else None

    def difference(self, d: Differences) -> Node:
        return self._difference(d, self.x)

    def taylor_operand(self) -> Node:
        return g.neg(g.one_minus(self.x))

    def bending(self) -> Bending:
        return Bending((self.x,), crossings=((self.x, ONE),))


class Log1p(Logarithm):
    op_name, exact = "log1p", mp.log1p
    twin = np.log1p

    @property
    def whole(self) -> Node:
        return g.one_minus(g.neg(self.x))

    def written(self, x: Any) -> sympy.Basic:
        return sympy.log(1 + x)

    def difference(self, d: Differences) -> Node:
        return self._difference(d, g.add(ONE, self.x))

    def near_zero(self) -> Node:
        return self.x

    def taylor_operand(self) -> Node:
        return self.x

    def with_zero_factored_out(self) -> Node:
        return g.mul(self.x, Logrel.of_order(1, self.x))

    def slopes(self) -> list[Slope]:
        return [_slope_from_minus_one(self.x)]

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float | None:
        return _error_from_minus_one(1.5, spans[0], errors[0])

    def in_wide_terms(self) -> Node:
        return self.with_zero_factored_out()


class Logrel(SeriesRest):
    """The sum of (-x)^i / (i + order), continued to x >= -1."""

    op_name, highest_order = "logrel", 4
    range, has_wide_call = NONNEGATIVE, True

    def slopes(self) -> list[Slope]:
        return [_slope_from_minus_one(self.x)]

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float | None:
        return _error_from_minus_one(4, spans[0], errors[0])

    def written(self, x: Any) -> sympy.Basic:
        return _tail(self.order, x) / x**self.order

    def numeric(self, x: Array) -> Array:
        return special.logrel(self.order, x)

    def near_zero(self) -> Node:
        return Logrel.of_order(self.order, ZERO)

    def simplified(self) -> Node | None:
        return g.const(Fraction(1, self.order)) if self.x is ZERO else None

    def taylor_operand(self) -> Node:
        return self.x


class LogTail(Tail):
    """log(1 + x) less its first terms, with the sign that makes it positive for x > 0."""

    op_name, highest_order, ratio = "log_tail", 4, Logrel

    def written(self, x: Any) -> sympy.Basic:
        return _tail(self.order, x)

    def simplified(self) -> Node | None:
        return Log1p.of(self.x) if self.order == 1 else ZERO if self.x is ZERO else None


def _slope_from_minus_one(x: Node) -> Slope:
    """That of log(1 + x), which has a pole where x is -1."""
    return Slope(x, g.div(ONE, g.add(ONE, x)), magnifies_rounding=bounds(x)[0] < Fraction(-1, 2))


def _error_from_minus_one(own: float, span: Span, error: float) -> float | None:
    return own + error / min(1 + span[0], 1) if span[0] > -1 else None


def _tail(order: int, x: Any) -> sympy.Basic:
    return (-1) ** (order + 1) * (sympy.log(1 + x) + sum((-x) ** j / j for j in range(1, order)))


def logarithm(x: Node) -> Node:
    """log(x), through log1p where x is written as 1 + something."""
    return Log1p.of(g.neg(g.one_minus(x))) if (1, ONE) in g.terms_of(x) else Log.of(x)
