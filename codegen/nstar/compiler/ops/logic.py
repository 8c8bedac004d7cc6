"""Infinity, conditions, and the operations that come in pieces."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce
from typing import Any, ClassVar

import numpy as np
import sympy

from nstar.compiler import ir
from nstar.compiler.graph.facts import bounds, common_unit, is_nonnegative, is_nonpositive, is_whole
from nstar.compiler.graph.nodes import (
    ONE,
    ZERO,
    Const,
    Node,
    Number,
    const,
    neg,
    one_minus,
    substitute,
)
from nstar.compiler.graph.operation import (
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

NameOf = Callable[[Node], str | None]


class Infinity(Operation):
    op_name, cost = "infinity", 0
    range, has_wide_call = (math.inf, math.inf), True

    def written(self) -> sympy.Basic:
        return sympy.oo

    def numeric(self) -> Array:
        return np.array(np.inf)

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return ir.Call("nstar_never")


class Condition(Operation):
    range, temp, has_wide_call = UNIT_INTERVAL, "holds", True

    def bending(self) -> Bending:
        return Bending(self.args)


class _Truth(Condition):
    def written(self) -> sympy.Basic:
        return sympy.true if self is TRUE else sympy.false

    def numeric(self) -> Array:
        return np.array(float(self is TRUE))

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return ir.Name(self.op_name, ir.BOOL)


class _True(_Truth):
    op_name = "true"


class _False(_Truth):
    op_name = "false"


INFINITY: Node = Infinity.exactly()
TRUE: Node = _True.exactly()
FALSE: Node = _False.exactly()


class Comparison(Condition):
    compare: ClassVar[Any]
    left, right = Operand(0), Operand(1)

    def numeric(self, left: Array, right: Array) -> Array:
        return type(self).compare(left, right)

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return ir.Binary(self.infix, *operands)

    def unit(self, *operands: Unit) -> Unit:
        return None if common_unit(self.args) is None else Fraction(0)

    def simplified(self) -> Node | None:
        if not all(isinstance(arg, Const | Infinity) for arg in self.args):
            return None
        return TRUE if type(self).compare(*(bounds(arg)[0] for arg in self.args)) else FALSE


class Le(Comparison):
    op_name, infix, source, compare = "le", "<=", sympy.Le, operator.le
    temp = "is_within"


class Lt(Comparison):
    op_name, infix, source, compare = "lt", "<", sympy.Lt, operator.lt
    temp = "is_below"


class Eq(Comparison):
    op_name, infix, source, compare = "eq", "==", sympy.Eq, operator.eq

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        """Spelt without ==, which compilers warn about for reals."""
        if self.right is INFINITY:
            return ir.Binary(">=", *operands)
        if all(any(v.declared.may_be_infinite for v in x.variables) for x in self.args):
            # Two infinities are equal, but their difference is NaN.
            return ir.Binary("&&", ir.Binary("<=", *operands), ir.Binary(">=", *operands))
        gap = operands[0] if self.right is ZERO else ir.Binary("-", *operands)
        return ir.Call("nstar_is_zero", (gap,), ir.BOOL)

    def temp_name(self, name_of: NameOf) -> str:
        subject, value = name_of(self.left), {ZERO: "zero", INFINITY: "never"}.get(self.right)
        return f"{subject}_is_{value or 'special'}" if subject else "is_equal"


class _Junction(Condition):
    c_operator: ClassVar[str]
    decisive: ClassVar[Node]  # the value of one operand that settles the whole

    def numeric(self, *conditions: Array) -> Array:
        return reduce(np.logical_or if self.decisive is TRUE else np.logical_and, conditions)

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return reduce(lambda a, b: ir.Binary(self.c_operator, a, b), operands)

    def simplified(self) -> Node | None:
        if self.decisive in self.args:
            return self.decisive
        rest = tuple(arg for arg in self.args if arg not in (TRUE, FALSE)) or self.args[:1]
        return rest[0] if len(rest) == 1 else self.exactly_on(rest)


class And(_Junction):
    op_name, infix, source, c_operator, decisive = "and", "and", sympy.And, "&&", FALSE


class Or(_Junction):
    op_name, infix, source, c_operator, decisive = "or", "or", sympy.Or, "||", TRUE


class Not(Condition):
    op_name, source = "not", sympy.Not
    twin = np.logical_not
    condition = Operand(0)

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return ir.negation(*operands)

    def simplified(self) -> Node | None:
        if isinstance(self.condition, Not):
            return self.condition.condition
        return {TRUE: FALSE, FALSE: TRUE}.get(self.condition)

    def temp_name(self, name_of: NameOf) -> str:
        opposite = self.condition.temp_name(name_of) if isinstance(self.condition, Eq) else ""
        return opposite.replace("is_", "is_not_") if opposite else self.temp


class Select(Operation):
    """The C computes only the branch that is taken."""

    op_name, cost = "select", 6
    twin, temp, has_wide_call = np.where, "chosen", True
    condition, yes, no = Operand(0), Operand(1), Operand(2)

    def written(self, condition: Any, yes: Any, no: Any) -> sympy.Basic:
        return sympy.Piecewise((yes, condition), (no, True))

    def bounds(self) -> Bounds:
        (a, b), (c, d) = bounds(self.yes), bounds(self.no)
        return min(a, c), max(b, d)

    def is_whole(self) -> bool:
        return is_whole(self.yes) and is_whole(self.no)

    def unit(self, *operands: Unit) -> Unit:
        return None if operands[0] is None else common_unit([self.yes, self.no])

    def may_grow_exponentially(self) -> bool:
        return False

    def simplified(self) -> Node | None:
        if self.condition is FALSE:
            return self.no
        if (self.yes, self.no) == (TRUE, FALSE):
            return self.condition
        return self.yes if self.condition is TRUE or self.yes is self.no else None

    def difference(self, d: Differences) -> Node:
        now, later = self.condition, d.moved(self.condition)
        if later is now:
            return Select.of(now, d(self.yes), d(self.no))
        jump = d.by_subtraction(self)
        if isinstance(now, Eq) and later is FALSE and now.left is d.variable:
            jump = substitute(jump, {d.variable: now.right})  # a special first count
        across = Select.of(Or.of(now, later), jump, d(self.no))
        return Select.of(And.of(now, later), d(self.yes), across)

    def complement(self) -> Node:
        return Select.of(self.condition, one_minus(self.yes), one_minus(self.no))

    def bending(self) -> Bending:
        return Bending(self.args)


class Abs(Operation):
    op_name, source = "abs", sympy.Abs
    twin = np.abs
    may_underflow, may_overflow, takes_overflow, has_wide_call = False, False, True, True
    x = Operand(0)

    def bounds(self) -> Bounds:
        low, high = bounds(self.x)
        return 0, max(-low, high)

    def slopes(self) -> list[Slope]:
        return [Slope(self.x, ONE)]

    def may_fail(self) -> bool:
        return False

    def span(self, *operands: Span) -> Span:
        ((low, high),) = operands
        return max(low, -high, 0), max(high, -low)

    def error_bound(self, spans: Sequence[Span], errors: Sequence[float]) -> float:
        return errors[0]

    def unit(self, *operands: Unit) -> Unit:
        return operands[0]

    def may_grow_exponentially(self) -> bool:
        return False

    def simplified(self) -> Node | None:
        return const(abs(self.x.value)) if isinstance(self.x, Const) else None

    def difference(self, d: Differences) -> Node:
        return d(Select.of(Lt.of(self.x, ZERO), neg(self.x), self.x))

    def bending(self) -> Bending:
        return Bending(self.args)


class Floor(Operation):
    op_name, source = "floor", sympy.floor
    twin, may_underflow, may_overflow, has_wide_call = np.floor, False, False, True
    x = Operand(0)

    def may_fail(self) -> bool:
        return False

    def bounds(self) -> Bounds:
        low, high = bounds(self.x)
        return (math.floor(low) if -math.inf < low < math.inf else low), high

    def is_whole(self) -> bool:
        return True

    def may_grow_exponentially(self) -> bool:
        return False

    def simplified(self) -> Node | None:
        return const(math.floor(self.x.value)) if isinstance(self.x, Const) else None

    def difference(self, d: Differences) -> Node | None:
        return ZERO if d.step is ZERO else None


def is_condition(x: Node) -> bool:
    return is_condition(x.yes) if isinstance(x, Select) else isinstance(x, Condition)


def least(a: Node, b: Node) -> Node:
    return Select.of(Le.of(a, b), a, b)


def greatest(a: Node, b: Node) -> Node:
    return Select.of(Le.of(a, b), b, a)


def at_most(x: Node, limit: Number) -> Node:
    return TRUE if bounds(x)[1] <= limit else Le.of(x, const(limit))


def is_negative(x: Node) -> Node:
    return FALSE if is_nonnegative(x) else Lt.of(x, ZERO)


def magnitude(x: Node) -> Node:
    return x if is_nonnegative(x) else neg(x) if is_nonpositive(x) else Abs.of(x)
