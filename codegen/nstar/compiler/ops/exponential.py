"""The exponential, and what is left of it after its first terms."""

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any, ClassVar

import mpmath as mp
import numpy as np
import sympy

from nstar.compiler import ir
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds, is_nonnegative, is_nonpositive
from nstar.compiler.graph.nodes import ONE, ZERO, Node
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
)
from nstar.compiler.graph.polynomial import (
    TooLarge,
    atoms_of,
    collected,
    has_both_signs,
    horner,
    multiplied_out,
)
from nstar.compiler.ops import special
from nstar.compiler.ops.logic import Abs, NameOf, greatest

# Past this, exp(-x) is so far below the contract's floor that a bound need not be relative.
DEEPEST_DECAY = 80


class SeriesRest(Operation):
    """A function's series from the term in x^order on."""

    highest_order: ClassVar[int]  # that the runtime has
    cost = 35
    x = Operand(0)

    def __init__(self, args: tuple[Node, ...], order: int) -> None:
        super().__init__(args, order)
        self.order = order

    @classmethod
    def of_order(cls, order: int, x: Node) -> Node:
        return cls.exactly((x,), order).simplest()

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return super().in_c(ir.Literal(self.order, ir.COUNT), *operands)

    def shown(self) -> tuple[str, tuple[Node, ...]]:
        return f"{self.op_name}{self.order}", self.args

    def temp_name(self, name_of: NameOf) -> str:
        return f"{self.shown()[0]}_value"

    def may_grow_exponentially(self) -> bool:
        return not is_nonpositive(self.x)

    def bending(self) -> Bending:
        return Bending((self.x,), decays=((self.x, ZERO),))


class Tail(SeriesRest):
    """The C computes it as x^order times its ratio."""

    ratio: ClassVar[type[SeriesRest]]

    def numeric(self, x: Array) -> Array:
        return self.ratio.exactly(self.args, self.order).numeric(x) * x * x ** (self.order - 1)

    def bounds(self) -> Bounds:
        return NONNEGATIVE if is_nonnegative(self.x) or self.order % 2 == 0 else ANYTHING

    def with_zero_factored_out(self) -> Node:
        return g.product([(self.x, self.order), (self.ratio.of_order(self.order, self.x), 1)])

    def in_wide_terms(self) -> Node:
        return self.with_zero_factored_out()

    def near_zero(self) -> Node:
        return g.product([(self.x, self.order), (self.ratio.of_order(self.order, ZERO), 1)])


class _Exponential(Operation):
    """The exponential, give or take 1."""

    cost, takes_overflow = 25, True
    x = Operand(0)

    def may_fail(self) -> bool:
        return False

    def bending(self) -> Bending:
        return Bending((self.x,), decays=((self.x, ZERO),))


class _LessOne(_Exponential):
    may_underflow = False

    def slopes(self) -> list[Slope]:
        growth = g.add(ONE, self) if isinstance(self, Expm1) else g.sub(ONE, self)
        return [Slope(self.x, growth)]

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float:
        return 2.5 + errors[0] * (1 + max(spans[0][1], 0))

    def in_wide_terms(self) -> Node | None:
        return self.with_zero_factored_out()


class Exp(_Exponential):
    op_name, source, exact, is_steep = "exp", sympy.exp, mp.exp, True
    twin, has_wide_call = np.exp, True

    def slopes(self) -> list[Slope]:
        return [Slope(self.x, ONE, is_relative=True)]

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float:
        low, high = spans[0]
        return 1.3 + errors[0] * max(min(-low, DEEPEST_DECAY), high)

    def bounds(self) -> Bounds:
        return int(is_nonnegative(self.x)), 1 if is_nonpositive(self.x) else math.inf

    def difference(self, d: Differences) -> Node:
        return difference_of_exp(d, self, self.x)

    def positive_if(self) -> tuple[Node, ...]:
        return ()

    def near_zero(self) -> Node:
        return ONE

    def complement(self) -> Node:
        return OneMinusExp.of(self.x)

    def taylor_operand(self) -> Node:
        return self.x

    def temp_name(self, name_of: NameOf) -> str:
        return "decay" if is_nonpositive(self.x) else "growth"


class Expm1(_LessOne):
    """Once lowered, it has exp(x) as a second operand where the C holds that anyway."""

    op_name, exact, is_steep = "expm1", mp.expm1, True
    twin = np.expm1

    def written(self, x: Any) -> sympy.Basic:
        return sympy.exp(x) - 1

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return _expm1_in_c(operands)

    def bounds(self) -> Bounds:
        return 0 if is_nonnegative(self.x) else -1, 0 if is_nonpositive(self.x) else math.inf

    def difference(self, d: Differences) -> Node:
        return difference_of_exp(d, Exp.of(self.x), self.x)

    def positive_if(self) -> tuple[Node, ...]:
        return (self.x,)

    def near_zero(self) -> Node:
        return self.x

    def taylor_operand(self) -> Node:
        return self.x

    def with_zero_factored_out(self) -> Node:
        return g.mul(self.x, Exprel.of_order(1, self.x))


class OneMinusExp(_LessOne):
    """Minus expm1, kept apart since it is a probability."""

    op_name, temp = "one_minus_exp", "one_minus_decay"

    @staticmethod
    def exact(x: mp.mpf) -> mp.mpf:
        return -mp.expm1(x)

    def written(self, x: Any) -> sympy.Basic:
        return 1 - sympy.exp(x)

    def numeric(self, x: Array) -> Array:
        return -np.expm1(x)

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return ir.Prefix("-", _expm1_in_c(operands))

    def bounds(self) -> Bounds:
        low, high = bounds(self.x)
        return 0 if high <= 0 else -math.inf, 0 if low >= 0 else 1

    def difference(self, d: Differences) -> Node:
        return g.neg(difference_of_exp(d, Exp.of(self.x), self.x))

    def positive_if(self) -> tuple[Node, ...]:
        return (g.neg(self.x),)

    def near_zero(self) -> Node:
        return g.neg(self.x)

    def complement(self) -> Node:
        return Exp.of(self.x)

    def with_zero_factored_out(self) -> Node:
        return g.neg(g.mul(self.x, Exprel.of_order(1, self.x)))


class Exprel(SeriesRest):
    """exp(x) less its first terms, over x^order. The first may get exp(x) too, as Expm1 does."""

    op_name, highest_order = "exprel", 6
    takes_overflow, has_wide_call = True, True

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return ir.Call("nstar_exprel1_given", operands) if operands[1:] else super().in_c(*operands)

    def bounds(self) -> Bounds:
        if is_nonnegative(self.x):
            return Fraction(1, math.factorial(self.order)), math.inf
        return UNIT_INTERVAL if is_nonpositive(self.x) else NONNEGATIVE

    def slopes(self) -> list[Slope]:
        return [Slope(self.x, ONE, is_relative=True)]

    def may_fail(self) -> bool:
        return False

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float:
        return 4 + errors[0] * max(spans[0][1], 1)

    def written(self, x: Any) -> sympy.Basic:
        return _tail(self.order, x) / x**self.order

    def numeric(self, x: Array) -> Array:
        return special.exprel(self.order, x)

    def positive_if(self) -> tuple[Node, ...]:
        return ()

    def near_zero(self) -> Node:
        return Exprel.of_order(self.order, ZERO)

    def simplified(self) -> Node | None:
        return g.const(Fraction(1, math.factorial(self.order))) if self.x is ZERO else None

    def difference(self, d: Differences) -> Node | None:
        if d.step is not ZERO:
            return None
        higher = Exprel.of_order(self.order + 1, self.x)
        return g.mul(d(self.x), g.linear([(1, self), (-self.order, higher)]))

    def taylor_operand(self) -> Node:
        return self.x


class ExpTail(Tail):
    """exp(x) less its first terms."""

    op_name, highest_order, ratio = "exp_tail", 6, Exprel

    def written(self, x: Any) -> sympy.Basic:
        return _tail(self.order, x)

    def simplified(self) -> Node | None:
        return Expm1.of(self.x) if self.order == 1 else ZERO if self.x is ZERO else None

    def difference(self, d: Differences) -> Node:
        """Taylor's formula around x, whose derivatives are the lower tails."""
        k, change = self.order, d.change(self.x)
        terms = [
            (
                Fraction(1, math.factorial(i)),
                g.product([(change, i - 1), (ExpTail.of_order(k - i, self.x), 1)]),
            )
            for i in range(1, k)
        ]
        rest = g.product([(Exp.of(self.x), 1), (change, k - 1), (Exprel.of_order(k, change), 1)])
        return g.mul(d(self.x), g.linear([*terms, (1, rest)]))


def _tail(order: int, x: Any) -> sympy.Basic:
    return sympy.exp(x) - sum(x**j / sympy.factorial(j) for j in range(order))


def _expm1_in_c(operands: tuple[ir.Expr, ...]) -> ir.Expr:
    return ir.Call("nstar_expm1" if len(operands) == 1 else "nstar_expm1_given", operands)


def difference_of_exp(d: Differences, value: Node, exponent: Node) -> Node:
    """Of `value`, which is exp(exponent). It starts from the larger end, lest it overflow."""
    slope, change = d(exponent), d.change(exponent)
    if d.step is ONE:
        return g.mul(value, Expm1.of(change))
    if is_nonpositive(change):
        return g.mul(value, slope, Exprel.of_order(1, change))
    larger = greatest(value, d.moved(value))
    return g.mul(larger, slope, Exprel.of_order(1, g.neg(Abs.of(change))))


def tidy_exp(x: Node) -> Node:
    """exp(x), with one spelling for -a t - b t and -(a + b) t, so that both are one node."""
    with suppress(TooLarge):
        poly = multiplied_out(x, 2)
        if len(poly) > 1 and not has_both_signs(poly) and not any(a.args for a in atoms_of(poly)):
            return Exp.of(horner(poly))
    return Exp.of(x)


def with_one_exp(coefficient: Fraction, factors: g.Factors) -> Node:
    """The product, with all its exponentials as one."""
    exponents = [(e, base.x) for base, e in factors.items() if isinstance(base, Exp)]
    others = {base: e for base, e in factors.items() if not isinstance(base, Exp)}
    return g.mul(g.from_factors(coefficient, others), tidy_exp(collected(g.linear(exponents))))
