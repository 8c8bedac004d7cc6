"""Formulas as books print them, each of which loses its digits in float as written."""

import pytest
import sympy
from sympy import Integral, Rational, Sum, binomial, exp, factorial, log, oo, sqrt

import nstar
from calling import assert_passes, blank, c_answers
from nstar.errors import NstarError


def assert_meets_the_contract(model, formulas):
    for i, formula in enumerate(formulas):
        model.measure(f"formula_{i}", formula, "")
    reports = [nstar.check(model, precision=name, samples=35) for name in ("f32", "f64")]
    assert_passes(*reports)


def test_series_remainders():
    model = blank()
    x = model.number("x", "", typical=(1e-12, 50))
    y = model.number("y", "", typical=(1e-6, 1e3))
    formulas = [
        *(1 - exp(-x), exp(x) - 1 - x, log(1 + x) - x, log(1 + x) - x / (1 + x)),
        *(1 - exp(-x) * (1 + x + x**2 / 2), 1 - 3 * exp(-2 * x) + 2 * exp(-3 * x)),
        *(1 / x - 1 / (exp(x) - 1), (x - 1 + exp(-x)) / x**2, (1 + x) ** Rational(1, 3) - 1),
        *(sqrt(y**2 + x) - y, log(y + x) - log(y), 1 / (1 + x) - 1 / (1 + 2 * x)),
        *(sympy.cosh(x) - 1, sympy.sinh(x) - x, 1 - sympy.tanh(x), 1 - sympy.erf(x)),
        (1 + sympy.erf(log(x) / 4)) / 2,
    ]
    assert_meets_the_contract(model, formulas)


def test_probabilities_and_counts():
    model = blank()
    x = model.number("x", "", typical=(1e-12, 50))
    a = model.probability("a", "", typical=(1e-3, 1))
    n, k, j = model.count("n", ""), model.count("k", "", start=0), sympy.Symbol("j")
    formulas = [
        *((1 - a**n) / (1 - a), 1 - (1 - x / 100) ** n, 1 - a**x, a ** (n - k)),
        *(1 - a**n - n * (1 - a) * a ** (n - 1), (1 - (1 + x / 100) ** -n) / (x / 100)),
        (1 - x) * x**n / (1 - x ** (n + 1)),
        *(Sum(a**j, (j, 1, n)), Sum(j * a**j, (j, 1, n)), Sum((a / 2) ** j / j**2, (j, 1, oo))),
        *(x**n * exp(-x) / factorial(n), 1 - Sum(x**j * exp(-x) / factorial(j), (j, 0, k))),
        1 - Sum(binomial(n + k, j) * a**j * (1 - a) ** (n + k - j), (j, n, n + k)),
    ]
    assert_meets_the_contract(model, formulas)


def test_removable_singularities_and_products_of_rates():
    model = blank()
    a = model.rate("a", "", typical=(1e-6, 1e-2))
    b = model.rate("b", "", typical=(1e-6, 1))
    z = model.rate("z", "", typical=(1e-6, 1), allow_zero=True)
    t = model.time("t", "")
    formulas = [
        a * (exp(-a * t) - exp(-b * t)) / (b - a),
        1 - (b * exp(-a * t) - a * exp(-b * t)) / (b - a),
        *((1 - exp(-z * t)) / z, t - (1 - exp(-a * t)) / a),
        1 - (b / (a + b) + a / (a + b) * exp(-(a + b) * t)),
        *((5 * a + b) / (6 * a**2), a**4 / (a**4 + 4 * a**2 * b**2 + b**4)),
    ]
    assert_meets_the_contract(model, formulas)


def test_queues():
    """Erlang's B formula far below its load, and the M/M/1/K queue around a load of 1."""
    model = blank()
    load = model.number("load", "", typical=(1e-3, 500))
    rho = model.number("rho", "", typical=(0.9, 1.1))
    n, j = model.count("n", ""), sympy.Symbol("j")
    formulas = [
        load**n / factorial(n) / Sum(load**j / factorial(j), (j, 0, n)),
        rho / (1 - rho) - (n + 1) * rho ** (n + 1) / (1 - rho ** (n + 1)),
    ]
    assert_meets_the_contract(model, formulas)
    questions = [("formula_0", {"load": 400, "n": 2}), ("formula_1", {"rho": 1, "n": 7})]
    assert c_answers(model, questions) == pytest.approx([80000 / 80401, 3.5], rel=1e-6)


def test_integrals_with_and_without_a_closed_form(tmp_path):
    model = blank()
    a = model.rate("a", "", typical=(1e-4, 1e-2))
    shape = model.number("shape", "", typical=(0.5, 4))
    t, u = model.time("t", ""), sympy.Symbol("u", positive=True)
    formulas = [
        Integral(exp(-((a * u) ** shape)), (u, 0, t)),
        Integral(u * exp(-((a * u) ** 2)), (u, 0, oo)),
        Integral(3 * exp(-2 * a * u) - 2 * exp(-3 * a * u), (u, 0, oo)),
        Integral(exp(-((a * u) ** shape)), (u, t, oo)),
        Integral(exp(-a * u) / (1 + a * u), (u, 0, t)),
    ]
    for i, formula in enumerate(formulas[:2]):
        model.measure(f"closed_{i}", formula, "")
    closed = nstar.generate(model.with_outputs("closed_0", "closed_1"), tmp_path).files
    assert "nstar_rt_integral.c" not in [path.name for path in closed]
    assert_meets_the_contract(model.with_outputs(), formulas)


def lossy(**supplied):
    """A second difference of log-gamma, for which the stabiliser knows no cure."""
    model = blank()
    x = model.number("x", "", typical=(10, 1e5))
    bend = sympy.loggamma(x + 2) - 2 * sympy.loggamma(x + 1) + sympy.loggamma(x)
    model.measure("bend", 3 * model.let("bend", bend, **{k: f(x) for k, f in supplied.items()}), "")
    return model


def test_a_loss_without_a_cure_is_made_good_by_wide_arithmetic():
    assert_passes(nstar.check(lossy(), samples=35))
    assert c_answers(lossy(), [("bend", {"x": 1e5})]) == [pytest.approx(2.999985e-5, rel=1e-6)]


@pytest.mark.filterwarnings("error::nstar.errors.AccuracyWarning")
def test_the_author_can_supply_an_equal_form(tmp_path):
    model = lossy(computed_as=lambda x: log(1 + 1 / x))
    nstar.generate(model, tmp_path)
    assert nstar.check(model).passed
    assert c_answers(model, [("bend", {"x": 1e5})]) == [pytest.approx(3e-5, rel=1e-5)]


def test_a_supplied_form_that_is_not_equal_is_refused(tmp_path):
    with pytest.raises(NstarError, match=r"computed_as of bend gives .* at x="):
        nstar.generate(lossy(computed_as=lambda x: 1 / x), tmp_path)


def test_a_spent_budget_ends_the_rewriting_and_the_c_is_still_right(monkeypatch):
    monkeypatch.setattr("nstar.compiler.stabilise.budget.WORK_BUDGET", 10)
    model = blank()
    x = model.number("x", "", typical=(1e-9, 1))
    model.measure("tail", exp(x) - 1 - x, "")
    assert c_answers(model, [("tail", {"x": 2**-20})]) == [pytest.approx(2**-41, rel=1e-6, abs=0)]
