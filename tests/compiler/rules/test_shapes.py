"""What is proved of a cost's shape, and the solutions of thresholds, against the reference."""

from fractions import Fraction
from itertools import pairwise

import pytest

from graphs import a, b, declared, n, p, points, rate, t, value_of, x
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ONE, ZERO, add, div, mul, neg, sub
from nstar.compiler.ops import exponential, gamma, logic, loops, powers
from nstar.compiler.rules import closed_forms, floors, proofs, shapes, signs, solving
from nstar.compiler.rules.bends import Bends, Place, bends_of, has_only_broad_dips

exp, pow_, one_minus = exponential.Exp.of, powers.Pow.of, g.one_minus
age = mul(rate, t)
wear = pow_(age, b)
survival = exp(neg(wear))
used = gamma.LowerGamma.of(div(ONE, b), ONE, wear)
TIMES = [2.0**k for k in range(-12, 13)]


def aging(life):
    u = declared("u", 1000, may_be_zero=True)
    in_use = loops.Integral.of(u, g.substitute(life, {t: u}), ZERO, t)
    return div(add(life, mul(a, one_minus(life))), in_use)


def in_closed_form(integral):
    return closed_forms.term_by_term(integral) or closed_forms.gamma_life_by_parts(integral)


def valid_points(*roots):
    return points(frozenset().union(*(root.variables for root in roots)) - {t}, 25)


def along(node, point):
    return [value_of(node, point | {t: time / point[rate]}) for time in TIMES]


@pytest.mark.parametrize(
    "cost",
    [
        div(add(ONE, mul(a, wear)), t),
        div(exp(add(age, a)), t),
        div(add(survival, mul(a, one_minus(survival))), used),
        div(add(ONE, mul(a, wear)), add(ONE, age)),
        div(add(a, div(b, age)), add(ONE, div(p, age))),
        aging(mul(g.offset(age, 1), exp(neg(age)))),
        aging(sub(mul(g.const(2), exp(neg(age))), exp(g.scale(-2, age)))),
        aging(gamma.GammaQ.of(g.offset(p, Fraction(1, 2)), age)),
    ],
    ids=range(8),
)
def test_where_a_single_optimum_is_proved_the_cost_never_rises_and_then_falls(cost):
    condition, seen = shapes.single_optimum(cost, t), 0
    closed = g.transform(cost, lambda y: in_closed_form(y) if isinstance(y, loops.Integral) else y)
    for point in valid_points(cost):
        costs = [y for y in along(closed, point) if y is not None and y < 1e300]
        if value_of(condition, point) and costs:
            seen += 1
            rises = [y > z * (1 + 1e-12) for z, y in pairwise(costs)]
            falls = [y < z * (1 - 1e-12) for z, y in pairwise(costs)]
            assert True not in rises or not any(falls[rises.index(True) :]), point
    assert seen


@pytest.mark.parametrize(
    "cost",
    [
        mul(age, exp(neg(age))),
        add(div(a, age), mul(age, age, exp(neg(age)))),
        neg(div(add(ONE, mul(age, age)), t)),
        div(ONE, sub(ONE, mul(age, exp(neg(age))))),
        aging(exp(neg(add(age, mul(age, age, exp(neg(age))))))),
    ],
    ids=range(5),
)
def test_a_cost_with_a_hump_is_not_proved_single(cost):
    assert shapes.single_optimum(cost, t) is logic.FALSE


def test_a_sign_follows_from_a_start_and_a_slope():
    decay = exp(neg(age))
    assert signs.positive_if(sub(ONE, mul(g.offset(age, 1), decay)), t) is logic.TRUE
    assert signs.positive_if(sub(ONE, mul(g.offset(g.scale(2, age), 1), decay)), t) is logic.FALSE
    assert signs.positive_if(sub(g.HALF, decay), t) is logic.FALSE


def test_only_a_tail_fades():
    assert signs.fades(mul(age, age, exp(neg(age))), t)
    assert signs.fades(gamma.GammaQ.of(g.offset(a, 1), age), t)
    lasting = (g.offset(exp(neg(age)), 1), exp(neg(div(ONE, age))), exp(mul(x, age)), exp(age))
    assert not any(signs.fades(y, t) for y in lasting)


def test_a_floor_by_parts_is_below_every_later_cost():
    decay = exp(neg(age))
    level = add(mul(a, exponential.OneMinusExp.of(neg(age))), mul(b, decay))
    cost = add(div(decay, age), div(mul(level, level), g.offset(level, 1)))
    floor = floors.floor_by_parts(cost, t)
    assert floor is not ZERO
    for point in valid_points(cost):
        costs = along(cost, point)
        for place, least in enumerate(along(floor, point)):
            assert least <= min(costs[place:]) * (1 + 1e-12), point


def test_a_threshold_is_proved_to_rise_only_where_it_does():
    assert shapes.rising_threshold(sub(mul(a, n, n), b), n) is logic.TRUE
    condition = shapes.rising_threshold(sub(mul(n, sub(a, ONE)), b), n)
    assert [bool(value_of(condition, {a: value})) for value in (0.5, 1.0, 1.5)] == [0, 0, 1]
    assert shapes.rising_threshold(sub(mul(a, n), mul(n, n)), n) is logic.FALSE


@pytest.mark.parametrize(
    "margin",
    [
        sub(mul(x, wear), g.offset(a, 1)),
        sub(mul(age, age), x),
        sub(div(age, g.offset(a, 1)), div(g.offset(p, 1), age)),
        sub(g.offset(p, 1), mul(x, exp(neg(age)))),
    ],
    ids=range(4),
)
def test_a_solution_parts_the_times_below_zero_from_those_above(margin):
    solution = solving.solution_of(margin, t)
    for point in valid_points(margin):
        if value_of(solution.is_never, point):
            assert all(value is None or value <= 0 for value in along(margin, point)), point
        elif value_of(solution.is_at_once, point):
            assert all(value is None or value >= 0 for value in along(margin, point)), point
        elif 0 < (root := value_of(solution.value, point) or 0) < 1e300:
            before, after = (value_of(margin, point | {t: root * k}) for k in (0.999, 1.001))
            assert before < 0 < after, point


@pytest.mark.parametrize(
    "margin",
    [sub(mul(x, age), g.offset(x, 1)), sub(add(age, wear), a), sub(pow_(age, x), a)],
    ids=["may fall through 0", "three terms", "may be a falling power"],
)
def test_what_has_no_sure_solution_gets_none(margin):
    assert solving.solution_of(margin, t) is None


def test_a_floor_is_what_only_rises_beside_what_is_never_negative():
    risk = powers.Power.of_count(p, n)
    assert floors.cost_floor(add(mul(a, n), mul(b, risk)), n) is mul(a, n)
    assert floors.cost_floor(add(mul(a, n), mul(x, risk)), n) is ZERO
    assert floors.cost_floor(add(div(a, n), risk), n) is ZERO


def test_a_floor_takes_the_first_term_of_an_endless_sum_and_a_little_more_than_any_credit():
    k = declared("k", 1000, is_whole=True, may_be_zero=True)
    checks = loops.Sum.of(k, exp(neg(mul(k, t))), ZERO, logic.INFINITY)
    floor = floors.cost_floor(sub(mul(t, checks), a), t)
    assert floor is g.linear([(1, t), (-1 - Fraction(1, 1024), a)])
    assert floors.cost_floor(add(mul(t, checks), x), t) is ZERO
    assert floors.cost_floor(sub(t, checks), t) is ZERO


def test_a_cost_dies_away_only_if_each_of_its_terms_does():
    assert shapes.dies_away(div(add(a, survival), t), t) is logic.TRUE
    condition = shapes.dies_away(div(add(a, wear), t), t)
    assert [value_of(logic.Select.of(condition, ONE, ZERO), {b: m}) for m in (0.5, 1, 2)] == [
        1,
        0,
        0,
    ]
    for lasting in (add(a, div(b, t)), div(exp(age), t), div(t, add(a, t))):
        assert shapes.dies_away(lasting, t) is logic.FALSE


def test_a_sharpness_names_each_power_once():
    nested = add(exp(neg(add(t, wear))), wear, t)
    assert bends_of(nested, t).sharpness is logic.greatest(ONE, b)


def test_the_places_where_a_formula_bends_are_found():
    assert bends_of(div(survival, t), t) == Bends(
        logic.greatest(ONE, b), (Place("decay", wear, ZERO),)
    )
    assert bends_of(gamma.GammaQ.of(g.offset(n, 1), div(a, t)), t).places == (
        Place("peak", div(a, t), n),
    )
    gap = sub(t, a)
    for narrow in (exp(neg(mul(gap, gap))), div(ONE, gap), logic.least(t, a)):
        crossings = [
            {*place[1:]} for place in bends_of(narrow, t).places if place.kind == "crossing"
        ]
        assert crossings == [{t, a}]


def test_a_formula_that_may_bend_anywhere_gets_no_leaps():
    decays = sub(exp(neg(age)), p)
    for wild in (logic.Floor.of(t), div(ONE, decays), div(ONE, add(t, x)), pow_(a, t)):
        assert bends_of(mul(t, wild), t) is None


def test_the_counts_of_a_pair_are_broad_unless_something_pins_a_peak():
    assert has_only_broad_dips(add(div(n, t), gamma.GammaP.of(n, wear)), n, t)
    for narrow in (gamma.Poisson.of(n, a), logic.least(n, a), logic.least(t, a)):
        assert not has_only_broad_dips(add(div(n, t), age, narrow), n, t)


def test_a_long_decimal_in_an_exponent_is_not_multiplied_out():
    decay = exp(g.scale(Fraction("-0.123456789123"), age))
    assert shapes.single_optimum(add(age, mul(a, decay)), t) is logic.TRUE
    assert proofs.is_zero(sub(mul(decay, g.offset(a, 1)), add(decay, mul(a, decay))))


def test_only_what_cannot_be_zero_is_positive():
    assert proofs.is_positive(add(mul(rate, exp(x)), t))
    assert proofs.is_positive(age, t)
    assert not any(map(proofs.is_positive, (age, x, one_minus(p), sub(b, rate))))
