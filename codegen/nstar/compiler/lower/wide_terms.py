"""An expression in the operations that the wide runtime has."""

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import is_nonpositive
from nstar.compiler.graph.nodes import Mul, Node, Notes
from nstar.compiler.graph.operation import Operation
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.gamma import GammaQ
from nstar.compiler.ops.powers import Power
from nstar.compiler.rules.quotients import cutting_tail


class WideSlope(Operation):
    """(rise - fall) / (|rise| + |fall|)"""

    op_name, has_wide_call = "slope", True


class Outside(Operation):
    """Stands for the value where the formula's own condition fails."""

    op_name, has_wide_call = "outside", True


class LogGammaQ(Operation):
    op_name, has_wide_call = "log_gamma_q", True


def wide_slope(rise: Node, fall: Node) -> Node:
    """A power that divides one side multiplies the other, as at "never" it is beyond any range."""

    def split(side: Node) -> tuple[Node, Node]:
        coefficient, factors = g.factors_of(side)
        below: g.Factors = {
            b: -e for b, e in factors.items() if e < 0 and isinstance(b, Power) and b.is_falling
        }
        above = g.from_factors(coefficient, factors | dict.fromkeys(below, 0))
        return above if below else side, g.from_factors(1, below)

    (rise, under_rise), (fall, under_fall) = split(rise), split(fall)
    return WideSlope.exactly((g.mul(rise, under_fall), g.mul(fall, under_rise)))


def in_wide_terms(root: Node, *notes: Notes) -> Node:
    return g.transform(g.transform(root, _without_shortcut, *notes), _widened, *notes)


def _without_shortcut(x: Node) -> Node:
    return x.args[2] if cutting_tail(x) else x


def _widened(x: Node) -> Node:
    if isinstance(x, Mul):
        return _with_one_exponential(x)
    form = x.in_wide_terms() if isinstance(x, Operation) else x
    assert form is not None
    return form


def _with_one_exponential(x: Mul) -> Node:
    """A huge factor and a tiny one may each be beyond even the wide range."""
    coefficient, factors = g.factors_of(x)
    logarithms = {base: found for base in factors if (found := _logarithm(base))}
    may_be_huge = any(
        factors[base] < 0 or (isinstance(base, Exp) and not is_nonpositive(base.x))
        for base in logarithms
    )
    if len(logarithms) < 2 or not may_be_huge:
        return x
    exponent = g.linear((factors[base], logarithm) for base, logarithm in logarithms.items())
    others = g.from_factors(coefficient, factors | dict.fromkeys(logarithms, 0))
    return g.mul(others, Exp.exactly((exponent,)))


def _logarithm(x: Node) -> Node | None:
    if isinstance(x, GammaQ):
        return LogGammaQ.exactly(x.args)
    return x.x if isinstance(x, Exp) else None
