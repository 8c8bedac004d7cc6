"""The tail of the normal distribution."""

from typing import Any

import mpmath as mp
import sympy

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import HALF, ONE, ZERO, Node
from nstar.compiler.graph.operation import (
    UNIT_INTERVAL,
    Bending,
    Differences,
    Operand,
    Operation,
    Slope,
)
from nstar.compiler.ops import special
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.gamma import Gamma, GammaQ
from nstar.compiler.ops.logic import Select, is_negative, magnitude


def _exactly(x: mp.mpf) -> mp.mpf:
    return mp.erfc(x) / 2


class NormalTail(Operation):
    """erfc(x) / 2: the chance that a normal value is sqrt(2) x deviations or more too high."""

    op_name, cost, temp = "normal_tail", 110, "tail"
    exact, twin, range = _exactly, special.normal_tail, UNIT_INTERVAL
    is_steep, takes_overflow, may_overflow = True, True, False
    x = Operand(0)

    def written(self, x: Any) -> sympy.Basic:
        return sympy.erfc(x) / 2

    def may_fail(self) -> bool:
        return False

    def may_grow_exponentially(self) -> bool:
        return False

    def positive_if(self) -> tuple[Node, ...]:
        return ()

    def slopes(self) -> list[Slope]:
        """The smaller tail is at least the density over 2 (1 + |x|), and the larger a half."""
        hazard = g.mul(g.linear([(4, ONE), (4, magnitude(self.x))]), g.one_minus(self))
        return [Slope(self.x, hazard, is_relative=True)]

    def in_wide_terms(self) -> Node:
        smaller = g.mul(HALF, GammaQ.of(HALF, self._square))
        return Select.of(is_negative(self.x), g.one_minus(smaller), smaller)

    def complement(self) -> Node:
        return NormalTail.of(g.neg(self.x))

    def difference(self, d: Differences) -> Node | None:
        if d.step is not ZERO:
            return None
        density = g.div(Exp.of(g.neg(self._square)), Gamma.of(HALF))
        return g.neg(g.mul(d(self.x), density))

    def bending(self) -> Bending:
        return Bending(self.args, g.const(2), decays=((self._square, ZERO),))

    @property
    def _square(self) -> Node:
        return g.mul(self.x, self.x)
