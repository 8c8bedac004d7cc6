"""The gamma function and its relatives."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, ClassVar

import mpmath as mp
import sympy

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds, is_nonnegative, is_whole
from nstar.compiler.graph.nodes import HALF, ONE, ZERO, Const, Node
from nstar.compiler.graph.operation import (
    ANYTHING,
    NONNEGATIVE,
    UNIT_INTERVAL,
    Bending,
    Bounds,
    Differences,
    Operand,
    Operation,
    Slope,
    Unit,
)
from nstar.compiler.graph.polynomial import opened_if_small
from nstar.compiler.ops import special
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.logic import INFINITY, Le, at_most, magnitude
from nstar.compiler.ops.powers import Pow, Power, Sqrt

# Beyond these, a function magnifies the rounding of its operand more than the contract allows.
_LARGEST_SAFE_GAMMA, _LARGEST_SAFE_ORDER = 12, 24


class Gamma(Operation):
    op_name, source, exact, cost = "gamma", sympy.gamma, mp.gamma, 70
    twin, is_steep, may_underflow = special.gamma, True, False
    x = Operand(0)

    def conditions(self, is_sensitive: Callable[[Node], bool]) -> list[Node]:
        return [] if is_sensitive(self.x) else [at_most(self.x, _LARGEST_SAFE_GAMMA)]

    def in_wide_terms(self) -> Node:
        return Exp.exactly((LogGamma.exactly(self.args),))

    def bounds(self) -> Bounds:
        return NONNEGATIVE if is_nonnegative(self.x) else ANYTHING

    def positive_if(self) -> tuple[Node, ...]:
        return (self.x,)

    def difference(self, d: Differences) -> Node | None:
        return g.mul(self, g.offset(self.x, -1)) if d.steps_by_one(self.x) else None


class LogGamma(Operation):
    op_name, source, exact, cost = "log_gamma", sympy.loggamma, mp.loggamma, 70
    twin, may_underflow, has_wide_call = special.log_gamma, False, True
    x = Operand(0)

    def conditions(self, is_sensitive: Callable[[Node], bool]) -> list[Node]:
        away_from_its_zeros = Le.of(g.const(Fraction(1, 16)), magnitude(self))
        return [] if is_sensitive(self.x) else [away_from_its_zeros]


class Binomial(Operation):
    op_name, source, exact, cost = "binomial", sympy.binomial, mp.binomial, 70
    twin, may_underflow, has_wide_call = special.binomial, False, True
    trials, hits = Operand(0), Operand(1)

    def bounds(self) -> Bounds:
        is_a_count = is_nonnegative(self.trials) and is_whole(self.trials) and is_whole(self.hits)
        return NONNEGATIVE if is_a_count else ANYTHING


class Poisson(Operation):
    """mean^k exp(-mean) / k!, for any real k from -1."""

    op_name, cost = "poisson", 70
    twin, is_steep, takes_overflow, has_wide_call = special.poisson, True, True, True
    k, mean = Operand(0), Operand(1)

    def slopes(self) -> list[Slope]:
        is_gentle = is_whole(self.k) or bounds(self.k)[0] >= 1
        return [Slope(self.k), Slope(self.mean, ONE if is_gentle else None)]

    def may_fail(self) -> bool:
        return not (is_nonnegative(self.mean) and bounds(self.k)[0] >= -1)

    def written(self, k: Any, mean: Any) -> sympy.Basic:
        return mean**k * sympy.exp(-mean) / sympy.factorial(k)

    def bounds(self) -> Bounds:
        has_sign = is_nonnegative(self.mean) and (is_whole(self.k) or bounds(self.k)[0] >= -1)
        if has_sign and (is_nonnegative(self.k) or is_whole(self.k)):
            return UNIT_INTERVAL
        return NONNEGATIVE if has_sign else ANYTHING

    def may_grow_exponentially(self) -> bool:
        return False

    def bending(self) -> Bending:
        return Bending(self.args, decays=((self.mean, self.k),))

    def difference(self, d: Differences) -> Node | None:
        k, mean = self.k, self.mean
        if d.step is ZERO and not d.varies(k):
            return g.mul(d(mean), g.sub(Poisson.of(g.offset(k, -1), mean), self))
        if d.steps_by_one(k, mean):
            return g.mul(self, g.sub(g.div(mean, g.offset(k, 1)), ONE))
        return None


class IncompleteGamma(Operation):
    """Any of these brings the same large part of the runtime into flash."""

    cost, takes_overflow, has_wide_call = 100, True, True

    def may_grow_exponentially(self) -> bool:
        return False


class _Regularised(IncompleteGamma):
    sign: ClassVar[int]  # of its slope in x
    range, is_steep = UNIT_INTERVAL, True
    order, x = Operand(0), Operand(1)

    def slopes(self) -> list[Slope]:
        is_upper = self.sign < 0
        if self.order is HALF and (root := _square_root(self.x)):
            # An error function, whose slope in x has a pole at 0. That in sqrt(x) has none.
            hazard = g.linear([(2, ONE), (2, magnitude(root))])
            return [Slope(root, hazard if is_upper else g.const(2), is_relative=is_upper)]
        is_gentle = bounds(self.order)[0] >= 1
        return [Slope(self.order), Slope(self.x, ONE if is_gentle else None, is_relative=is_upper)]

    def positive_if(self) -> tuple[Node, ...]:
        return self.args

    def bending(self) -> Bending:
        return Bending(self.args, decays=((self.x, self.order),))

    def own_errors(self) -> tuple[list[Node], list[Node]]:
        """An error function near 0 is as small as the root of its operand, which may underflow."""
        is_error_function = self.order is HALF and self.sign > 0 and _square_root(self.x)
        return [], [g.const(Fraction(1, 2**51))] if is_error_function else []

    def difference(self, d: Differences) -> Node | None:
        if d.step is ZERO and not d.varies(self.order):
            density = Poisson.of(g.offset(self.order, -1), self.x)
            return g.scale(self.sign, g.mul(d(self.x), density))
        if d.steps_by_one(self.order, self.x):
            return g.scale(-self.sign, Poisson.of(self.order, self.x))
        return None


class GammaP(_Regularised):
    op_name, sign = "gamma_p", 1
    twin, temp = special.gamma_p, "lower_tail"

    @property
    def whole_order(self) -> int | None:
        order = self.order
        return int(order.value) if isinstance(order, Const) and is_whole(order) else None

    def written(self, order: Any, x: Any) -> sympy.Basic:
        return sympy.lowergamma(order, x) / sympy.gamma(order)

    def near_zero(self) -> Node:
        return g.div(Pow.of(self.x, self.order), Gamma.of(g.offset(self.order, 1)))

    def complement(self) -> Node:
        return GammaQ.of(*self.args)

    def with_zero_factored_out(self) -> Node | None:
        if self.whole_order is None:
            return None
        ratio = g.div(LowerGamma.of(self.order, self.x, ONE), Gamma.of(self.order))
        return g.product([(self.x, self.whole_order), (ratio, 1)])


class GammaQ(_Regularised):
    op_name, sign = "gamma_q", -1
    twin, temp = special.gamma_q, "upper_tail"

    def written(self, order: Any, x: Any) -> sympy.Basic:
        return sympy.uppergamma(order, x) / sympy.gamma(order)

    def near_zero(self) -> Node:
        return ONE

    def complement(self) -> Node:
        return GammaP.of(*self.args)


class LowerGamma(IncompleteGamma):
    """The integral of v^(order - 1) exp(-decay v) from 0 to the end."""

    op_name = "lower_gamma"
    twin, range = special.lower_gamma, NONNEGATIVE
    order, decay, end = Operand(0), Operand(1), Operand(2)

    def conditions(self, is_sensitive: Callable[[Node], bool]) -> list[Node]:
        is_safe = is_sensitive(self.decay) and is_sensitive(self.end)
        return [] if is_safe else [at_most(self.order, _LARGEST_SAFE_ORDER)]

    def written(self, order: Any, decay: Any, end: Any) -> sympy.Basic:
        return sympy.lowergamma(order, decay * end) / decay**order

    def positive_if(self) -> tuple[Node, ...]:
        return self.order, self.end

    def near_zero(self) -> Node:
        return g.div(Pow.of(self.end, self.order), self.order)

    def bending(self) -> Bending:
        return Bending((self.decay, self.end), decays=((g.mul(self.decay, self.end), self.order),))

    def unit(self, *operands: Unit) -> Unit:
        _, decay, end = operands
        if isinstance(self.order, Const) and end is not None and decay == -end:
            return end * self.order.value
        return super().unit(*operands)

    def difference(self, d: Differences) -> Node | None:
        if d.step is not ZERO or d.varies(self.order):
            return None
        higher = LowerGamma.of(g.offset(self.order, 1), self.decay, self.end)
        by_decay = g.mul(d(self.decay), higher)
        return g.sub(_slope_at_the_end(d, self.order, self.decay, self.end), by_decay)


class GammaSum(IncompleteGamma):
    """The sum of ratio^j lowergamma(j + order, end) / j! over j < count. It carries 1 - ratio."""

    op_name, is_costly = "gamma_sum", True
    twin = special.gamma_sum
    ratio, rest, order, end, count = map(Operand, range(5))

    def conditions(self, is_sensitive: Callable[[Node], bool]) -> list[Node]:
        return [at_most(self.order, _LARGEST_SAFE_ORDER)]

    def written(self, ratio: Any, rest: Any, order: Any, end: Any, count: Any) -> sympy.Basic:
        j = sympy.Symbol("j")
        term = ratio**j * sympy.lowergamma(j + order, end) / sympy.factorial(j)
        return sympy.Sum(term, (j, 0, count - 1))

    def bounds(self) -> Bounds:
        return NONNEGATIVE if is_nonnegative(self.ratio) else ANYTHING

    def simplified(self) -> Node | None:
        return LowerGamma.of(self.order, self.rest, self.end) if self.count is INFINITY else None

    def difference(self, d: Differences) -> Node | None:
        ratio, rest, order, end, count = self.args
        if d.step is ZERO and not d.varies(ratio, order, count):
            return g.mul(
                _slope_at_the_end(d, order, rest, end), GammaQ.of(count, g.mul(ratio, end))
            )
        if not d.steps_by_one(count, ratio, order, end):
            return None
        top, bottom = g.linear([*g.terms_of(count), *g.terms_of(order)]), g.offset(count, 1)
        gammas = ONE if top is bottom else g.flat(g.product(gamma_ratio(top, bottom)))
        return g.mul(Power.of_count(ratio, count), gammas, GammaP.of(top, end))

    def bending(self) -> Bending:
        by_count, by_ratio = g.mul(self.ratio, self.end), g.mul(self.rest, self.end)
        return Bending(
            (self.end, self.count), decays=((by_count, self.count), (by_ratio, self.order))
        )

    def shown(self) -> tuple[str, tuple[Node, ...]]:
        return self.op_name, (self.ratio, self.order, self.end, self.count)


def _square_root(x: Node) -> Node | None:
    """A value whose square x is, if its factors show one."""
    coefficient, factors = g.factors_of(x)
    if coefficient <= 0 or not any(e % 2 == 0 for e in factors.values()):
        return None
    odd = g.from_factors(coefficient, {base: e for base, e in factors.items() if e % 2})
    even = g.product((base, e // 2) for base, e in factors.items() if e % 2 == 0)
    return g.mul(even, Sqrt.of(odd)) if is_nonnegative(odd) else None


def _slope_at_the_end(d: Differences, order: Node, decay: Node, end: Node) -> Node:
    power = g.flat(g.mul(g.div(d(end), end), Pow.of(end, order)))
    return g.mul(power, Exp.of(g.neg(g.mul(decay, end))))


def gamma_ratio(a: Node, b: Node) -> list[tuple[Node, int]]:
    """The factors of Gamma(a) / Gamma(b): Poisson terms near their peak, which do not overflow."""
    return [
        (Poisson.of(g.offset(b, -1), a), 1),
        (Poisson.of(g.offset(a, -1), a), -1),
        (Pow.of(a, opened_if_small(g.sub(a, b), 2)), 1),
    ]
