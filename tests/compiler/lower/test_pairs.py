"""The search for a count and a time together."""

import math
from itertools import pairwise

import pytest
from sympy import Max, exp, gamma, lowergamma

import nstar
from calling import assert_passes, c_answers, c_of, c_replies, search_inputs
from nstar.verify.calls import ERROR_ACCURACY, ERROR_RANGE

SCALES = [1.37**k for k in range(24)]


def test_pairs_that_no_one_has_declared():
    model, c, d, s, m, n, t = search_inputs()
    wear = n ** (1 + 1 / m) * (t / s) ** 2
    model.minimize("services", (d + c * n + c * wear) / (n * t), (n, t), "")
    early = lowergamma(n, t / s) / gamma(n)
    model.minimize("shocks", (c * n + d * early + d / 9) / t + c / s, (n, t), "")
    assert "1048576.0f, 0.25f);" in c_of(model)  # the wide step over counts
    assert_passes(nstar.check(model, samples=6))


def test_a_pair_with_a_narrow_dip_among_its_counts_walks_them_all():
    model, c, _, s, _, n, t = search_inputs()
    cost = (t / s + s / t) * (2 + n / 1000 - exp(-(((n - c) * 12 / c) ** 2)))
    model.minimize("best", cost, (n, t), "")
    replies = c_replies(model, [("best", {"c": round(c), "s": 3}) for c in SCALES[7:20]])
    assert [x.values for x in replies] == [
        pytest.approx((round(c), 3), abs=1, rel=1e-2) for c in SCALES[7:20]
    ]


def test_a_pair_may_declare_that_its_counts_have_a_single_optimum():
    model, c, d, s, _, n, t = search_inputs()
    model.minimize("best", (t / s + s / t) * (c * n + d / n), (n, t), "", unimodal=c > 1)
    assert "is_unimodal ? 3.0f" in c_of(model)
    points = [{"c": c, "d": c * n**2, "s": 5} for c in (0.5, 2) for n in (1, 6, 700, 9000)]
    replies = c_replies(model, [("best", point) for point in points])
    assert [x.values for x in replies] == [pytest.approx((n, 5)) for n in (1, 6, 700, 9000)] * 2


def test_a_pair_skips_towards_never_only_where_the_cost_still_falls():
    model, c, d, s, _, n, t = search_inputs()
    # At the time that is best without end, every count is worse than that. At its own, one is not.
    x = t / s
    timed = x / (1 + c / n) + (1 + c / n) / x
    model.minimize("best", timed - d * exp(-n / 4) * n / 100, (n, t), "", unimodal=True)
    model.minimize("endless", (x + 1 / x) * (1 + exp(-n / c)), (n, t), "", unimodal=True)
    got = c_answers(model, [("best", {"c": 40, "d": 1, "s": 3})])
    assert got == [pytest.approx((4, 33), rel=1e-5)]
    got = c_answers(model, [("endless", {"c": c, "s": 3}) for c in (0.1, 3, 900)])
    assert got == [pytest.approx((math.inf, 3))] * 3


def test_a_pair_whose_cost_tends_to_zero_with_the_time_takes_the_first_count():
    model, c, d, s, m, n, t = search_inputs()
    model.minimize("best", (d + c * n + c * n * (n + 1) * (t / s) ** m) / (n * t), (n, t), "")
    got = c_answers(model, [("best", {"d": 50, "m": m}) for m in (0.005, 0.7, 0.999)])
    assert got == [(1, math.inf)] * 3


def test_the_check_fails_a_pair_that_is_wrongly_declared():
    model, c, _, s, _, n, t = search_inputs()
    cost = (t / s + s / t) * (2 + n / 1000 + c / n / 100 - exp(-(((n - 12) / 2) ** 2)))
    model.minimize("best", cost, (n, t), "", unimodal=True)
    (report,) = nstar.check(model, samples=4).outputs
    assert report.failures


def test_a_pair_does_not_rank_costs_that_overflow_has_cut_short():
    point = {"error_scale": 8.47574206e18, "error_shape": 0.0173633229, "recovery_prob": 1}
    point |= {"reset_service_time": 3.89282079e10, "repair_time": 8.4861702e14}
    model = nstar.catalogue.watchdog_timer.with_outputs("best_policy")
    (reply,) = c_replies(model, [("best_policy", point | {"scheduled_service_time": 41.4774704})])
    assert reply.status in (ERROR_RANGE, ERROR_ACCURACY) or reply.values == (math.inf, math.inf)


def test_a_requirement_leaves_the_costs_to_decide_between_large_counts():
    model, c, d, s, _, n, t = search_inputs()
    model.minimize("best", (1 + d / n + n / c / 10**6) * s / t, (n, t), "", subject_to=t <= s)
    points = [{"c": c, "d": d, "s": 3} for c in (0.1, 7, 300) for d in (20, 900)]
    for point, (count, time) in zip(
        points, c_answers(model, [("best", x) for x in points]), strict=True
    ):
        weight, toll = point["d"], 1e-6 / point["c"]
        assert time == pytest.approx(3, rel=1e-5)
        assert count == pytest.approx((weight / toll) ** 0.5, abs=0.51)


def test_equal_costs_on_either_side_of_a_dip_are_no_level():
    model, _, d, s, _, n, t = search_inputs()
    model.minimize("best", (100 + d / n + n / d) * s / t, (n, t), "", subject_to=t <= s)
    grid = [1]
    while grid[-1] < 2000:
        grid.append(grid[-1] + 1 + grid[-1] // 4)
    bests = [math.sqrt(low * high) for low, high in pairwise(grid[-6:])]
    got = c_answers(model, [("best", {"d": best}) for best in bests])
    assert [count for count, _ in got] == [round(best) for best in bests]


def test_a_count_of_hundreds_is_exact_although_its_time_moves():
    model, _, d, s, _, n, t = search_inputs()
    model.minimize("best", (d + n) * s / (n * t) + t * (n + 5) / s, (n, t), "")
    bests = [60, 150, 333, 700, 1500]
    got = c_answers(model, [("best", {"d": best**2 / 5}) for best in bests])
    assert [count for count, _ in got] == bests


def test_a_flat_valley_along_which_the_time_moves_with_the_count():
    model, c, d, s, _, n, t = search_inputs()
    cycle = n * t / s
    model.minimize("best", cycle**2 + 2 / cycle + (n / d + d / n) / c / 10**4, (n, t), "")
    bests = [24, 70, 300, 4000]
    got = c_answers(model, [("best", {"c": 1, "d": best, "s": 3}) for best in bests])
    for best, (count, time) in zip(bests, got, strict=True):
        assert count == best
        assert time == pytest.approx(3 / count, rel=1e-5)


def test_a_count_is_exact_at_the_edge_of_a_requirement_that_moves_with_it():
    model, _, d, s, _, n, t = search_inputs()
    cost = (50 + n / d + d / n) * s / (t * n)
    model.minimize("best", cost, (n, t), "", subject_to=t * n <= s)
    bests = [3, 41, 650, 9000, 123456]
    got = c_answers(model, [("best", {"d": best, "s": 3}) for best in bests])
    assert got == [(best, pytest.approx(3 / best, rel=1e-5)) for best in bests]


def test_the_rounding_of_a_steep_time_does_not_tip_a_large_count():
    model, c, d, s, m, n, t = search_inputs()
    repairs = (t / s) ** m * n * (1 + c * (n - 1) / 2)
    model.minimize("best", (n + d + repairs) / (n * t), (n, t), "")
    costs = (150, 200, 260)
    got = c_answers(model, [("best", {"c": 2**-10, "d": d, "m": 384}) for d in costs])

    def log_cost(n, d):  # at the best time, less a constant
        return 383 * math.log1p(d / n) + math.log1p((n - 1) / 2**11)

    right = [min(range(1, 2**18), key=lambda n, d=d: log_cost(n, d)) for d in costs]
    assert [count for count, _ in got] == pytest.approx(right, abs=1)


def test_a_pair_with_no_wide_arithmetic_refuses_a_valley_too_flat_for_it():
    model, _, d, s, _, n, t = search_inputs()
    cycle = n * t / s
    model.minimize("best", Max(cycle, 1 / cycle) + n / d + d / n, (n, t), "")
    assert "_compare_wide" not in c_of(model)  # as a kink pins its time
    near, far = c_replies(model, [("best", {"d": best, "s": 3}) for best in (12, 40000)])
    assert near.values == (12, pytest.approx(0.25, rel=1e-5))
    assert far.status == ERROR_ACCURACY


def test_a_cost_that_cancels_only_far_from_its_ranges_does_not_mislead_the_counts():
    model, _, _, s, _, n, t = search_inputs()
    size = model.number("size", "", typical=(1e5, 1e6))
    a = model.number("a", "", typical=(0.5, 1))
    x = n / size
    model.minimize("best", (1 - exp(-x) + a / x) * (t / s + s / t), (n, t), "")
    best = 0.00316729  # the x at which x^2 exp(-x) is 1e-5
    sizes = [3e5 * 1.2**k for k in range(6)]
    got = c_answers(model, [("best", {"a": 1e-5, "size": x, "s": 3.3}) for x in sizes])
    assert got == [pytest.approx((best * x, 3.3), rel=1e-3) for x in sizes]


def test_a_cost_that_is_level_for_a_while_has_not_reached_never():
    model, _, d, s, _, n, t = search_inputs()
    model.minimize("best", 10**6 + (n / d / 10 + d / n / 2) * (t / s + s / t), (n, t), "")
    ((count, _),) = c_answers(model, [("best", {"d": 10**4, "s": 3})])
    assert count == 22361


def test_no_count_stands_for_never_if_its_time_runs_away():
    model, c, d, s, m, n, t = search_inputs()
    x = n / d
    model.minimize("best", ((1 + x) ** m - 1 + c) / x * (t / s / x + s / t), (n, t), "")
    (reply,) = c_replies(model, [("best", {"c": 0.52, "d": 33, "s": 38, "m": 1.35})])
    assert reply.status == ERROR_RANGE


def test_costs_that_have_underflowed_decide_nothing():
    model, c, d, s, m, n, t = search_inputs()
    wear = (t / s) ** m
    repairs = n * (1 - exp(-wear)) * (1 + n / c)
    model.minimize("best", (n + d + repairs) / (n * s * lowergamma(1 / m, wear) / m), (n, t), "")
    shapes, point = (5e-6, 0.0017, 0.02, 0.03), {"c": 0.125, "d": 1568, "s": 4000}
    for reply in c_replies(model, [("best", point | {"m": m}) for m in shapes]):
        assert reply.status in (ERROR_ACCURACY, ERROR_RANGE) or reply.values == (14, math.inf)
