"""Formulas at the corners of the language, each with its right value."""

import math

import pytest
from sympy import Dummy, Eq, Integral, Piecewise, Sum, exp, gamma, log

from calling import blank, c_answers, c_of
from nstar.compiler.lower.searches import plan_count_limit
from nstar.compiler.pipeline import compiled
from nstar.compiler.stabilise.plans import COUNT_LIMIT


@pytest.mark.parametrize("kind", ["time", "count"])
@pytest.mark.parametrize("needs_wide", [False, True])
def test_two_nevers_are_equal(kind, needs_wide):
    model = blank()
    t, u = (getattr(model, kind)(name, "", typical=(1, 5), allow_never=True) for name in "tu")
    x = model.number("x", "", typical=(1e-3, 0.5))
    one = (gamma(1 + x) + gamma(1 - x / 2) ** 2 - 2) / (1.566878 * x**2) if needs_wide else 1
    tests = {"equal": Eq(t, u), "within": t <= u, "below": t < u}
    for name, test in tests.items():
        model.measure(name, Piecewise((one, test), (2 * one, True)), "")
    assert ("nstar_wide_compare" in c_of(model)) == needs_wide
    for pair, right in [
        ((math.inf, math.inf), [1, 1, 2]),
        ((3, math.inf), [2, 1, 1]),
        ((math.inf, 3), [2, 2, 2]),
    ]:
        point = dict(zip("tu", pair, strict=True), x=1e-7)
        assert c_answers(model, [(name, point) for name in tests]) == pytest.approx(right, rel=1e-5)
        assert [model.evaluate(name, **point) for name in tests] == pytest.approx(right, rel=1e-5)


def test_a_negative_base_has_whole_powers_in_a_search():
    model = blank()
    n = model.count("n", "", typical=(1, 5), argument=False)
    x = model.number("x", "", typical=(-0.9, 0.9), signed=True)
    b, t = model.number("b", "", typical=(1, 2)), model.time("t", "")
    model.minimize("best", (2 + x**n) / t + t**b, t, "")
    (got,) = c_answers(model, [("best", {"n": 3, "x": -0.5, "b": 1.5})])
    assert got == pytest.approx((1.875 / 1.5) ** 0.4, rel=1e-5)


def test_a_sum_from_minus_n_may_single_out_a_term():
    model, j = blank(), Dummy("j", integer=True)
    n = model.count("n", "", typical=(1, 5))
    model.measure("y", Sum(Piecewise((7, Eq(j, 0)), (1 / j**2, True)), (j, -n, n)), "")
    assert c_answers(model, [("y", {"n": 2})]) == pytest.approx([9.5])


def test_a_divisor_too_large_to_multiply_out_is_left_as_it_is():
    model = blank()
    parts = [model.number(name, "", typical=(0.01, 0.1)) for name in "abcde"]
    r = model.number("r", "", typical=(1e-3, 1), allow_zero=True)
    model.measure("y", (1 - exp(-r * (parts[0] + parts[1]))) / r / (1 + sum(parts) ** 8), "")
    assert c_answers(model, [("y", {"r": 0})]) == pytest.approx([2 / (1 + 5**8)], rel=1e-5)


def test_an_integral_up_to_the_time_of_a_pair_does_not_limit_its_count():
    model, u = blank(), Dummy("u", positive=True)
    n, t, r = model.count("n", ""), model.time("t", ""), model.rate("r", "", typical=(1, 2))
    model.minimize("best", (n + r * Integral(log(1 + r * u), (u, 0, t)) + 9 / n) / t, (n, t), "")
    assert plan_count_limit(compiled(model).plans["best"]) == COUNT_LIMIT


def test_geometric_sums_of_two_bases_may_meet():
    model = blank()
    p, q = (model.probability(name, "", typical=(0.1, 0.9)) for name in "pq")
    n = model.count("n", "", typical=(2, 9))
    model.measure("y", ((1 - p**n) / (1 - p) - (1 - q**n) / (1 - q)) / (p - q), "")
    pairs = [(0.5, 0.5), (0.5, 0.25), (0.5, 1), (1, 0.5), (1, 1)]
    answers = c_answers(model, [("y", {"p": p, "q": q, "n": 4}) for p, q in pairs])
    assert answers == pytest.approx([2.75, 2.1875, 4.25, 4.25, 6], rel=1e-6)


def test_the_mean_of_a_cut_geometric_count_has_a_limit_at_one():
    model = blank()
    p = model.probability("p", "", typical=(0.9, 0.9999))
    w, n = model.number("w", "", typical=(1e-7, 1e-2)), model.count("n", "", allow_never=True)
    mean = 1 / (1 - p) - n * p**n / (1 - p**n)
    model.minimize("best", (1 - p) / (1 - p**n) + w * mean, n, "")
    # At p = 1 the cost is 1 / n + w (n + 1) / 2.
    assert c_answers(model, [("best", {"p": 1, "w": w}) for w in (2e-2, 2e-4)]) == [10, 100]
