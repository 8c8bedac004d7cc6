"""All that each operation's record claims, against the reference, over the whole domain."""

import math
import re
from itertools import product

import numpy as np
import pytest
import sympy

from graphs import a, b, compared, declared, i, k, n, p, points, q, rate, t, value_of, written, x, y
from nstar.compiler import ir
from nstar.compiler.bound.arrange import Arranger
from nstar.compiler.derive.functions import FUNCTIONS
from nstar.compiler.emit.runtime import runtime_names
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds, is_whole, time_power
from nstar.compiler.graph.nodes import HALF, ONE, ZERO
from nstar.compiler.graph.operation import OPERATIONS
from nstar.compiler.lower.legalise import SeriesCall, legalised
from nstar.compiler.ops import chains, checks, exponential, gamma, levels, logic, loops, powers
from nstar.compiler.rules.differences import Difference, NoDerivative
from nstar.compiler.stabilise.sample_run import SampleRun
from nstar.templating import template_text

POINTS = 12
REALS = [x, a, p, g.neg(a), g.offset(a, 1), g.mul(rate, t), t, n, i, ZERO, ONE, g.const(3)]
FEW_REALS = [x, a, p, n, g.mul(rate, t), HALF, ONE]
BASES = [x, a, p, g.offset(a, 1), ONE, exponential.Exp.of(g.neg(a))]
COUNTS = [n, k, i, g.offset(n, -1), ZERO, ONE]
CONDITIONS = [logic.Lt.of(x, y), logic.Le.of(n, a), logic.TRUE, logic.FALSE]
j = declared("j", 1000, low=-math.inf, is_whole=True, may_be_zero=True)
u = declared("u", 1000, time_power=1, low=-math.inf, may_be_zero=True)
m = declared("m", 1000, is_whole=True, may_be_zero=True)
RING = chains.ChainShape(("0", "1", "2"), ((0, 1), (1, 0), (1, 2)))


def operands_for(record):
    """Tuples of operands, with signs known and unknown. A plain function needs no line here."""
    if issubclass(record, powers.Series):
        return [(base, g.one_minus(base), count) for base, count in product(BASES, COUNTS)]
    if issubclass(record, chains.Chain):
        rates = (rate, g.mul(a, rate), rate)
        if record is chains.ChainTimeTo:
            return [(p, *rates, g.one_minus(p)), (p, a, b, a, g.one_minus(p))]
        return [(time, *rates, *w) for time in (t, a) for w in ((ONE, p, ZERO), (x, ONE, ONE))]
    if issubclass(record, levels.Levels):
        out = ZERO if record is levels.LevelsMean else g.mul(p, rate)
        terms = [(g.mul(a, rate), g.mul(m, rate), out, reward, m) for reward in (m, x, p)]
        times = [t] * (record is levels.LevelsAt)
        tops = (i, g.const(2), logic.least(n, g.const(5)))
        return [
            (m, levels.Level.exactly(each), ZERO, top, *times) for each in terms for top in tops
        ]
    decay = exponential.Exp.of(g.neg(g.mul(rate, u, rate, u)))
    special = {
        logic.Select: product(
            [*CONDITIONS, logic.Eq.of(k, ZERO), logic.Lt.of(t, ONE)], [a, n, t], [g.mul(k, k), t]
        ),
        logic.And: product(CONDITIONS, repeat=2),
        logic.Or: product(CONDITIONS, repeat=2),
        logic.Not: [(c,) for c in (*CONDITIONS, logic.Not.of(CONDITIONS[0]))],
        gamma.Binomial: product([n, k, i, x, g.const(5)], [k, i, g.const(2)]),
        gamma.LowerGamma: product([a, g.const(2)], [b, rate, ONE], [t, p]),
        gamma.GammaSum: [(p, g.one_minus(p), a, b, count) for count in (n, k)],
        loops.Sum: product([j], [g.mul(a, j, j), g.mul(n, j)], [ONE, g.const(4), i], [n, k]),
        loops.SumHead: product([m], [g.mul(a, m, m), g.mul(x, t, m)], [ONE], [g.const(9)]),
        loops.Integral: product([u], [decay, g.mul(t, u)], [ZERO, t, ONE], [t, g.div(a, rate)]),
    }
    if record in special:
        return list(special[record])
    arity = record.arity()
    return list(product(REALS if arity == 1 else FEW_REALS, repeat=arity))


def instances(record):
    if issubclass(record, exponential.SeriesRest):
        details = [1, 2, record.highest_order]
    else:
        details = [RING if issubclass(record, chains.Chain) else None]
    return [record.exactly(args, detail) for args in operands_for(record) for detail in details]


# The later stages have operations of their own, which no formula holds.
RECORDS = [
    record
    for record in OPERATIONS.values()
    if ".ops." in record.__module__
    and record.__module__ != checks.__name__
    and record is not levels.Level
]
each_record = pytest.mark.parametrize("record", RECORDS, ids=lambda record: record.op_name)


def is_in_domain(node, point):
    """These have no value below 0, though sympy gives them one at a whole power or order."""
    if isinstance(node, gamma.GammaP | gamma.GammaQ):
        return (value_of(node.x, point) or 0) >= 0
    return not isinstance(node, powers.Pow) or (value_of(node.base, point) or 0) >= 0


def values(node):
    for point in points(node.variables, POINTS if node.variables else 1):
        if is_in_domain(node, point) and (value := value_of(node, point)) is not None:
            yield point, value


@each_record
def test_its_range_wholeness_unit_and_twin(record):
    judged = 0
    for node in instances(record):
        low, high = bounds(node)
        for point, value in values(node):
            judged += 1
            assert low <= value <= high, (node, point)
            assert not is_whole(node) or value == round(value), (node, point)
            assert_unit_holds(node, point, value)
            assert_twin_agrees(node, point, value)
    assert judged or record is logic.Infinity


def assert_unit_holds(node, point, value):
    if (unit := time_power(node)) is not None and any(v.declared.time_power for v in point):
        scaled = {v: value * 4.0**v.declared.time_power for v, value in point.items()}
        assert value_of(node, scaled) == pytest.approx(value * 4.0**unit, abs=1e-290), (node, point)


def assert_twin_agrees(node, point, value):
    """It may have no value, as the C may not. Loops and mission times are only rough."""
    if not isinstance(node, loops.Loop | chains.ChainTimeTo) and 1e-200 < abs(value) < 1e200:
        with np.errstate(all="ignore"):
            columns = {v: np.array([number]) for v, number in point.items()}
            (twin,) = SampleRun(columns, plain=True).truth(node)
        assert math.isnan(twin) or twin == pytest.approx(value, rel=1e-6), (node, point)


@each_record
def test_its_identities(record):
    for node in instances(record):
        if isinstance(node, powers.Pow) and bounds(node.base)[0] < 0:
            continue
        pairs = [(node, node.simplest()), (node, node.with_zero_factored_out())]
        if not isinstance(node, logic.Condition | logic.Infinity):
            pairs.append((g.sub(ONE, node), node.complement()))
        for left, right in pairs:
            if right not in (None, left):
                compared(left, right, node.variables, POINTS // 2)


@each_record
def test_its_differences(record):
    """The step of a count, the divided difference to a second point, and its limit, the slope."""
    for node in {node.simplest(): None for node in instances(record)}:
        if isinstance(node, logic.Condition):
            continue
        for v in node.variables & {n, k}:
            step = g.sub(g.substitute(node, {v: g.offset(v, 1)}), node)
            compared(step, Difference(v, g.offset(v, 1))(node), node.variables, POINTS // 2)
        for v in node.variables & {a, t}:
            assert_slope_holds(node, v)
            end = q if v is a else g.div(q, rate)
            chord = g.div(g.sub(g.substitute(node, {v: end}), node), g.sub(end, v))
            compared(chord, Difference(v, end)(node), chord.variables | node.variables, 3)
        if a in node.variables:
            assert_a_tie_gives_the_slope(node)


def assert_a_tie_gives_the_slope(node):
    """Where its two points meet at run time, a divided difference is the slope or has no value."""
    for point in points(node.variables, 2):
        for end, tie in ((b, 0.4375), (ONE, 1.0)):
            tied = point | {a: tie, b: tie}
            ours = value_of(Difference(a, end)(node), tied)
            sides = [value_of(short_chord(node, a, side), tied) for side in (1, -1)]
            if None not in (ours, *sides) and math.isclose(*sides, abs_tol=1e-30):
                assert ours == pytest.approx(sides[0], rel=1e-10, abs=1e-30), (node, tied)


def short_chord(node, v, side=1):
    tiny, here = sympy.Rational(side, 10**40), written(v)
    return (written(node).xreplace({here: here + tiny}) - written(node)) / tiny


def assert_slope_holds(node, v):
    try:
        slope = written(Difference(v, v)(node))
    except NoDerivative:
        return
    chord = short_chord(node, v)
    for point in points(node.variables, POINTS // 3):
        point[v] += 0.123  # off any kink
        ours, theirs = value_of(slope, point), value_of(chord, point)
        if None not in (ours, theirs):
            assert ours == pytest.approx(theirs, rel=1e-10, abs=1e-30), (node, point)


@each_record
def test_the_runtime_has_the_function_that_it_calls(record):
    headers = "".join(template_text(f"runtime/{x}.j2") for x in runtime_names() if x.endswith(".h"))
    node = instances(record)[0]
    (legal,) = legalised([Arranger([node], ())(node)], {})
    for node in g.walk(legal):
        if isinstance(node, levels.Levels):
            assert f"nstar_wide_{node.op_name}_add(" in headers
        elif isinstance(node, loops.Loop | chains.Chain | SeriesCall):
            assert re.search(rf"\bnstar_{node.op_name}(_begin)?\(", headers)
        elif isinstance(node, record) and not isinstance(node, logic.Select):
            text = repr(node.in_c(*[ir.Name("operand")] * len(node.args)))
            assert all(f"{name}(" in headers for name in re.findall(r"nstar_\w+(?=', arg)", text))


ARITIES = {sympy.Min: 3, sympy.Max: 3, sympy.Mod: 2}
OF_CONDITIONS = {sympy.And: 2, sympy.Or: 2, sympy.Not: 1, sympy.ITE: 3}


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_each_function_of_the_language_is_translated_into_itself(function):
    if function in OF_CONDITIONS:
        choices = [[logic.Lt.of(v, ONE) for v in (x, a, n)[: OF_CONDITIONS[function]]]]
    else:
        arity = ARITIES.get(function) or (
            2 if issubclass(function, sympy.Rel) else min(function.nargs)
        )
        choices = [(x, y, a), (a, n, p), (g.div(i, g.const(7)), b, k), (g.offset(x, 1), k, p)]
        choices = [operands[:arity] for operands in choices]
    agreed = 0
    for operands in choices:
        variables = frozenset().union(*(operand.variables for operand in operands))
        formula = function(*map(written, operands))
        agreed += compared(formula, FUNCTIONS[function](*operands), variables, 2 * POINTS)
    assert agreed >= POINTS
