"""Holds each function to the error stated at the top of its file."""

import math
from itertools import product

import mpmath as mp
import pytest

from nstar.compiler.emit.runtime import stated_error
from runtime.limits import LIMITS, TAKE_AN_INTEGER, limits
from runtime.oracle import DIGITS, FUNCTIONS, Draw, cases, kappa

SMALLEST_RELATIVE = 1e-30


def call(runtime, name, point):
    if name.endswith("_given"):
        return runtime[name](*point, runtime["exp"](*point))
    if name in TAKE_AN_INTEGER:
        return runtime[name](int(point[0]), point[1])
    return runtime[name](*point)


def error_in(unit, found, exact, precision):
    """Infinity counts as the first value past the largest, and NaN as infinitely wrong."""
    if math.isnan(found):
        return math.inf
    limit = mp.ldexp(1, precision.exponent_bias + 1)
    found, exact = (min(value, limit) for value in (mp.mpf(found), exact))
    if unit == "ulp":
        size = mp.ldexp(1, mp.frexp(max(abs(exact), precision.smallest_normal))[1] - 1)
    else:
        size = max(abs(exact), SMALLEST_RELATIVE)
    return float(abs(found - exact) / size) / precision.epsilon


def assert_within_bound(runtime, name, point):
    with mp.workdps(DIGITS):
        exact = FUNCTIONS[name].exact(*map(mp.mpf, point))
    error = error_in("eps", runtime[name](*point), exact, runtime.precision)
    assert error <= stated_error(name)[0] * kappa(name, point, exact)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_error_is_within_the_stated_bound(math_runtime, name):
    precision = math_runtime.precision
    constant, slope, unit = stated_error(name)
    worst, where = 0, None
    for point, exact in cases(name, precision):
        error = error_in(unit, call(math_runtime, name, point), exact, precision)
        if slope:
            error /= 1 + slope * abs(point[1]) / constant
        if error > worst and unit == "eps kappa":
            error /= kappa(name, point, exact)
        if error > worst:
            worst, where = error, point
    print(f"{name} in {precision.c_type}: {worst:.2f} {unit} at {where}")
    assert 0 < worst <= constant, where


@pytest.mark.parametrize("name", LIMITS)
def test_limits_and_nan(math_runtime, name):
    tolerance = 8 * math_runtime.precision.epsilon
    for point, value in limits(name):
        expected = pytest.approx(value, rel=tolerance, abs=0, nan_ok=True)
        assert call(math_runtime, name, point) == expected, point


def test_an_order_out_of_range_gives_nan(math_runtime):
    for name, k in (("exprel", 0), ("exprel", 7), ("logrel", 0), ("logrel", 5)):
        assert math.isnan(math_runtime[name](k, 0.5))


@pytest.mark.parametrize(
    ("a", "x"), [(200_000, 199_999), (200_000, 200_000), (1e6, 0.99e6), (1e6, 1.01e6)]
)
def test_incomplete_gamma_at_its_stated_reach(math_runtime, a, x):
    for name in ("gamma_p", "gamma_q"):
        assert_within_bound(math_runtime, name, (a, x))


@pytest.mark.parametrize(
    ("r", "s", "x", "n"),
    [
        (1 - 6.7138e-05, 4, math.inf, 1144),
        (1 - 1.328483e-03, 18, math.inf, 591),
        (1, 21, 844.85, 726),
        (1.1654526e-06, 16, 37.28, math.inf),
    ],
)
def test_a_whole_order_does_not_magnify_rounding_in_gamma_sum(math_runtime, r, s, x, n):
    draw = Draw("gamma_sum", math_runtime.precision)
    point = tuple(map(draw.rounded, (r, 1 - r, s, x, n)))
    assert_within_bound(math_runtime, "gamma_sum", point)


@pytest.mark.parametrize("n", [32768, 1e5, 3e7, 2**40])
def test_gamma_sum_takes_any_number_of_complete_terms(math_runtime, n):
    draw = Draw("gamma_sum", math_runtime.precision)
    for s, lost in product((0.01, 0.49, 1, 2.5), (0, 0.03, 1, 19)):
        point = tuple(map(draw.rounded, (1 - lost / n, lost / n, s, 2 * n, n)))
        assert_within_bound(math_runtime, "gamma_sum", point)
    assert math.isnan(math_runtime["gamma_sum"](1, 0, 4, math.inf, n))


def test_floor_is_exact(math_runtime):
    draw = Draw("floor", math_runtime.precision)
    for _ in range(2000):
        x = draw.rounded(draw.either(draw.signed(1e-3, 1e18), draw.randint(-9, 9) / 2))
        assert math_runtime["floor"](x) == math.floor(x)


def test_small_whole_results_are_exact(math_runtime):
    for n in range(14):
        assert math_runtime["gamma"](n + 1) == math.factorial(n)
    for n in range(24):
        for k in range(n + 1):
            assert math_runtime["binomial"](n, k) == math.comb(n, k)
    for n in range(4096):
        assert math_runtime["sqrt"](n * n) == n
