"""Holds expression graphs against the reference, at points all over their variables' domains."""

import math
import random

import sympy

from calling import blank
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.operation import Operation
from nstar.compiler.graph.polynomial import horner
from nstar.compiler.ops.chains import Chain, ChainTimeTo
from nstar.language.chain import ChainMeasure, Edge, Question
from nstar.verify.reference.balls import OutOfWork, Undefined, Unsettled
from nstar.verify.reference.values import Function

SIZES = (2**-30, 2**-10, 0.3125, 0.5, 0.875, 1, 1.75, 2, 6.5, 40, 300)  # products are exact
COUNTS = (0, 1, 2, 3, 5, 12, 40)
WORK = 20_000


def declared(name, order, **facts):
    return g.variable(g.Variable(name, order, **facts))


x, y = (declared(name, i, low=-math.inf, may_be_zero=True) for i, name in enumerate("xy"))
a, b = (declared(name, 2 + i) for i, name in enumerate("ab"))
p, q = (declared(name, 4 + i, high=1, may_be_zero=True) for i, name in enumerate("pq"))
n = declared("n", 6, low=1, is_whole=True)
k = declared("k", 7, is_whole=True, may_be_zero=True)
i = declared("i", 8, low=-math.inf, is_whole=True, may_be_zero=True)
rate, t = declared("rate", 9, time_power=-1), declared("t", 10, time_power=1, may_be_zero=True)


def written(node):
    """With symbols that carry no assumptions, so that sympy decides nothing from a sign."""
    if isinstance(node, g.Var):
        return sympy.Symbol(f"{node.declared.name}_{node.declared.order}")
    if isinstance(node, g.Const):
        return sympy.Rational(node.value)
    if "written" not in node.facts:
        node.facts["written"] = _of_operands(node, [written(arg) for arg in node.args])
    return node.facts["written"]


def _of_operands(node, operands):
    if isinstance(node, g.Add):
        terms = (sympy.Rational(c) * term for c, term in zip(node.weights, operands, strict=True))
        return sympy.Add(*terms)
    if isinstance(node, g.Mul):
        return sympy.Mul(*(base**e for base, e in zip(operands, node.exponents, strict=True)))
    assert isinstance(node, Operation)
    return _chain(node, operands) if isinstance(node, Chain) else node.written(*operands)


def _chain(node, operands):
    states = tuple(map(str, range(node.shape.states)))
    edges = tuple(Edge(str(source), str(target), False) for source, target in node.shape.edges)
    stops = states[-1:] if isinstance(node, ChainTimeTo) else ()
    kind = "time_to" if stops else node.op_name.removeprefix("chain_")
    question = Question(kind, "@", states, edges, "0", stops)
    rates, weights = operands[1 : 1 + len(edges)], [] if stops else operands[1 + len(edges) :]
    return ChainMeasure.asking(
        question, operands[0], rates, weights or [0] * len(states), [0] * len(edges)
    )


def as_node(form):
    return horner(form) if isinstance(form, dict) else form


def points(variables, count):
    """Seeded. They hold both signs, the ends of each domain, ties, and sizes far from 1."""
    chance = random.Random(0)
    for _ in range(count):
        yield {v: _value(v.declared, chance) for v in sorted(variables, key=lambda v: v.key)}


def _value(variable, chance):
    sizes = COUNTS if variable.is_whole else (*SIZES, *[0] * variable.may_be_zero)
    values = [float(sign * size) for size in sizes for sign in (1, -1)]
    values += [1 - 2.0**-30] * (variable.high == 1)
    inside = [value for value in values if variable.low <= value <= variable.high]
    return chance.choice(inside or [float(variable.low) + 1])


def value_of(formula, point):
    """The reference's value of a node or a formula, or None where it has none that is finite."""
    model, formula = blank(), written(formula) if isinstance(formula, g.Node) else formula
    values = {written(v).name: value for v, value in point.items()}
    for name, variable in zip(values, point, strict=True):
        (model.count if variable.declared.is_whole else model.time)(name, "", allow_never=True)
    if formula.has(sympy.zoo, sympy.nan, sympy.I):
        return None
    function = Function(model, formula, values)
    function.work.left = WORK
    try:
        ball = function.ball(bits=50)
    except (Undefined, Unsettled, OutOfWork):
        return None
    is_known = ball.is_finite() and (ball.rel_accuracy_bits() > 40 or ball.rad() < 1e-300)
    return float(ball) if is_known and math.isfinite(float(ball)) else None


def compared(first, second, variables, count):
    """Asserts that two forms agree wherever both have a value, and says how often that was."""
    agreed = 0
    for point in points(variables, count):
        ours = value_of(first, point)
        theirs = None if ours is None else value_of(second, point)
        if theirs is not None:
            assert math.isclose(ours, theirs, rel_tol=1e-11, abs_tol=1e-290), (first, second, point)
            agreed += 1
    return agreed
