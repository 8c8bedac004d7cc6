"""Each function that a formula may hold, in the compiler's operations."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import sympy

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import HALF, ONE, Node
from nstar.compiler.graph.operation import OPERATIONS
from nstar.compiler.ops.exponential import Exp, Expm1, tidy_exp
from nstar.compiler.ops.gamma import Gamma, GammaP, GammaQ
from nstar.compiler.ops.logarithm import logarithm
from nstar.compiler.ops.logic import (
    And,
    Eq,
    Floor,
    Le,
    Lt,
    Not,
    Or,
    Select,
    greatest,
    is_negative,
    least,
    magnitude,
)
from nstar.compiler.ops.normal import NormalTail
from nstar.compiler.rules.spellings import floor_of_a_quotient


def _floor(x: Node) -> Node:
    return floor_of_a_quotient(Floor.of(x)) or Floor.of(x)


def _odd(x: Node, size: Node) -> Node:
    return Select.of(is_negative(x), g.neg(size), size)


def _tanh(x: Node) -> Node:
    decay = Exp.of(g.scale(-2, magnitude(x)))
    return _odd(x, g.div(g.one_minus(decay), g.add(ONE, decay)))


def normal_tail_within(total: sympy.Add) -> tuple[sympy.Expr, sympy.Expr, int, sympy.Expr] | None:
    """A sum that holds w (1 - erf(z)) / 2 or w (1 + erf(z)) / 2, which is w times a normal tail.

    This gives w, z, the sign with which the tail takes z, and the rest of the sum.
    """
    constant, others = total.as_coeff_Add()
    for term in sympy.Add.make_args(others):
        weight, function = term.as_coeff_Mul()
        level = constant
        if isinstance(function, sympy.erfc):
            level, weight = constant + weight, -weight
        if isinstance(function, sympy.erf | sympy.erfc) and abs(level) == abs(weight):
            return 2 * level, function.args[0], -1 if level == weight else 1, others - term
    return None


# Those that are no operation of their own, or that have a better spelling than it.
_SPELT_OUT: dict[type, Any] = {
    sympy.exp: tidy_exp,
    sympy.log: logarithm,
    sympy.sinh: lambda x: g.mul(HALF, g.sub(Expm1.of(x), Expm1.of(g.neg(x)))),
    sympy.cosh: lambda x: g.mul(HALF, g.add(Exp.of(x), Exp.of(g.neg(x)))),
    sympy.tanh: _tanh,
    sympy.erf: lambda x: _odd(x, GammaP.of(HALF, g.mul(x, x))),
    sympy.erfc: lambda x: g.scale(2, NormalTail.of(x)),
    sympy.Abs: magnitude,
    sympy.Min: lambda *values: reduce(least, values),
    sympy.Max: lambda *values: reduce(greatest, values),
    sympy.floor: _floor,
    sympy.ceiling: lambda x: g.neg(_floor(g.neg(x))),
    sympy.Mod: lambda x, y: g.sub(x, g.mul(y, _floor(g.div(x, y)))),
    sympy.factorial: lambda n: Gamma.of(g.offset(n, 1)),
    sympy.lowergamma: lambda a, x: g.mul(Gamma.of(a), GammaP.of(a, x)),
    sympy.uppergamma: lambda a, x: g.mul(Gamma.of(a), GammaQ.of(a, x)),
    sympy.GreaterThan: lambda a, b: Le.of(b, a),
    sympy.StrictGreaterThan: lambda a, b: Lt.of(b, a),
    sympy.Ne: lambda a, b: Not.of(Eq.of(a, b)),
    sympy.ITE: lambda c, a, b: Or.of(And.of(c, a), And.of(Not.of(c), b)),
}
FUNCTIONS: dict[type, Callable[..., Node]] = {
    **{record.source: record.of for record in OPERATIONS.values() if record.source},
    **_SPELT_OUT,
}
