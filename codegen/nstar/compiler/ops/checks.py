"""What a guard is made of, beside arithmetic. No model's formula holds these."""

from typing import ClassVar

import numpy as np

from nstar.compiler import ir
from nstar.compiler.graph.nodes import Node
from nstar.compiler.graph.operation import NONNEGATIVE, UNIT_INTERVAL, Array, Operand, Operation
from nstar.compiler.ops.logic import Condition, NameOf
from nstar.compiler.ops.loops import Loop
from nstar.precision import F32


class _Macro(Operation):
    """A constant that depends on the precision. Its twin is that of float."""

    cost, range = 0, UNIT_INTERVAL
    in_float: ClassVar[float]

    def numeric(self) -> Array:
        return np.array(self.in_float)

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return ir.Name(f"NSTAR_{self.op_name.upper()}")


class Epsilon(_Macro):
    op_name, in_float = "epsilon", F32.epsilon


class SmallestNormal(_Macro):
    op_name, in_float = "smallest", F32.smallest_normal


EPSILON: Node = Epsilon.exactly()
SMALLEST_NORMAL: Node = SmallestNormal.exactly()


class _Test(Condition):
    x = Operand(0)

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        return ir.Call(f"nstar_{self.op_name}", operands, ir.BOOL)

    def temp_name(self, name_of: NameOf) -> str:
        return "_".join(filter(None, [name_of(self.x), self.op_name]))


class IsFinite(_Test):
    op_name = "is_finite"
    twin = np.isfinite


class IsBearable(_Test):
    """That a sum of the risks of overflow and underflow shows no harm done."""

    op_name = "is_bearable"
    twin = np.isfinite


class IsNormal(_Test):
    op_name = "is_normal"

    def numeric(self, x: Array) -> Array:
        return np.isfinite(x) & (abs(x) >= F32.smallest_normal)


class LoopDoubt(Loop):
    """What the errors of a loop's terms come to. The C gathers it within that same loop."""

    op_name, cost, range = "loop_doubt", 0, NONNEGATIVE

    @property
    def loop(self) -> Loop:
        loop = self.args[4]
        assert isinstance(loop, Loop)
        return loop

    def rough_rule(self, low: Array, high: Array, places: Array) -> tuple[Array, Array]:
        points, weights = self.loop.rough_rule(low, high, places)
        return points, abs(weights)
