"""Sums whose index stands only in powers of fixed ratios. Once those fade, all terms are alike."""

from collections.abc import Iterable
from functools import reduce

from nstar.compiler import ir
from nstar.compiler.graph.nodes import Node, walk
from nstar.compiler.ir import BOOL, Binary, Call, Expr, Name
from nstar.compiler.lower.legalise import SeriesCall, SeriesField
from nstar.compiler.ops.logic import INFINITY
from nstar.compiler.ops.loops import Loop, Sum
from nstar.compiler.ops.powers import Geometric, Power
from nstar.compiler.rules.shapes import never_falls


def fading_series(x: Loop) -> dict[Node, bool]:
    """Each series of such a sum, and whether the term holds its power, and not only its total."""
    if not isinstance(x, Sum) or x.high is INFINITY:
        return {}
    found: dict[Node, bool] = {}
    for y in walk(x.body, into=lambda y: x.bound in y.variables and not isinstance(y, SeriesField)):
        if y is x.bound:
            return {}
        if isinstance(y, SeriesField) and x.bound in y.variables:
            (series,) = y.args
            assert isinstance(series, SeriesCall)
            base, _, count = series.args
            is_free = series.variables <= {x.bound, *x.variables}  # and in no inner loop
            is_steady = is_free and x.bound not in base.variables
            is_plain = y.member in (Power.op_name, Geometric.op_name)
            if not (is_steady and is_plain and never_falls(count, x.bound)):
                return {}
            found[series] = found.get(series, False) or y.member == Power.op_name
    return found


def have_faded(series: Iterable[tuple[Expr, bool]]) -> Expr:
    """A total stands still once its power is below an epsilon, and a power once it is 0."""
    tests: list[Expr] = []
    for state, holds_power in series:
        assert isinstance(state, Name)
        power = ir.member(state, "power")
        tests.append(
            Call("nstar_is_zero", (power,), BOOL)
            if holds_power
            else Binary("<", Call("nstar_abs", (power,)), Name("NSTAR_EPSILON"))
        )
    return reduce(lambda a, b: Binary("&&", a, b), tests)
