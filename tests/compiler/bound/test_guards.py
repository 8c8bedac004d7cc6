"""What the C does where float cannot vouch for a result."""

import math

import pytest
from sympy import Integral, Sum, binomial, exp, gamma, log, oo, sqrt, symbols

import nstar
from calling import blank, c_answers, c_replies
from nstar import catalogue
from nstar.precision import F32, F64
from nstar.verify.calls import ERROR_ACCURACY

u, j = symbols("u j", positive=True)


def close(value, digits=5):
    return pytest.approx(value, rel=10.0**-digits, abs=0)


def of_two(formula):
    model = blank()
    x, y = (model.number(name, "", typical=(0.5, 4)) for name in "xy")
    model.measure("f", formula(x, y), "")
    return model


@pytest.mark.parametrize(
    ("formula", "x", "y", "right"),
    [
        (lambda x, y: 1 - exp(-x), 2**-60, 1, 2**-60),
        (lambda x, y: x**8 / (x**8 + y**8), 2**-20, 2**-21, 256 / 257),
        (lambda x, y: exp(x) / (1 + exp(x)) * y, 1000, 3, 3),
        (lambda x, y: log(x) / (x - 1), 1, 1, 1),
        (lambda x, y: gamma(x + y) / gamma(x), 2**40, 0.5, 2**20),
        (lambda x, y: exp(x**2) * Integral(exp(-(u**2)), (u, x, oo)), 2**30, 1, 2**-31),
        (lambda x, y: sqrt(x + y) - sqrt(x) - y / (2 * sqrt(x)), 2**40, 1, -(2**-63)),
    ],
    ids=["cancels", "underflows", "overflows", "0/0", "gammas", "huge times tiny", "twice"],
)
@pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
def test_a_far_input_gets_the_right_answer(formula, x, y, right, precision):
    assert c_answers(of_two(formula), [("f", {"x": x, "y": y})], precision) == [close(right)]


def test_with_no_wide_arithmetic_it_refuses_only_there(monkeypatch):
    monkeypatch.setenv("CFLAGS", "-DNSTAR_NO_WIDE")
    model = of_two(lambda x, y: gamma(x + y) / gamma(x))
    near, far = c_replies(model, [("f", {"x": 3, "y": 1}), ("f", {"x": 2**40, "y": 0.5})])
    assert (near.status, near.values) == (0, (close(3),))
    assert (far.status, far.is_untouched) == (ERROR_ACCURACY, True)


def test_a_formula_with_no_hazard_gets_no_fallback(tmp_path):
    files = nstar.generate(of_two(lambda x, y: x / y), tmp_path).files
    assert not any("wide" in path.name for path in files)


def test_a_binomial_is_0_past_its_count():
    model = blank()
    model.measure("ways", binomial(model.count("n", ""), model.count("i", "")), "")
    assert c_answers(model, [("ways", {"n": 3, "i": 5}), ("ways", {"n": 5, "i": 3})]) == [0, 10]


def test_a_narrow_peak_a_short_window_and_a_tiny_sum():
    model = blank()
    x, y = (model.number(name, "", typical=(0.5, 4)) for name in "xy")
    model.measure("peak", Integral(1 / (1 + ((u - x) / y) ** 2) ** 2, (u, 0, oo)), "")
    model.measure("window", Integral(1 / (1 + u**3), (u, x, x + y)), "")
    model.measure("tail", Sum(exp(-x * j) / j**2, (j, 1, oo)), "")
    questions = [("peak", {"x": 1000, "y": 1}), ("window", {"y": 2**-40}), ("tail", {"x": 60})]
    assert c_answers(model, questions) == [close(math.pi / 2), close(2**-41), close(math.exp(-60))]


def test_a_steep_life_is_not_replaced_at_once():
    point = {"life_scale": 1, "life_shape": 2**17, "planned_cost": 1, "failure_cost": 2**28}
    right = catalogue.age_replacement.evaluate("best_interval", **point)
    (got,) = c_answers(catalogue.age_replacement, [("best_interval", point)], F64)
    assert got == close(right, digits=13) and 0.999 < got < 1


def test_counts_that_could_not_be_costed_do_not_pass_for_never():
    point = {"error_scale": 3e-5, "error_shape": 0.022, "recovery_prob": 0.999999, "t": 1.4e-9}
    point |= {"reset_service_time": 4.4, "repair_time": 1e-3, "scheduled_service_time": 75}
    assert catalogue.watchdog_timer.evaluate("best_reset_limit", **point) == 4
    model = catalogue.watchdog_timer.with_outputs("best_reset_limit")
    (reply,) = c_replies(model, [("best_reset_limit", point)])
    assert reply.status == ERROR_ACCURACY or reply.values == (4,)


def test_a_tiny_availability_still_has_its_optimum():
    model = blank()
    test, repair = (model.number(name, "", typical=(1e-3, 1)) for name in ("test", "repair"))
    t = model.time("t", "")
    model.maximize("best", (1 - exp(-t)) / (t + test + repair * (1 - exp(-t))), t, "")
    (got,) = c_answers(model, [("best", {"test": 2**-21, "repair": 2**26})])
    assert got == close(2**-10 * (1 - 2**-10 / 6))


def test_a_search_whose_slope_is_lost_does_not_say_never():
    model = blank()
    shape, fee = (model.number(name, "", typical=(0.8, 3)) for name in ("shape", "fee"))
    t = model.time("t", "")
    failures = Integral((1 - exp(-((t - u) ** shape))) * (1 + u / t), (u, 0, t))
    model.minimize("best", (failures + fee) / t, t, "")
    point = {"shape": 2**-17, "fee": 2**-5}
    (reply,) = c_replies(model, [("best", point)])
    assert reply.status == ERROR_ACCURACY or reply.values[0] < 1e5
