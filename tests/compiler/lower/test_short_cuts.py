"""Closed forms, the secant, leaps, floors and carried loops give the answers of the full search."""

import math

import mpmath as mp
import pytest
from sympy import (
    Dummy,
    Integral,
    Piecewise,
    Sum,
    binomial,
    erf,
    erfc,
    exp,
    floor,
    gamma,
    log,
    lowergamma,
    oo,
    sqrt,
)

import nstar
from calling import assert_passes, c_answers, c_of, c_replies, search_inputs
from nstar.compiler.derive.by_parts import by_parts
from nstar.compiler.pipeline import compiled
from nstar.precision import F32, F64
from nstar.verify.calls import ERROR_INFEASIBLE, ERROR_RANGE
from nstar.verify.losses import slow_paths

each_precision = pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
u, j = Dummy("u", positive=True), Dummy("j", integer=True)


@each_precision
def test_a_threshold_of_two_terms_is_solved_with_no_search(precision):
    model, c, d, s, m, _, t = search_inputs()
    model.minimize("renew", (c + d * (t / s) ** m) / t, t, "")
    model.largest("mission", exp(-t / s) >= c, t, "")
    model.smallest("worn", c * t / s + m >= d, t, "")
    assert "while" not in c_of(model)
    expected = [
        ("renew", {"c": 8, "m": 2, "d": 2, "s": 3}, 6),
        ("renew", {"m": 1}, math.inf),
        ("renew", {"m": 0.5}, math.inf),
        ("mission", {"c": 0.25, "s": 2}, 2 * math.log(4)),
        ("worn", {"d": 7, "c": 2}, 3),
        ("worn", {"m": 2}, 0),
    ]
    got = c_answers(model, [case[:2] for case in expected], precision)
    assert got == pytest.approx([case[2] for case in expected], rel=8 * precision.epsilon, abs=0)
    huge = {"s": precision.largest / 2, "c": 100, "m": 2}
    refused = c_replies(model, [("mission", {"c": 2}), ("renew", huge)], precision)
    assert [reply.status for reply in refused] == [ERROR_INFEASIBLE, ERROR_RANGE]


@each_precision
def test_a_single_optimum_is_proved_and_found_by_the_secant(precision):
    model, c, _, s, _, _, t = search_inputs()
    model = model.with_ranges(c=(1e-6, 2))
    model.minimize("best", (exp(t / s + c) - 1) / t, t, "")
    assert "nstar_root_next" in c_of(model) and "nstar_time_" not in c_of(model)
    costs = [2.0**k for k in range(-30, 6, 5)]
    with mp.workdps(60):
        right = [float(1 + mp.lambertw(-mp.exp(-1 - mp.mpf(x))).real) for x in costs]
    got = c_answers(model, [("best", {"c": x}) for x in costs], precision)
    assert got == pytest.approx(right, rel=32 * precision.epsilon)


def test_sides_that_only_tend_to_one_limit_give_never():
    """Rounding makes them cross, some millions of time scales out."""
    model, c, d, s, _, _, t = search_inputs()
    renewals = t / (2 * s) - (1 - exp(-2 * t / s)) / 4
    model = model.with_ranges(c=(1, 10), d=(5, 1e3))
    model.minimize("best", (c + d * renewals) / t, t, "", unimodal=True)
    questions = [("best", {"c": c, "d": 5, "s": s}) for c in (1.3, 5, 10) for s in (1e-3, 1, 3e4)]
    assert c_answers(model, questions) == [math.inf] * 9


def test_a_leap_to_the_end_of_the_grid_does_not_pass_for_an_optimum():
    model, c, d, _, _, n, _ = search_inputs()
    model.minimize("best", c * n + d / n + c * n**2 * exp(-n) / 10, n, "")  # with a hump
    assert "nstar_scan_leap" in c_of(model)
    replies = c_replies(model, [("best", {"d": x**2}) for x in (3, 9e5, 1.2e6, 2.4e6)])
    assert [x.values[0] if not x.status else None for x in replies] == [3, 9e5, None, None]


def test_leaps_do_not_miss_the_narrow_dip_of_a_steep_wear():
    model, c, d, s, m, _, t = search_inputs()
    survival = exp(-((t / s) ** m))
    model.minimize("best", (c * survival + d * (1 - survival)) * (1 / t + 1 / s), t, "")
    assert "nstar_time_leap" in c_of(model)
    points = [{"c": 1, "d": 3, "s": s, "m": m} for m in (20, 60, 300) for s in (1, 1.7, 5)]
    right = [model.evaluate("best", **point) for point in points]
    assert max(right) < 5
    assert c_answers(model, [("best", point) for point in points]) == pytest.approx(right, 1e-5)


def test_counts_with_sums_and_gammas_take_their_short_cuts():
    model, c, d, s, m, n, _ = search_inputs()
    p = model.probability("p", "", typical=(0.7, 0.999))
    k = model.count("k", "", typical=(1, 8))
    works = Sum(binomial(k + n, j) * p**j * (1 - p) ** (k + n - j), (j, k, k + n))
    model.minimize("spares", c * n + d * (1 - works), n, "")
    model.minimize("failures", (c * n + d) * gamma(n) / (s * gamma(n + 1 / m)), n, "")
    model.minimize("visits", (d + c * Sum(j**m, (j, 1, n))) / n, n, "")
    assert all(name in c_of(model) for name in ("nstar_scan_goes_on", "nstar_sum_resume"))
    assert not compiled(model).guarded["failures"].is_widened
    assert_passes(nstar.check(model, samples=40))


@each_precision
def test_an_integral_that_is_carried_along_keeps_its_digits(precision):
    model, c, d, s, _, _, t = search_inputs()
    survival = lambda age: 1 / (1 + (age / s) ** 3)  # noqa: E731
    cost = (c * survival(t) + d * (1 - survival(t))) / Integral(survival(u), (u, 0, t))
    model.minimize("best", cost, t, "")
    assert "nstar_integral_resume" in c_of(model)
    points = [{"c": 1, "d": d, "s": 2} for d in (4, 50, 1e4)]
    right = [model.evaluate("best", **point) for point in points]
    got = c_answers(model, [("best", point) for point in points], precision)
    assert got == pytest.approx(right, rel=64 * precision.epsilon)


def test_a_requirement_with_more_steps_than_a_real_can_count():
    model, c, _, s, _, _, t = search_inputs()
    rounds = floor(s / t)
    model.largest("longest", 1 - exp(-rounds * t**2 - (s - rounds * t) ** 2) <= c, t, "")
    model = model.with_ranges(s=(1, 10), c=(0.1, 0.9))
    (got,) = c_answers(model, [("longest", {"s": 2.0**27, "c": 0.5})])
    assert got == pytest.approx(math.log(2) / 2**27, rel=1e-5)


@pytest.mark.parametrize(
    ("term", "point", "right"),
    [
        ("peak", {"c": 4916607.96875, "n": 840}, 4915767.96875),
        ("tail", {"c": 2500, "m": 0.03125}, 2500 * math.factorial(32)),
    ],
)
def test_an_endless_sum_whose_weight_lies_far_out(term, point, right):
    model, c, _, _, m, n, _ = search_inputs()
    model.measure("peak", Sum((j - n) * c**j * exp(-c) / gamma(j + 1), (j, n + 1, oo)), "")
    model.measure("tail", Sum(exp(-((j / c) ** m)), (j, 0, oo)) / 10**30, "")
    scale = 1e30 if term == "tail" else 1
    assert c_answers(model, [(term, point)]) == pytest.approx([right / scale], rel=4e-6)


def test_a_slow_output_is_noted_with_what_would_help():
    model, c, d, s, m, _, t = search_inputs()
    model.minimize("quick", (c + d * (t / s) ** m) / t, t, "")
    model.minimize("stepped", c * floor(s / t) + d * (1 - exp(-((t / s) ** m))), t, "")
    (note,) = (x for x in slow_paths(model) if "million instructions" in x)
    assert "trial.stepped" in note and "smooth formula" in note


def test_a_walk_whose_costs_need_wide_arithmetic_is_noted():
    model, c, d, s, _, _, t = search_inputs()
    u, m = Dummy("u", positive=True), model.number("shape", "", typical=(2, 4))
    survival = 1 - (1 - exp(-((u / s) ** m))) ** (m / 2)
    model.minimize(
        "best", (d - (d - c) * survival.subs(u, t)) / Integral(survival, (u, 0, t)), t, ""
    )
    (note,) = (x for x in slow_paths(model) if "million instructions" in x)
    assert "needs wide arithmetic" in note


def age_replacement(survival):
    model, c, d, s, m, _, t = search_inputs()
    u = Dummy("u", positive=True)
    used = Integral(survival(u / s, m), (u, 0, t))
    model.minimize("best", (c * survival(t / s, m) + d * (1 - survival(t / s, m))) / used, t, "")
    return model.with_ranges(m=(1.5, 6))


@pytest.mark.parametrize(
    "survival",
    [
        lambda x, m: (1 + x + x**2 / 2) * exp(-x),
        lambda x, m: 3 * exp(-2 * x) - 2 * exp(-3 * x),
        lambda x, m: 1 - lowergamma(m, x) / gamma(m),
    ],
    ids=["Erlang", "two of three", "gamma"],
)
def test_a_life_that_ages_needs_neither_a_grid_nor_an_integral(survival):
    model = age_replacement(survival)
    text = c_of(model)
    assert "is_unimodal ? 0.0f" in text and "nstar_integral" not in text and "_wide" not in text
    points = [{"c": c, "d": 20, "s": 300, "m": 2.5} for c in (0.01, 3, 19, 25)]
    right = [model.evaluate("best", **point) for point in points]
    assert c_answers(model, [("best", point) for point in points]) == pytest.approx(right, 2e-5)


def test_a_typed_out_erlang_life_keeps_to_float():
    model, _, d, s, _, _, t = search_inputs()
    x = t / s
    survival = (1 + x + x**2 / 2) * exp(-x)
    used = s * (3 - (3 + 2 * x + x**2 / 2) * exp(-x))
    model.minimize("best", (survival + d * (1 - survival)) / used, t, "")
    assert "_wide" not in c_of(model)
    got = c_answers(model, [("best", {"d": d, "s": 1 / 8.088265e-7}) for d in (56.550446, 1.2)])
    assert got == [pytest.approx(551461, rel=1e-5), math.inf]


def test_a_cost_that_only_rises_or_only_falls_is_not_left_to_the_secant():
    model, c, d, s, _, _, t = search_inputs()
    timer = 1 / (exp(t / s) - 1)
    model.minimize("best", (d * timer + c * 100) / (1 + timer), t, "", unimodal=True)
    assert c_answers(model, [("best", {"d": 20}), ("best", {"d": 900})]) == [0, math.inf]


def test_a_stride_from_where_the_cost_passes_its_limit_does_not_skip_the_dip():
    model, c, d, s, m, _, t = search_inputs()
    gain = exp(-((t / s) ** m)) * 2 * t / (t + s) - exp(-((t / s) ** (m + 1)))
    model.minimize("best", d - c * gain, t, "", unimodal=True)
    got = c_answers(model, [("best", {"c": 10, "d": 20, "m": m}) for m in (7, 8, 12)])
    assert got == pytest.approx([1.10748, 1.09411, 1.06285], rel=2e-5)


def test_a_walk_that_ends_early_still_sees_a_cost_that_comes_down_again():
    model, c, d, s, m, _, t = search_inputs()
    rate = c * (1 - exp(-t / s)) + d * exp(-t / s)
    model.minimize("best", rate**2 + exp(-t / s) * (s / t + 9 * (t / s) ** m), t, "")
    assert "nstar_time_goes_on" in c_of(model)
    points = [{"c": c, "d": d, "s": 7, "m": 1} for c, d in [(50, 2), (2, 50), (1, 0.9), (1, 0.5)]]
    right = [model.evaluate("best", **point) for point in points]
    assert c_answers(model, [("best", point) for point in points]) == pytest.approx(right, 1e-5)


def test_a_search_down_for_a_requirement_does_not_give_up_while_it_is_missed():
    point = {"upset_rate": 1e-15, "word_bits": 13, "words": 2**28, "mission": 1e15, "target": 1e-9}
    model = nstar.catalogue.memory_scrub.with_outputs("max_interval")
    assert c_answers(model, [("max_interval", point)]) == [pytest.approx(4.776013e-5, rel=1e-5)]


def test_a_quantile_far_below_the_median_or_near_1():
    model, _, _, s, m, _, t = search_inputs()
    p = model.probability("p", "", typical=(1e-6, 0.1), allow_one=False)
    model.smallest("life", p <= (1 + erf(log(t / s) / (m * sqrt(2)))) / 2, t, "")
    cases = [(2**-20, 8), (1 - 2**-14, 2)]
    right = [float(mp.exp(m * mp.sqrt(2) * mp.erfinv(2 * p - 1))) for p, m in cases]
    got = c_answers(model, [("life", {"p": p, "m": m}) for p, m in cases])
    assert got == pytest.approx(right, rel=1e-4, abs=0)


def test_rounding_makes_no_optimum_for_a_part_that_does_not_age():
    model = nstar.catalogue.age_replacement.with_options(life="gamma").with_outputs("best_interval")
    points = [{"life_scale": s, "planned_cost": c} for s, c in [(1e6, 0.1), (703.120239, 3.169734)]]
    questions = [("best_interval", {"failure_cost": 1e6, **point}) for point in points]
    assert c_answers(model, questions) == [math.inf] * 2


def test_a_grid_finds_a_cliff_within_one_step():
    point = {"error_scale": 53148228, "error_shape": 12537.5654, "recovery_prob": 0.995494425}
    point |= {"reset_service_time": 6.3e8, "repair_time": 2.5e8, "scheduled_service_time": 5.2e6}
    model = nstar.catalogue.watchdog_timer.with_outputs("best_interval")
    (got,) = c_answers(model, [("best_interval", {"n": math.inf, **point})])
    assert got == pytest.approx(53_114_800, rel=1e-5)


def test_a_probe_that_lands_on_the_optimum_is_no_underflow():
    model, _, _, s, _, _, t = search_inputs()
    model.minimize("best", Piecewise((2 + log(t / s) ** 2, t < 1e6 * s), (3, True)), t, "")
    scales = [1 + k / 16 for k in range(100)]
    assert c_answers(model, [("best", {"s": s}) for s in scales]) == pytest.approx(scales)


def test_an_integral_over_a_sliver_is_not_refused():
    model, c, d, *_ = search_inputs()
    model.measure("area", Integral(exp(-u) / (1 + u), (u, c, d)), "")
    (got,) = c_answers(model, [("area", {"c": 2, "d": 2 + 2**-22})])
    assert got == pytest.approx(2**-22 * math.exp(-2) / 3, rel=1e-5)


@pytest.mark.parametrize("spelling", ["erf", "erfc", "mirrored"])
def test_a_lognormal_survival_is_integrated_by_parts(spelling):
    _, _, _, s, m, _, t = search_inputs()
    score = log(u / s) / (m * sqrt(2))
    survival = {
        "erf": (1 - erf(score)) / 2,
        "erfc": erfc(score) / 2,
        "mirrored": 1 - erfc(log(s / u) / (m * sqrt(2))) / 2,
    }[spelling]
    closed = by_parts(Integral(survival, (u, 0, t))).value
    point = {s: 3, m: 0.7, t: 5}
    right = mp.quad(lambda x: mp.ncdf(-mp.log(x / 3) / 0.7), [0, 3, 5])
    assert float(closed.subs(point)) == pytest.approx(float(right), rel=1e-12)
    mean = by_parts(Integral(survival, (u, 0, oo))).value
    assert float(mean.subs(point)) == pytest.approx(3 * math.exp(0.7**2 / 2), rel=1e-12)
    for other in (1 - survival, survival**2, u * survival, survival + 1):
        assert by_parts(Integral(other, (u, 0, t))) is None


def test_a_lognormal_life_too_wide_for_its_mean_is_integrated_all_the_same():
    model, _, _, s, m, _, t = search_inputs()
    model.measure("up", Integral(erfc(log(u / s) / (m * sqrt(2))) / 2, (u, 0, t)), "")
    spreads = (0.7, 40)
    right = [mp.quad(lambda x, w=w: mp.ncdf(-mp.log(x / 3) / w), [0, 3, 5]) for w in spreads]
    got = c_answers(model, [("up", {"s": 3, "m": w, "t": 5}) for w in spreads], F32)
    assert got == pytest.approx([float(x) for x in right], rel=1e-5)


def test_a_pair_keeps_what_a_dropped_output_declared():
    model, c, d, s, _, n, t = search_inputs()
    cost = (c + n) / t + d * t / (s * n) + floor(c) * n
    model.minimize("when", cost, t, "", unimodal=c > 1)
    model.minimize("both", cost, (n, t), "")
    assert "is_unimodal" in c_of(model.with_outputs("both"))
    assert model.with_outputs("both").output("both").single_time == (c > 1)


def test_a_count_whose_threshold_only_rises_needs_no_grid():
    model, c, d, _, _, n, _ = search_inputs()
    model.minimize("best", (n - 1 + 50 * c) * gamma(n) / gamma(n + 1 / (1 + d)), n, "")
    assert "There is a single optimum" in c_of(model)
    # The step to n + 1 gains nothing once n >= (50 c - 1) / d.
    cases = [("best", {"c": 2, "d": d}) for d in (0.7, 7e-4, 200)]
    assert c_answers(model, cases) == [142, 141429, 1]


def test_a_search_starts_at_the_scale_near_its_root_and_not_where_the_formula_overflows():
    model = nstar.Model("gompertz", "")
    base = model.rate("base", "", typical=(1e-9, 1e-7))
    growth = model.rate("growth", "", typical=(1e-7, 1e-6))
    t, u = model.time("t", ""), Dummy("u", positive=True)
    survival = exp(-base / growth * (exp(growth * u) - 1))
    model.minimize("best", (50 - 49 * survival.subs(u, t)) / Integral(survival, (u, 0, t)), t, "")
    assert "nstar_time_begin(&search, inverse_growth," in c_of(model)
    (got,) = c_answers(model, [("best", {"base": 1e-9, "growth": 9e-7})])
    assert got == pytest.approx(2745701, rel=1e-5)
