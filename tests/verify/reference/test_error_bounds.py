"""Each ball must hold the true value, at every precision, and be narrow enough to be of use."""

import mpmath as mp
import pytest
import sympy
from flint import arb, ctx
from sympy import Abs, Integral, Piecewise, Rational, Sum, binomial, exp, factorial, log, oo, pi

from calling import blank
from nstar import Diagram
from nstar.verify.reference import gamma
from nstar.verify.reference.answers import Problem
from nstar.verify.reference.balls import Undefined
from nstar.verify.reference.values import Function

u, j = sympy.Symbol("u"), sympy.Symbol("j")
MODEL = blank()
x = MODEL.number("x", "", typical=(1, 2))
NORMAL = exp(-(((u - x) * 1000) ** 2) / 2) * 1000 / sympy.sqrt(2 * pi)
AT_THREE = [  # a formula in x, and its value at x = 3
    (
        Integral(u ** Rational(-9, 10) * exp(-u / x), (u, 0, oo)),
        x ** Rational(1, 10) * sympy.gamma(Rational(1, 10)),
    ),
    (Integral(1 / sympy.sqrt(u * (x - u)), (u, 0, x)), pi),
    (Integral(1 / (x + u**2), (u, -oo, oo)), pi / sympy.sqrt(x)),
    (Integral(log(u), (u, x, 0)), x - x * log(x)),
    (Integral(Abs(u - 1), (u, 0, x)), Rational(5, 2)),
    (Integral(Piecewise((1, u < 1), (u, True)), (u, 0, x)), 5),
    (Integral(1 + NORMAL, (u, 0, 100)), 101),
    (Integral(exp(-u), (u, x, x + Rational(1, 10**30))), exp(-x) - exp(-x - Rational(1, 10**30))),
    (
        1 - Integral(exp(-u), (u, 0, x / 10**20)) * 10**20 / x,
        1 - (1 - exp(-x / 10**20)) * 10**20 / x,
    ),
    (Integral(u * j, (j, 0, u), (u, 0, x)), x**4 / 8),
    (Sum(1 / j**2, (j, 1, oo)), pi**2 / 6),
    (Sum(exp(-((j * x / 10**6) ** 2)), (j, 0, oo)), (sympy.sqrt(pi) * 10**6 / x + 1) / 2),
    (Sum(j**3, (j, 1, x * 10**9)), (x * 10**9 * (x * 10**9 + 1) / 2) ** 2),
    (Sum((x * 10**4) ** j * exp(-x * 10**4) / factorial(j), (j, 0, oo)), 1),
    (Sum((-x) ** j / factorial(j), (j, 0, oo)), exp(-x)),
    (Sum(binomial(2000, j) * x**j, (j, 0, 2000)), (1 + x) ** 2000),
    (Sum(binomial(x, j), (j, 0, 10)), 8),
    (Sum(Integral(u**j, (u, 0, 1)), (j, 0, x)), Rational(25, 12)),
]


def exactly(value):
    return arb(str(sympy.N(value, 200)))


@pytest.mark.parametrize("bits", [30, 100])
@pytest.mark.parametrize(("formula", "right"), AT_THREE, ids=range(len(AT_THREE)))
def test_sums_and_integrals_know_their_error(formula, right, bits):
    ball = Function(MODEL, formula, {"x": 3.0}).ball(bits=bits)
    with ctx.workprec(700):
        assert ball.overlaps(exactly(sympy.S(right).subs(x, 3)))
    assert ball.rel_accuracy_bits() >= bits


@pytest.mark.parametrize("formula", [Sum(x / j, (j, 1, oo)), Integral(x / u, (u, 0, 1))])
def test_what_diverges_has_no_value(formula):
    with pytest.raises(Undefined):
        Function(MODEL, formula, {"x": 3.0}).ball()


@pytest.mark.parametrize("a", [0.05, 1, 2.5, 63, 300, 5000])
@pytest.mark.parametrize("z", [1e-9, 0.7, 40, 200, 290, 5000])
def test_the_incomplete_gammas_hold_mpmath_s_values(a, z):
    for step in range(3):  # the later ones come by the recurrence
        with ctx.workprec(128):
            order, place = arb(a) * 3 / 3.0000001 + step, arb(z) / 3 * 3
            balls = gamma.lower(order, place), gamma.upper(order, place)
        with mp.workdps(90), ctx.workprec(300):
            order = mp.mpf(a) * 3 / 3.0000001 + step
            rights = mp.gammainc(order, 0, z), mp.gammainc(order, z)
            for ball, right in zip(balls, rights, strict=True):
                assert ball.overlaps(arb(str(right)))
                assert ball.rel_accuracy_bits() > 90


def test_a_mission_time_is_enclosed():
    unit = Diagram(start="two")
    unit.on("two", "one", rate=2 * x)
    unit.on("one", "none", rate=x)
    level = Rational(999_999_999, 10**9)
    ball = Function(MODEL, unit.mission_time(level, "none"), {"x": 3.0}).ball(bits=100)
    with ctx.workprec(700):
        assert ball.overlaps(exactly(-log(1 - sympy.sqrt(1 - level)) / 3))
    assert ball.rel_accuracy_bits() >= 100


def test_a_search_reuses_the_panels_of_an_integral():
    """It takes some 150 probes, and each integral on its own would take hundreds of points."""
    model = blank()
    t = model.time("t", "")
    model.minimize("best", (2 - exp(-(t**3))) / Integral(exp(-(u**3)), (u, 0, t)), t, "")
    assert Problem(model, model.outputs["best"], {}).answer(work=8000).lack is None
    assert Problem(model, model.outputs["best"], {}).answer(work=30).lack is not None
