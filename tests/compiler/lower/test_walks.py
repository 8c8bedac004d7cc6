"""Leaps and passes skip work, and no dip."""

import math
from pathlib import Path

import mpmath as mp
import pytest
from sympy import Dummy, Integral, Max, Piecewise, Sum, erf, exp, log, sqrt

import nstar
from calling import c_answers, c_of, c_replies, search_inputs
from nstar.loading import load_models
from nstar.precision import F32, F64
from nstar.verify.calls import ERROR_ACCURACY

each_precision = pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
u, j = Dummy("u", positive=True), Dummy("j", integer=True)
SCALES = [1.37**k for k in range(24)]  # so that a feature meets the leaps at every phase


@each_precision
def test_no_leap_passes_a_narrow_dip_on_a_straight_slope(precision):
    model, c, d, s, _, _, t = search_inputs()
    x = t / s
    slope = 1 / x + x / 10**6
    model.minimize("peak", slope - (x / 12) ** 12 * exp(12 - x) / 9, t, "")
    model.minimize("bell", slope - exp(-((10 * (x - c)) ** 2) / c**2) / c * 2, t, "")
    model.minimize("step", Piecewise((slope + 1, (x < d) | (x > 2 * d)), (slope, True)), t, "")
    assert c_of(model).count("nstar_time_leap(") == 3
    peak = model.evaluate("peak", s=1)
    assert 10 < peak < 14
    got = c_answers(model, [("peak", {"s": s}) for s in SCALES], precision)
    assert got == pytest.approx([peak * s for s in SCALES], rel=1e-5)
    got = c_answers(model, [("bell", {"c": c}) for c in SCALES[:14]], precision)
    assert got == pytest.approx(SCALES[:14], rel=1e-2)
    got = c_answers(model, [("step", {"d": d}) for d in SCALES[:14]], precision)
    assert got == pytest.approx([2 * d for d in SCALES[:14]], rel=1e-5)


def test_a_bold_leap_is_taken_back_where_a_steeper_term_has_come_and_gone():
    model, c, _, s, _, _, t = search_inputs()
    x = t / s / c
    model.minimize("best", 1 / x + 10**4 * x**3 / (1 + x) ** 6 + 3, t, "")
    model.minimize("best_with_a_toll", 1 / x + 10**4 * x**3 / (1 + x) ** 6 + x, t, "")
    assert "nstar_time_leap" in c_of(model)
    right = model.evaluate("best_with_a_toll", c=1, s=1)
    got = c_answers(model, [("best_with_a_toll", {"c": c}) for c in SCALES])
    assert got == pytest.approx([right * c for c in SCALES], rel=1e-5)
    assert c_answers(model, [("best", {"c": c}) for c in SCALES]) == [math.inf] * len(SCALES)


def test_a_leap_is_taken_back_where_the_leading_term_has_died_on_the_way():
    model, c, d, s, _, _, t = search_inputs()
    x = t / s
    hump = (x / 6) ** 2 * exp(-x / 6) / 13 + (x / 1.4) ** 2 / (1 + (x / 1.4) ** 2) / 63
    model.minimize("best", c / x + d * exp(-x) + hump + x / 600, t, "")
    points = [{"c": 0.017, "d": d, "s": s} for d in (40, 65, 100) for s in SCALES[:8]]
    right = {d: model.evaluate("best", c=0.017, d=d, s=1) for d in (40, 65, 100)}
    assert max(right.values()) < 15  # and not the later dip, near 27
    got = c_answers(model, [("best", point) for point in points])
    assert got == pytest.approx([right[x["d"]] * x["s"] for x in points], rel=1e-5)


@pytest.mark.ci
def test_an_optimum_below_the_start_of_a_walk_that_leaps():
    point = {"fresh_failure_rate": 1e-8, "worn_failure_rate": 37.6672668, "wear_time": 0.37077418}
    point |= {"repair_rate": 2.98425729e-09, "service_rate": 10}
    model = nstar.catalogue.serviced_spare.with_outputs("best_interval")
    assert c_answers(model, [("best_interval", point)]) == [
        pytest.approx(1.1594694e-10, rel=1e-5, abs=0)
    ]


def test_cancellation_that_few_samples_show_is_refused():
    point = {"fresh_failure_rate": 1.68880451e-05, "worn_failure_rate": 2923037.75}
    point |= {"wear_time": 0.144751847, "repair_rate": 0.0028809607, "service_rate": 7.8291697e-07}
    model = nstar.catalogue.serviced_spare.with_outputs("best_interval")
    (reply,) = c_replies(model, [("best_interval", point)])
    assert reply.status == ERROR_ACCURACY
    (wide,) = c_replies(model, [("best_interval", point)], F64)
    assert wide.status == ERROR_ACCURACY or wide.values == pytest.approx((1.9812139e-6,), rel=1e-6)


def test_rounding_makes_no_optimum_of_a_cost_that_falls_for_ever():
    point = {"ageing_rate": 39875.6367, "failure_rate": 1.38293728e-06}
    point |= {"restart_time": 0.000844698807, "repair_time": 21885332}
    model = nstar.catalogue.rejuvenation.with_outputs("best_interval")
    assert c_answers(model, [("best_interval", point)]) == [math.inf]


def test_a_search_that_starts_where_its_threshold_is_all_rounding_finds_the_optimum():
    model = nstar.catalogue.rejuvenation.with_outputs("best_interval", "cheapest_interval")
    first = {"ageing_rate": 9.3767685e-06, "failure_rate": 6989.646}
    first |= {"restart_time": 1.24371013e-09, "repair_time": 125.372009}
    second = {"ageing_rate": 6.90790741e-13, "failure_rate": 0.000439733383}
    second |= {"restart_time": 1.94183531e-06, "repair_time": 152620.859}
    second |= {"planned_cost": 6.39460632e-05, "failure_cost": 36214652}
    got = c_answers(model, [("best_interval", first), ("cheapest_interval", second)])
    assert got == pytest.approx([1.8146119e-05, 109.565147], rel=1e-5)


def test_an_availability_near_zero_is_told_from_that_of_never():
    point = {"ageing_rate": 5206459, "failure_rate": 1119567.88}
    point |= {"restart_time": 3.15516502e-07, "repair_time": 79938.75}
    model = nstar.catalogue.rejuvenation.with_outputs("best_interval")
    got = c_answers(model, [("best_interval", point)])
    assert got == [pytest.approx(1.1637293e-12, rel=1e-5, abs=0)]


def test_a_share_that_goes_below_zero_only_far_from_the_samples_is_worst_there():
    model, c, _, s, _, _, t = search_inputs()
    x = t / s
    dent = exp(-((log(x) - 3) ** 2)) * Max(0, c - 10**12)
    model.maximize("best", x / (1 + x**2) - dent, t, "")
    assert "< -1.0f" in c_of(model)
    got = c_answers(model, [("best", {"c": 1})])
    assert got == [pytest.approx(1, rel=1e-5)]
    (reply,) = c_replies(model, [("best", {"c": 2e12})])
    assert reply.status or not 0.5 < reply.values[0] < 1000


def imperfect_maintenance():
    model, c, d, *_, n, _ = search_inputs()
    a = model.probability("a", "", typical=(0.1, 0.9), allow_one=False)
    age = a * (1 - a**j) / (1 - a)
    model.minimize("best", (c * Sum((age + 1) ** 2.5, (j, 0, n - 1)) + d) / n, n, "")
    return model


@each_precision
def test_a_sum_whose_terms_settle_may_be_of_any_length(precision):
    model, c, *_, n, _ = search_inputs()
    a = model.probability("a", "", typical=(0.1, 0.9), allow_one=False)
    model.measure("total", Sum(sqrt(c + a**j), (j, 0, n - 1)), "")
    assert "nstar_settling_sum_add" in c_of(model)
    counts = [1, 20, 1000, 4 * 10**9]
    head = lambda n: mp.fsum(mp.sqrt(2 + mp.mpf(0.5) ** k) - mp.sqrt(2) for k in range(min(n, 99)))  # noqa: E731
    got = c_answers(model, [("total", {"c": 2, "a": 0.5, "n": n}) for n in counts], precision)
    right = [float(head(n) + n * mp.sqrt(2)) for n in counts]
    assert got == pytest.approx(right, rel=16 * precision.epsilon)


def test_a_dip_among_points_that_were_passed_is_still_found():
    model = imperfect_maintenance()
    assert "nstar_scan_passes" in c_of(model)
    a = 1 - 2**-6
    terms = [(1 + a * (1 - mp.mpf(a) ** k) / (1 - a)) ** 2.5 for k in range(3000)]
    turns_at = lambda n: float(n * (terms[n] + terms[n - 1]) / 2 - mp.fsum(terms[:n]))  # noqa: E731
    limit = turns_at(2999)
    questions = [("best", {"a": a, "d": d}) for d in (turns_at(40), turns_at(400), 1.01 * limit)]
    assert c_answers(model, questions) == [40, pytest.approx(400, abs=1), math.inf]


def test_a_cost_that_creeps_up_from_a_level_is_not_passed():
    (model,) = load_models(Path(__file__).parents[2] / "data/textbook/machine_repair.py")
    point = {"failure_rate": 1.33682621e-09, "repair_rate": 2.39664466e-09, "n": 7}
    point |= {"spare_cost": 3.54343138e-10, "down_cost": 0.0274438113}
    assert c_answers(model.with_outputs("best_s"), [("best_s", point)]) == [8]


def test_a_cost_that_falls_for_ever_by_less_than_its_threshold_can_show():
    model, c, d, s, m, _, t = search_inputs()
    idle = Integral(1 - exp(-((u / s) ** m)), (u, 0, t))
    model.minimize("best", (d * idle / s + 100 * c) / t, t, "")
    assert "nstar_time_passes" in c_of(model)
    finite = {"c": 1, "d": 500, "s": 1, "m": 2}
    got = c_answers(model, [("best", finite | {"c": 5}), ("best", finite)])
    assert got == [math.inf, pytest.approx(model.evaluate("best", **finite), rel=1e-5)]


@each_precision
def test_both_tails_of_a_normal_distribution_keep_their_digits(precision):
    model, c, *_ = search_inputs()
    below = (1 + erf((log(c) - 1) / sqrt(2))) / 2
    model.measure("below", below, "")
    model.measure("above", 1 - model.let("share", below), "")
    assert "nstar_gamma" not in c_of(model).split("wide")[0]
    sizes = [2.0**k for k in (-12, -3, 1, 4, 14)]
    for name, sign in (("below", 1), ("above", -1)):
        right = [float(mp.ncdf(sign * (mp.log(c) - 1))) for c in sizes]
        got = c_answers(model, [(name, {"c": c}) for c in sizes], precision)
        assert got == pytest.approx(right, rel=200 * precision.epsilon, abs=0)
