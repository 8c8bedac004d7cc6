import math

import mpmath as mp
import pytest
from sympy import Piecewise, Sum, Symbol, erf, exp, floor, log, oo, sqrt

from calling import blank
from nstar import NstarError, catalogue


def test_precision_rises_until_the_value_settles_and_limits_are_taken():
    model = blank()
    x = model.number("x", "", typical=(1e-3, 1), allow_zero=True)
    n = model.count("n", "", allow_never=True)
    model.measure("tail", (exp(x) - 1 - x) / x**2, "")
    model.measure("pole", 1 / x, "")
    model.measure("share", n / (n + 1), "")
    model.measure("nothing", (x + 1) ** 2 - x * (x + 2) - 1, "")
    assert [model.evaluate("tail", x=x) for x in (1e-100, 0)] == [0.5, 0.5]
    assert model.evaluate("pole", x=0) == math.inf
    assert model.evaluate("share", n="never") == 1
    assert model.evaluate("nothing", x=1e-70) == 0


def test_an_optimum_that_beats_never_by_1e_minus_100_is_still_found():
    model = blank()
    n = model.count("n", "")
    model.minimize("best", 1 + (20 - n) / 10 ** (5 * n), n, "")
    assert model.evaluate("best") == 21


def test_an_optimum_over_a_long_smooth_sum_is_found():
    model = blank()
    n, j = model.count("n", ""), Symbol("j")
    model.minimize("best", (10**6 + n) / Sum(1 / j, (j, 1, n)), n, "")
    best = model.evaluate("best")
    costs = [(10**6 + k) / mp.harmonic(k) for k in (best - 1, best, best + 1)]
    assert best > 80_000 and costs[0] > costs[1] < costs[2]


def test_an_optimum_past_the_longest_sum_is_an_error_and_not_never():
    model = blank()
    n, j = model.count("n", ""), Symbol("j")
    model.minimize("best", (10**9 + n) / Sum(1 / (1 + floor(j / 2)), (j, 1, n)), n, "")
    with pytest.raises(NstarError, match="still improves"):
        model.evaluate("best")


def test_a_sum_whose_mean_falls_for_ever_gives_never():
    model = blank()
    n, j = model.count("n", ""), Symbol("j")
    model.minimize("best", (5 + Sum(j / (j + 2**-j), (j, 1, n))) / n, n, "")
    assert model.evaluate("best") == math.inf


def test_a_term_that_cancels_at_two_precisions_is_kept():
    model = blank()
    z = model.number("z", "", typical=(1, 40))
    model.measure("y", 1 + exp(z**2 / 2) * (1 + erf(-z / sqrt(2))) / 2, "")
    assert model.evaluate("y", z=20) == pytest.approx(1 + mp.exp(200) * mp.ncdf(-20), rel=1e-13)
    with pytest.raises(NstarError, match="digits cancel"):
        model.evaluate("y", z=1000)


def test_a_limit_is_taken_closer_than_the_smallest_part_of_the_formula():
    model = blank()
    p, n = model.probability("p", "", typical=(0.5, 1)), model.count("n", "")
    rare = model.let("rare", exp(-500) / 3)
    stays = rare / (1 - p + rare)
    model.measure("lives", (1 - stays**n) / (1 - stays), "")
    assert model.evaluate("lives", p=1, n=7) == pytest.approx(7, rel=1e-15)


def test_an_inequality_written_backwards_is_refused_and_a_lapse_is_passed_over():
    model = blank()
    n, t = model.count("n", ""), model.time("t", "")
    model.smallest("life", exp(-t) >= 0.5, t, "")
    model.smallest("for_good", (n - 3) * (n - 20) >= 0, n, "")
    with pytest.raises(NstarError, match="holds at first and then fails"):
        model.evaluate("life")
    assert model.evaluate("for_good") == 20


def test_ties_that_no_precision_shows_are_ties():
    model = blank()
    x = model.number("x", "", typical=(1, 100))
    model.measure("bits", floor(log(x) / log(2)), "")
    model.measure("band", Piecewise((1, sqrt(x + 1) ** 2 / (x + 2) >= 0.9), (0, True)), "")
    assert [model.evaluate("bits", x=x) for x in (8, math.nextafter(8, 0))] == [3, 2]
    assert [model.evaluate("band", x=x) for x in (8, math.nextafter(8, 0))] == [1, 0]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"error_rate": 1}, "needs a value for save_time, restore_time"),
        ({"eror_rate": 1}, "did you mean 'error_rate'"),
        ({"error_rate": -1}, "error_rate must be > 0"),
        ({"error_rate": math.nan}, "error_rate must be > 0"),
        ({"error_rate": "often"}, "must be a number"),
    ],
)
def test_bad_values_are_refused(values, message):
    with pytest.raises(NstarError, match=message):
        catalogue.checkpoint.evaluate("best_interval", **values)


def test_a_slowly_falling_series_is_summed_and_a_rising_one_is_not():
    model = blank()
    r, j = model.number("r", "", typical=(0.1, 0.9)), Symbol("j")
    model.measure("tries", Sum(j * r ** (j - 1), (j, 1, oo)), "")
    assert model.evaluate("tries", r=1 - 2**-20) == pytest.approx(2**40, rel=1e-14)
    with pytest.raises(NstarError, match="too long"):
        model.evaluate("tries", r=1.5)


def test_a_ratio_of_equal_inputs_is_exactly_one():
    model = blank()
    a, b = (model.rate(name, "", typical=(1, 2)) for name in "ab")
    model.measure("queue", (a / b) / (1 - a / b) - 6 * (a / b) ** 6 / (1 - (a / b) ** 6), "")
    assert model.evaluate("queue", a=2762584472.629168, b=2762584472.629168) == pytest.approx(2.5)


def test_a_slow_approach_to_a_huge_limit_is_not_taken_for_growth():
    model = blank()
    leak, n = model.number("leak", "", typical=(0.1, 0.9)), model.count("n", "", allow_never=True)
    model.measure("lives", (1 - (1 - leak) ** n) / leak, "")
    assert model.evaluate("lives", leak=1e-120, n=math.inf) == pytest.approx(1e120)
    model.measure("hidden", (1 - (1 - exp(-600 * leak)) ** n) * exp(600 * leak), "")
    assert model.evaluate("hidden", leak=1, n=math.inf) == pytest.approx(math.exp(600))
