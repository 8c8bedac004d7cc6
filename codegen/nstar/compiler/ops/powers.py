"""Roots and powers, and the sums of a whole number of powers."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import mpmath as mp
import numpy as np
import sympy

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import LARGEST_EXACT_COUNT, bounds, is_nonnegative, is_nonpositive
from nstar.compiler.graph.nodes import ONE, ZERO, Const, Node
from nstar.compiler.graph.operation import (
    ANYTHING,
    NONNEGATIVE,
    UNIT_INTERVAL,
    Array,
    Bending,
    Bounds,
    Differences,
    Operand,
    Operation,
    Slope,
    Span,
    Unit,
)
from nstar.compiler.graph.polynomial import collected
from nstar.compiler.ops import special
from nstar.compiler.ops.exponential import Exp, OneMinusExp, difference_of_exp, with_one_exp
from nstar.compiler.ops.logarithm import Log, logarithm
from nstar.compiler.ops.logic import Eq, Le, NameOf, Select, at_most, magnitude

MAX_UNROLLED_POWER = 32
_LARGEST_SAFE_EXPONENT = 16  # of a base whose rounding no input accounts for


class Sqrt(Operation):
    op_name, exact, cost = "sqrt", mp.sqrt, 25
    twin, may_underflow, may_overflow = np.sqrt, False, False
    x = Operand(0)

    def written(self, x: Any) -> sympy.Basic:
        return sympy.sqrt(x)

    def bounds(self) -> Bounds:
        low, high = bounds(self.x)
        return UNIT_INTERVAL if low >= 0 and high <= 1 else NONNEGATIVE

    def unit(self, *operands: Unit) -> Unit:
        return None if operands[0] is None else operands[0] / 2

    def may_grow_exponentially(self) -> bool:
        return False

    def difference(self, d: Differences) -> Node:
        return g.div(d(self.x), g.add(self, d.moved(self)))

    def positive_if(self) -> tuple[Node, ...]:
        return (self.x,)

    def bending(self) -> Bending:
        return Bending((self.x,), g.HALF)

    def may_fail(self) -> bool:
        return not is_nonnegative(self.x)

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float:
        return 0.8 + errors[0] / 2

    def in_wide_terms(self) -> Node:
        return Pow.exactly((self.x, g.HALF))


class Raised(Operation):
    """A base to an exponent."""

    infix, has_wide_call = "^", True
    base, exponent = Operand(0), Operand(1)

    def logarithm(self) -> Node:
        return g.mul(self.exponent, logarithm(self.base))

    def positive_if(self) -> tuple[Node, ...]:
        return (self.base,)

    def shown(self) -> tuple[str, tuple[Node, ...]]:
        return self.op_name, (self.base, self.exponent)

    def _bounds_on_a_nonnegative_base(self) -> Bounds:
        low, high = bounds(self.base)
        rises, falls = is_nonnegative(self.exponent), is_nonpositive(self.exponent)
        return UNIT_INTERVAL if (high <= 1 and rises) or (low >= 1 and falls) else NONNEGATIVE

    def _as_one_exp(self) -> Node | None:
        if not isinstance(self.base, Exp):
            return None
        return Exp.of(g.flat(g.mul(self.exponent, self.base.x)))


class Pow(Raised):
    """To any real exponent, so it has no value on a negative base."""

    op_name, exact, cost = "pow", mp.power, 45

    def written(self, base: Any, exponent: Any) -> sympy.Basic:
        return base**exponent

    def numeric(self, base: Array, exponent: Array) -> Array:
        return np.where(base < 0, np.nan, base**exponent)

    def bounds(self) -> Bounds:
        return self._bounds_on_a_nonnegative_base()

    def unit(self, *operands: Unit) -> Unit:
        if isinstance(self.exponent, Const) and operands[0] is not None:
            return operands[0] * self.exponent.value
        return super().unit(*operands)

    def may_grow_exponentially(self) -> bool:
        """An exponent is taken for a shape, unless it may be endless."""
        return any(
            v.declared.is_whole or v.declared.may_be_infinite for v in self.exponent.variables
        )

    def may_fold(self, *values: Fraction) -> bool:
        return super().may_fold(values[1])

    def simplified(self) -> Node | None:
        base, exponent = self.base, self.exponent
        if base is ONE:
            return ONE
        if isinstance(base, Pow):
            return Pow.of(base.base, g.flat(g.mul(exponent, base.exponent)))
        return self._as_one_exp() or self._unrolled()

    def difference(self, d: Differences) -> Node:
        return difference_of_exp(d, self, self.logarithm())

    def bending(self) -> Bending:
        return Bending((self.base,), magnitude(self.exponent))

    def complement(self) -> Node:
        return OneMinusExp.of(self.logarithm())

    def taylor_operand(self) -> Node:
        return self.logarithm()

    def slopes(self) -> list[Slope]:
        by_exponent = magnitude(Log.of(self.base))
        return [Slope(self.base), Slope(self.exponent, by_exponent, is_relative=True)]

    def vanishes_if(self, operand: Node) -> Node | None:
        falls = operand is self.base and is_nonpositive(self.exponent)
        return Le.of(ONE, g.neg(self.exponent)) if falls else None

    def may_fail(self) -> bool:
        return not is_nonnegative(self.base)

    def conditions(self, is_sensitive: Callable[[Node], bool]) -> list[Node]:
        size = magnitude(self.exponent)
        return [] if is_sensitive(self.base) else [at_most(size, _LARGEST_SAFE_EXPONENT)]

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float | None:
        size, (low, high) = max(map(abs, spans[1])), self.span(*spans)
        logarithms = np.abs(np.log([low, high])).max() if errors[1] else 0
        return 1.5 + size * (1 + errors[0]) + float(logarithms) * errors[1]

    def temp_name(self, name_of: NameOf) -> str:
        return f"{base}_power" if (base := name_of(self.base)) else "pow_value"

    def _unrolled(self) -> Node | None:
        if not isinstance(self.exponent, Const) or abs(self.exponent.value) > MAX_UNROLLED_POWER:
            return None
        whole = int(self.exponent.value)
        halves = 2 * (self.exponent.value - whole)
        if halves.denominator != 1:
            return None
        return g.product(
            [(self.base, whole), *([(Sqrt.of(self.base), int(halves))] if halves else [])]
        )


class Series(Operation):
    """Something of a whole count of powers of a base. It carries 1 - base, for a base near 1."""

    cost, may_underflow = 25, False
    base, rest, count = Operand(0), Operand(1), Operand(2)

    @classmethod
    def of_count(cls, base: Node, count: Node) -> Node:
        return cls.of(base, g.one_minus(base), count)

    def shown(self) -> tuple[str, tuple[Node, ...]]:
        return self.op_name, (self.base, self.count)

    def may_grow_exponentially(self) -> bool:
        low, high = bounds(self.base)
        return not (low >= 0 and high <= 1 and is_nonnegative(self.count))

    def call(self) -> object:
        return self.args

    def bending(self) -> Bending | None:
        decay = g.mul(self.count, self.rest), ZERO
        return Bending((self.count,), decays=(decay,)) if is_nonnegative(self.base) else None

    @property
    def is_falling(self) -> bool:
        """Whether the powers are proved to lie in [0, 1]."""
        return all(map(is_nonnegative, self.args))

    def slopes(self) -> list[Slope]:
        """The runtime goes by the base where that is small, and by 1 - base near 1."""
        return [self._by_base(), Slope(self.rest), Slope(self.count)]

    def _by_base(self) -> Slope:
        if not is_nonnegative(self.base):
            return Slope(self.base)
        return Slope(self.base, ONE if self.is_falling else magnitude(self.count), is_relative=True)

    def is_tame(self) -> bool:
        return self.is_falling and self.count.height <= 1

    def may_fail(self) -> bool:
        return not self.is_falling

    def _trivially(self, of_base_one: Node, of_no_terms: Node, of_one_term: Node) -> Node | None:
        if self.base is ONE:
            return of_base_one
        return {ZERO: of_no_terms, ONE: of_one_term}.get(self.count)

    def _rise_of_count(self, d: Differences) -> Node | None:
        """By how much the count rises in one step, if it never falls."""
        rise = collected(d(self.count)) if d.step is ONE else None
        return rise if rise and is_nonnegative(rise) else None


class Power(Series, Raised):
    op_name = "power"
    exponent = Operand(2)
    twin, is_steep, may_underflow = special.power, True, True

    def written(self, base: Any, rest: Any, count: Any) -> sympy.Basic:
        return base**count

    def bounds(self) -> Bounds:
        if self.is_falling:
            return UNIT_INTERVAL
        return self._bounds_on_a_nonnegative_base() if is_nonnegative(self.base) else ANYTHING

    def slopes(self) -> list[Slope]:
        by_base = [Slope(self.base, ONE), *[self._by_base()] * (not self.is_falling)]
        by_rest = Slope(self.rest, magnitude(self.count), is_relative=True)
        return [*by_base, by_rest, Slope(self.count)]

    def simplified(self) -> Node | None:
        return self._trivially(ONE, ONE, self.base) or self._as_one_exp()

    def difference(self, d: Differences) -> Node:
        base, count = self.base, self.count
        if d.step is ZERO and not d.varies(count):
            return g.mul(count, Power.of_count(base, g.offset(count, -1)), d(base))
        if not d.varies(base) and (rise := self._rise_of_count(d)):
            return g.neg(g.mul(self, self.rest, Geometric.of_count(base, rise)))
        return difference_of_exp(d, self, self.logarithm())

    def complement(self) -> Node:
        return g.mul(self.rest, Geometric.of(*self.args))


class Geometric(Series):
    """The sum of base^j over j < count."""

    op_name = "geometric"
    twin, has_wide_call = special.geometric, True

    def written(self, base: Any, rest: Any, count: Any) -> sympy.Basic:
        return (1 - base**count) / (1 - base)

    def bounds(self) -> Bounds:
        return NONNEGATIVE if is_nonnegative(self.base) and is_nonnegative(self.count) else ANYTHING

    def simplified(self) -> Node | None:
        return self._trivially(self.count, ZERO, ONE)

    def span(self, *operands: Span) -> Span:
        _, (least_rest, _), (fewest, most) = operands
        return min(fewest, 1), min(most, 1 / least_rest) if least_rest else most

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float | None:
        is_covered = self.is_falling and not errors[2] and spans[2][1] <= LARGEST_EXACT_COUNT
        return 12 + errors[0] + errors[1] if is_covered else None

    def difference(self, d: Differences) -> Node | None:
        a, n = self.base, self.count
        end = d.moved(a)
        w = with_one_exp(*g.factors_of(g.div(end, a)))
        by_count = ZERO
        if d.varies(n):
            if not (rise := self._rise_of_count(d)):
                return None
            by_count = g.mul(
                Power.of_count(a, n), Power.of_count(w, n), Geometric.of_count(end, rise)
            )
        if not d.varies(a):
            return by_count
        # S(a, n) - S(a w, n) = (1 - w) (a excess(a, n - 1) + a^n deficit(w, n)) / (1 - a w)
        shorter = Excess.of_count(a, g.offset(n, -1))
        if d.step is ZERO:
            return g.div(g.mul(d(a), shorter), self.rest)
        spread = g.add(g.mul(a, shorter), g.mul(Power.of_count(a, n), Deficit.of_count(w, n)))
        if d.step is ONE:
            by_base = g.div(g.mul(g.one_minus(w), spread), g.one_minus(end))
            return g.sub(by_count, Select.of(Eq.of(g.one_minus(w), ZERO), ZERO, by_base))
        # Any other step may be 0 at run time, so it is divided out, and either end may be 1.
        chord = g.div(spread, g.mul(a, g.one_minus(end)))
        return g.mul(d(a), Select.of(Eq.of(g.one_minus(end), ZERO), self._chord_to_one(), chord))

    def _chord_to_one(self) -> Node:
        slope_at_one = g.mul(g.HALF, self.count, g.offset(self.count, -1))
        chord = g.div(Deficit.of(*self.args), self.rest)
        return Select.of(Eq.of(self.rest, ZERO), slope_at_one, chord)


class _SeriesGap(Series):
    def bounds(self) -> Bounds:
        return NONNEGATIVE if is_nonnegative(self.base) and is_nonnegative(self.rest) else ANYTHING


class Excess(_SeriesGap):
    """The geometric sum, less count times base^count."""

    op_name = "excess"
    twin = special.excess

    def written(self, base: Any, rest: Any, count: Any) -> sympy.Basic:
        return (1 - base**count) / (1 - base) - count * base**count

    def simplified(self) -> Node | None:
        return self._trivially(ZERO, ZERO, self.rest)

    def in_wide_terms(self) -> Node:
        return g.sub(Geometric.exactly(self.args), g.mul(self.count, Power.exactly(self.args)))


class Deficit(_SeriesGap):
    """The count, less the geometric sum."""

    op_name = "deficit"
    twin = special.deficit

    def written(self, base: Any, rest: Any, count: Any) -> sympy.Basic:
        return count - (1 - base**count) / (1 - base)

    def simplified(self) -> Node | None:
        return self._trivially(ZERO, ZERO, ZERO)

    def in_wide_terms(self) -> Node:
        return g.sub(self.count, Geometric.exactly(self.args))

    def call(self) -> object:
        return self  # the quick search by a running product does not give it
