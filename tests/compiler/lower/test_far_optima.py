"""An optimum far beyond where a search looks closely is found or refused, and never "never"."""

import math

import pytest
from sympy import Dummy, Sum, exp, log, lowergamma

import nstar
from calling import blank, c_answers, c_of, c_replies, search_inputs
from nstar.precision import F32, F64
from nstar.verify.calls import ERROR_ACCURACY, ERROR_RANGE
from nstar.verify.judge import Case

j = Dummy("j", integer=True)
WATCHDOG = {"error_scale": 10, "repair_time": 1000, "scheduled_service_time": 1000, "t": math.inf}


@pytest.mark.parametrize("output", ["best_reset_limit", "best_policy"])
def test_a_reset_limit_out_of_range_is_not_never(output):
    names = "error_shape", "recovery_prob", "reset_service_time"
    beyond = [
        (1.3384479, 0.9985026, 494.13647),  # 4,371 resets gain 200 epsilon
        (2.0563338, 0.999919, 455.26834),  # 11,164 gain 6%
        (1.5843943, 0.9999484, 469.71857),  # 40,821 gain 0.7%
    ]
    endless = [(0.6, 0.99999, 500), (0.6, 1, 500), (2, 1, 500)]
    points = [WATCHDOG | dict(zip(names, row, strict=True)) for row in (*beyond, *endless)]
    model = nstar.catalogue.watchdog_timer.with_outputs(output)
    replies = c_replies(model, [(output, point) for point in points])
    assert [x.status for x in replies[:3]] == [ERROR_RANGE] * 3
    assert [(x.status, x.values[0]) for x in replies[3:]] == [(0, math.inf)] * 3


@pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
def test_a_dip_past_the_limit_is_weighed_by_its_bottom(precision):
    model, c, d, *_, n, _ = search_inputs()
    model.minimize("best", 2 - c * exp(-(log(n / 20) ** 2)) - exp(-(log(n / d) ** 2)), n, "")
    places = [2e6 * 1.9**k for k in range(12)]
    deeper = c_replies(model, [("best", {"c": 0.99, "d": d}) for d in places], precision)
    assert {reply.status for reply in deeper} == {ERROR_RANGE}
    shallower = c_answers(model, [("best", {"c": 1.01, "d": d}) for d in places], precision)
    assert set(shallower) == {20}


def age_in_cycles():
    model, c, d, _, m, n, _ = search_inputs()
    survives = exp(-((n / d) ** m))
    cost = (c * survives + 1 - survives) / Sum(exp(-((j / d) ** m)), (j, 0, n - 1))
    model.minimize("best", cost, n, "")
    return model


def test_a_dip_within_a_step_that_was_passed_is_not_never():
    model = age_in_cycles()
    assert "nstar_scan_passes" in c_of(model)
    points = [{"c": 0.59, "d": 1e5, "m": 1.55}, {"c": 0.65, "d": 17620, "m": 3.8}]
    replies = c_replies(model, [("best", point) for point in points])
    assert all(reply.status in (ERROR_RANGE, ERROR_ACCURACY) for reply in replies)
    assert c_answers(model, [("best", {"c": 0.5, "d": 1e4, "m": 0.9})]) == [math.inf]


def test_the_reference_looks_into_a_long_step_that_ends_on_a_level():
    point = {"c": 0.609553576, "d": 42436.6289, "m": 1.49282265}
    model = age_in_cycles()
    assert Case(model, model.outputs["best"], point, F32, 4096).answer.values == (155985,)


def test_a_time_far_beyond_the_model_s_scales():
    model, c, d, s, m, _, t = search_inputs()
    wear = (t / s / d**4) ** m
    model.minimize("best", (c * exp(-wear) + 1 - exp(-wear)) / lowergamma(1 / m, wear), t, "")
    right = model.evaluate("best", c=0.14, d=1, s=1, m=2)
    sizes = [5000 * 1.3**k for k in range(16)]
    got = c_answers(model, [("best", {"c": 0.14, "d": d, "m": 2}) for d in sizes])
    assert got == pytest.approx([right * d**4 for d in sizes], rel=1e-5)


def test_a_gain_that_peaks_beyond_the_range_is_not_never():
    model = blank()
    a, c = model.number("a", "", typical=(0.5, 2)), model.number("c", "", typical=(0.1, 0.9))
    t = model.time("t", "", allow_never=True)
    model.maximize("best", (t ** (1 - a) - 1) / (1 - a) - c * t, t, "")  # at c^(-1/a)
    points = [{"a": 0.5, "c": 0.25}, {"a": 6e-4, "c": 8e5}, {"a": 1e-3, "c": 0.1}]
    usual, early, late = c_replies(model, [("best", point) for point in points])
    assert (usual.values[0], early.values[0]) == pytest.approx((16, 0), rel=1e-6)
    assert late.status == ERROR_RANGE


def test_a_gain_that_peaks_beyond_any_count_is_not_never():
    model = blank()
    p, c = model.probability("p", "", typical=(0.5, 0.99)), model.number("c", "", typical=(2, 1e3))
    n = model.count("n", "", allow_never=True)
    model.maximize("best", c * n**p - n, n, "")  # at (c p)^(1 / (1 - p))
    usual, late = c_replies(model, [("best", {"p": p, "c": 200}) for p in (0.5, 0.99)])
    assert (usual.values[0], late.status) == (10_000, ERROR_RANGE)


def test_a_secant_that_ends_at_zero_does_not_say_never():
    model = blank()
    a, c = model.number("a", "", typical=(0.2, 2)), model.number("c", "", typical=(0.1, 9))
    t = model.time("t", "", allow_never=True)
    model.minimize("best", (1 + c * t) / (1 + t**a), t, "", unimodal=True)
    assert "nstar_root_or_never_next" in c_of(model)
    assert c_answers(model, [("best", {"a": 0.999, "c": 8e5})]) == [0]
