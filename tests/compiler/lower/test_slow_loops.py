"""Searches over a sum or an integral that stay out of wide arithmetic, which is slow there."""

import re

import mpmath as mp
import pytest
from sympy import Dummy, Integral, Sum, exp, gamma, oo, pi, sqrt, uppergamma

import nstar
from calling import assert_passes, c_answers, c_of, c_replies, search_inputs
from nstar.precision import F32, F64
from nstar.verify.calls import OK

u, k = Dummy("u", positive=True), Dummy("k", integer=True)


def without_wide_loops(model, points, folder):
    """The answers of C in which any wide sum or integral spends all the fuel, and so fails."""
    nstar.generate(model, folder)
    source = folder / f"nstar_{model.name}.c"
    text, count = re.subn(
        r"(nstar_wide_(sum|integral)_begin)", r"run.fuel = *fuel = 0u; \1", source.read_text()
    )
    assert count
    source.write_text(text)
    replies = c_replies(model, [("best", point) for point in points], source=folder)
    assert [reply.status for reply in replies] == [OK] * len(points)
    return [reply.values[0] for reply in replies]


def inspection(survival, mean, first=0):
    model, c, _, s, m, _, t = search_inputs()
    loss = model.rate("loss", "", typical=(1, 100))
    checks = first + Sum(survival(k * t / s, m), (k, first, oo))
    model.minimize("best", (c + loss * t) * checks - loss * s * mean(m), t, "")
    return model


def weibull(x, m):
    return exp(-(x**m))


def weibull_mean(m):
    return gamma(1 + 1 / m)


def best_weibull_inspection(m, loss, near):
    """With a scale and a check cost of 1, term by term."""

    def slope(t):
        wear = [(j * t) ** m for j in range(int(50 ** (1 / m) / t) + 2)]
        return mp.fsum((loss - (1 / t + loss) * m * x) * mp.exp(-x) for x in wear)

    with mp.workdps(30):
        return float(mp.findroot(slope, (mp.mpf(near), mp.mpf(near) * 1.001)))


def test_frequent_checks_need_no_wide_sum(tmp_path):
    points = [{"m": m, "loss": loss} for m in (1, 1.25, 2, 3.5) for loss in (2048, 65536)]
    got = without_wide_loops(inspection(weibull, weibull_mean), points, tmp_path)
    right = [
        best_weibull_inspection(x["m"], x["loss"], t) for x, t in zip(points, got, strict=True)
    ]
    assert got == pytest.approx(right, rel=32 * F32.epsilon)


@pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
def test_checks_that_are_few_or_that_a_sharp_end_of_life_falls_between(precision):
    model = inspection(weibull, weibull_mean)
    for m, loss in ((1, 4), (2, 60), (3, 200), (8, 500), (24, 700)):
        (got,) = c_answers(model, [("best", {"m": m, "loss": loss})], precision)
        right = best_weibull_inspection(m, loss, got)  # of many narrow dips, for the last
        assert got == pytest.approx(right, rel=64 * precision.epsilon)


LIVES = {
    "from the first check": (weibull, weibull_mean, 1),
    "mean as an integral": (weibull, lambda m: Integral(weibull(u, m), (u, 0, oo))),
    "rounded constants": (lambda x, m: exp(-(x**2)), lambda m: sqrt(pi) / 2),
    "two lots": (
        lambda x, m: (weibull(x, m) + 3 * weibull(x / 5, m)) / 4,
        lambda m: 4 * weibull_mean(m),
    ),
    "gamma": (lambda x, m: uppergamma(m, x) / gamma(m), lambda m: m),
}


@pytest.mark.ci
@pytest.mark.parametrize("life", LIVES)
def test_other_ways_to_write_an_inspection(life):
    model = inspection(*LIVES[life])
    assert "nstar_sum_head_add" in c_of(model)
    assert_passes(nstar.check(model, samples=4))


def test_a_life_whose_density_is_endless_at_zero():
    model = inspection(*LIVES["gamma"])
    points = [{"c": 1, "s": 1, "m": 0.5, "loss": loss} for loss in (2, 500)]
    right = [model.evaluate("best", **point) for point in points]
    assert c_answers(model, [("best", x) for x in points]) == pytest.approx(right, rel=1e-5)


def test_a_mean_that_does_not_cancel_leaves_the_sum_alone():
    assert "sum_head" not in c_of(inspection(weibull, lambda m: gamma(1 + 2 / m)))


@pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
def test_a_long_sum_is_not_taken_for_an_integral_where_it_bends_within_a_few_terms(precision):
    model, c, _, s, m, _, _ = search_inputs()
    model.measure("cliff", Sum(weibull(k / s, m), (k, 0, oo)), "")
    model.measure("peak", Sum(exp(-k / s / 4) + exp(-(((k - s) * c) ** 2)), (k, 0, oo)), "")
    questions = [("cliff", {"s": s, "m": 2000}) for s in (300.25, 1500.25, 5000.25)]
    questions += [("peak", {"s": s, "c": 3}) for s in (300, 1500.5, 5000)]
    replies = c_replies(model, questions, precision)
    for (name, point), reply in zip(questions, replies, strict=True):
        terms = map(mp.mpf, range(2 * int(point["s"])))
        if name == "cliff":
            right = mp.fsum(
                mp.exp(-((j / point["s"]) ** 2000)) for j in terms if j < 1.1 * point["s"]
            )
        else:
            right = mp.fsum(mp.exp(-9 * (j - point["s"]) ** 2) for j in terms)
            right -= 1 / mp.expm1(-1 / mp.mpf(4 * point["s"]))
        is_right = reply.values == pytest.approx((float(right),), rel=64 * precision.epsilon)
        assert is_right if reply.status == OK else point["s"] > 1024, (name, point)


def age_replacement(survival):
    model, c, d, s, m, _, t = search_inputs()
    alive = survival(t / s, m)
    cost = (c * alive + d * (1 - alive)) / Integral(survival(u / s, m), (u, 0, t))
    model.minimize("best", cost, t, "")
    return model


AGES = {
    "a divisor overflows": lambda x, m: 1 / (1 + x**m),
    "a base overflows": lambda x, m: (1 + x**m) ** -m,
    "the sides share a constant hazard": lambda x, m: exp(-x / 8 - x**m),
}


@pytest.mark.parametrize("trouble", AGES)
def test_an_age_replacement_needs_no_wide_integral(trouble, tmp_path):
    model = age_replacement(AGES[trouble])
    points = [{"c": 1, "d": 40, "s": 1000, "m": m} for m in (2.5, 4)]
    right = [model.evaluate("best", **point) for point in points]
    assert without_wide_loops(model, points, tmp_path) == pytest.approx(right, rel=64 * F32.epsilon)


def test_a_term_that_overflow_has_made_zero_still_counts_where_it_is_large():
    model, c, _, s, m, _, t = search_inputs()
    model.measure("scaled", Integral(c / (1 + u**m), (u, s, t)), "")
    model.measure("root", Integral((1 + u**4) ** -m, (u, s, t)), "")
    far = {"s": 2.0**40, "t": 2.0**41}
    questions = [("scaled", far | {"c": 2.0**120, "m": 4}), ("root", far | {"m": 0.125})]
    right = [7 / 24, 2**21 * (2**0.5 - 1)]
    assert c_answers(model, questions) == pytest.approx(right, rel=1e-5)
