"""Sums and integrals that have no closed form. The C gets a loop for each."""

import math
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np
import sympy

from nstar.compiler import ir
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import common_unit, is_in_order, is_nonnegative, is_nonpositive
from nstar.compiler.graph.nodes import ONE, ZERO, Node, Var
from nstar.compiler.graph.operation import (
    ANYTHING,
    NONNEGATIVE,
    Array,
    Bounds,
    Differences,
    Operand,
    Operation,
    Unit,
)
from nstar.compiler.ops.gamma import Binomial, GammaSum
from nstar.compiler.ops.logic import FALSE, INFINITY, Condition, Le, Select
from nstar.compiler.ops.powers import Series


class Loop(Operation):
    """Once arranged for the C, it has its landmarks as further operands."""

    cost, is_costly, has_wide_call = 1000, True, True
    body, low, high = Operand(1), Operand(2), Operand(3)
    term_names: ClassVar[tuple[str, ...]] = ()  # if it has several

    def __init__(self, args: tuple[Node, ...], detail: None) -> None:
        super().__init__(args, detail)
        assert isinstance(args[0], Var)
        self.bound = args[0]
        self.variables -= {self.bound}
        self.landmarks = args[4:]

    @property
    def runtime_name(self) -> str:
        return self.op_name

    @property
    def terms(self) -> tuple[Node, ...]:
        """What the C evaluates in each round."""
        return (self.body,)

    @property
    def settings(self) -> tuple[Node, ...]:
        """What the loop needs beside its limits."""
        return ()

    @property
    def has_exact_points(self) -> bool:
        return self.runtime_name == "sum"

    def is_carried_along(self, variable: Node) -> bool:
        """Whether the variable moves nothing but its upper limit."""
        steady = (self.body, self.low, *self.landmarks)
        is_plain = self.runtime_name in ("sum", "integral") and variable in self.high.variables
        return is_plain and not any(variable in part.variables for part in steady)

    def gathered(self, weights: Array, *terms: Array) -> Array:
        """Its value on samples, from its terms at the points of `rough_rule`, and its settings."""
        return np.where(weights != 0, weights * terms[0], 0).sum(axis=0)

    def rough_rule(self, low: Array, high: Array, places: Array) -> tuple[Array, Array]:
        """Points and weights, one for each of `places` 0, 1, ..., that are good enough to rank."""
        points = low + places
        return points, (points <= high).astype(float)


def of_one_sign(body: Node) -> Bounds:
    if is_nonnegative(body):
        return NONNEGATIVE
    return (-math.inf, 0) if is_nonpositive(body) else ANYTHING


class Sum(Loop):
    """Empty, and so 0, where the upper limit is below the lower."""

    op_name = "sum"
    temp = "summed"

    def written(self, j: Any, body: Any, low: Any, high: Any) -> sympy.Basic:
        return sympy.Sum(body, (j, low, high))

    @property
    def is_smooth(self) -> bool:
        """Whether its term has a value between whole indices, and one without jumps."""
        raised = (x for x in self._varying if isinstance(x, Series))
        return self.bound.declared.has_no_jumps and all(is_nonnegative(x.base) for x in raised)

    @property
    def runtime_name(self) -> str:
        """Outside wide arithmetic, some functions take only whole numbers."""
        takes_reals = not any(isinstance(x, Series | Binomial | GammaSum) for x in self._varying)
        return "smooth_sum" if self.high is INFINITY and self.is_smooth and takes_reals else "sum"

    @property
    def _varying(self) -> list[Node]:
        return [x for x in g.walk(self.body) if self.bound in x.variables]

    def bounds(self) -> Bounds:
        return of_one_sign(self.body)

    def unit(self, *operands: Unit) -> Unit:
        return None if None in operands else operands[1]

    def difference(self, d: Differences) -> Node | None:
        j, body, first, last = self.bound, self.body, self.low, self.high
        if d.varies(first) or (d.varies(last) and not d.steps_by_one(last)):
            return None
        # A first term that is steady, as f(0 t) is, may have a slope of 0 times infinity.
        is_steady = last is INFINITY and not d.varies(g.substitute(body, {j: first}))
        within = Sum.of(j, d(body), g.offset(first, is_steady), last) if d.varies(body) else ZERO
        newest = g.substitute(d.moved(body), {j: g.offset(last, 1)}) if d.varies(last) else ZERO
        if not is_in_order(first, g.offset(last, 1)):  # it may be empty, and stay so
            newest = Select.of(Le.of(first, g.offset(last, 1)), newest, ZERO)
        return g.add(within, newest)


class SumHead(Loop):
    """The first terms of an endless sum from 1, weighted so that the rest is nearly an integral.

    That starts at `TAIL_START` (Euler and Maclaurin). The C takes what is left out into its doubt,
    as far as these terms show it. `IsDense` must rule out any surprise among the later ones.
    """

    op_name, temp = "sum_head", "head"
    TAIL_START = Fraction(11, 2)
    _WEIGHTS = tuple(
        (place < 6) + Fraction(correction, 967680)
        for place, correction in enumerate((0, 0, -367, 4691, -52558, 52558, -4691, 367, 0), 1)
    )

    @classmethod
    def of_term(cls, j: Var, term: Node) -> Node:
        return cls.of(j, term, ONE, g.const(len(cls._WEIGHTS)))

    @property
    def has_exact_points(self) -> bool:
        return True

    def written(self, j: Any, body: Any, low: Any, high: Any) -> sympy.Basic:
        weights = enumerate(map(sympy.Rational, self._WEIGHTS), 1)
        return sympy.Add(*(weight * body.subs(j, place) for place, weight in weights))

    def unit(self, *operands: Unit) -> Unit:
        return operands[1]

    def rough_rule(self, low: Array, high: Array, places: Array) -> tuple[Array, Array]:
        weights = np.array([*self._WEIGHTS, 0], float)[np.minimum(places, len(self._WEIGHTS))]
        return low + places, weights + 0 * low

    def difference(self, d: Differences) -> Node:
        return SumHead.of_term(self.bound, d(self.body))


class IsDense(Condition):
    """Whether the terms of a sum lie so close that its tail is an integral, to a float's digits.

    It picks the quicker of two equal forms, so it need not be exact. With more digits it is false.
    """

    op_name, temp = "is_dense", "is_dense"
    spacing = Operand(0)  # as a share of the widest that will do

    def numeric(self, spacing: Array) -> Array:
        """All rows of a sample take one form, as the two are equal only roughly there."""
        return np.broadcast_to(spacing.min(axis=-2, keepdims=True) <= 1, spacing.shape)

    def written(self, spacing: Any) -> sympy.Basic:
        return spacing <= 1

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return ir.Call("nstar_is_dense", operands, ir.BOOL)

    def in_wide_terms(self) -> Node:
        return FALSE


class Integral(Loop):
    op_name, temp = "integral", "area"

    def written(self, u: Any, body: Any, low: Any, high: Any) -> sympy.Basic:
        return sympy.Integral(body, (u, low, high))

    def unit(self, *operands: Unit) -> Unit:
        span, body = common_unit([self.bound, self.low, self.high]), operands[1]
        return None if span is None or body is None else span + body

    def bounds(self) -> Bounds:
        return of_one_sign(self.body) if is_in_order(self.low, self.high) else ANYTHING

    def positive_if(self) -> tuple[Node, ...] | None:
        return (
            (g.substitute(self.body, {self.bound: self.high}), self.high)
            if self.low is ZERO and is_nonnegative(self.body)
            else None
        )

    def rough_rule(self, low: Array, high: Array, places: Array) -> tuple[Array, Array]:
        shares = np.exp(-(np.linspace(0.02, 4, len(places)) ** 2)).reshape(places.shape)
        weights = np.gradient(shares, axis=0)
        return low + (high - low) * shares, (high - low) * weights / weights.sum()

    def difference(self, d: Differences) -> Node | None:
        if d.step is not ZERO:
            return None
        u, body = self.bound, self.body
        within = Integral.of(u, d(body), self.low, self.high) if d.varies(body) else ZERO
        ends = (
            (sign, g.mul(d(end), g.substitute(body, {u: end})))
            for sign, end in ((1, self.high), (-1, self.low))
        )
        return g.add(within, g.linear(ends))
