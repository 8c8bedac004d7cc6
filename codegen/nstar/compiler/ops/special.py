"""The C runtime's special functions in float64, for judging candidate forms on samples.

Each takes arrays of one shape and is right to about 1e-12, with the limits of its C twin and NaN
outside its domain. Every branch is computed on every element: call under `np.errstate`.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

_NEGLIGIBLE = 1e-15
_LOG_NEGLIGIBLE = -math.log(_NEGLIGIBLE)
_TINY = 1e-300
_GAMMA_SUM_TERMS = 32768
_GAMMA_SUM_ORDERS = (1e-20, 24)
_STIRLING_FROM = 16


def exprel(k: int, x: Array) -> Array:
    """The sum of x^i / (i + k)!."""
    series = np.polyval([1 / math.factorial(i + k) for i in reversed(range(18))], x)
    held_back = np.where(x > 700, np.exp(x / 2), 1)
    rest = np.where(x > 700, held_back, np.exp(x))
    for j in range(k):
        rest = (rest - 1 / math.factorial(j)) / x
    return np.select([np.abs(x) < 1.5, x == np.inf], [series, np.inf], rest * held_back)


def logrel(k: int, x: Array) -> Array:
    """The sum of (-x)^i / (i + k), continued to x >= -1."""
    series = np.polyval([1 / (i + k) for i in reversed(range(25))], -x)
    rest = np.log1p(x) / x
    for j in range(1, k):
        rest = (1 / j - rest) / x
    return np.select([np.abs(x) < 0.25, x == np.inf], [series, 0], rest)


def _log_of_ratio(a: Array, rest: Array) -> Array:
    return np.where(abs(rest) < 0.5, np.log1p(-rest), np.log(a))


def power(a: Array, rest: Array, n: Array) -> Array:
    return np.where(rest == 0, 1, np.where(abs(rest) < 0.5, np.exp(n * np.log1p(-rest)), a**n))


def geometric(a: Array, rest: Array, n: Array) -> Array:
    fallen = np.where(abs(rest) < 0.5, -np.expm1(n * np.log1p(-rest)), 1 - a**n)
    return np.where(rest == 0, n, fallen / rest)


def _second_order(a: Array, rest: Array, n: Array) -> tuple[NDArray[np.bool_], Array, Array]:
    """Where a^n is near 1; log(a^n); and what that has beyond its first-order term."""
    exponent = n * _log_of_ratio(a, rest)
    is_near = (abs(rest) < 0.5) & (abs(exponent) < 1)
    return is_near, exponent, n * rest * logrel(2, np.where(is_near, -rest, 0))


def excess(a: Array, rest: Array, n: Array) -> Array:
    is_near, exponent, bend = _second_order(a, rest, n)
    last = power(a, rest, n)
    near = last * (exponent / rest * exponent * exprel(2, -exponent) + bend)
    far = geometric(a, rest, n) - np.where(last == 0, 0, n * last)
    return np.where(rest == 0, 0, np.where(is_near, near, far))


def deficit(a: Array, rest: Array, n: Array) -> Array:
    is_near, exponent, bend = _second_order(a, rest, n)
    near = exponent / rest * exponent * exprel(2, exponent) - bend
    is_zero = (rest == 0) | (n == 1)
    return np.where(is_zero, 0, np.where(is_near, near, n - geometric(a, rest, n)))


def gamma(x: Array) -> Array:
    return np.where(x >= 0, _scipy().gamma(x), np.nan)


def log_gamma(x: Array) -> Array:
    return np.where(x < _TINY, -np.log(x), _scipy().gammaln(x))


def binomial(n: Array, k: Array) -> Array:
    """For whole n >= 0 and whole k."""
    fewer = np.where(n == np.inf, k, np.minimum(k, n - k))
    valid = (n >= 0) & (np.floor(n) == n) & (np.floor(k) == k)
    ends = np.select([~valid, fewer < 0, fewer == 0], [np.nan, 0, 1], np.inf)
    return _where(valid & (fewer > 0) & (n < np.inf), _binomial_inside, n, fewer, otherwise=ends)


def poisson(k: Array, x: Array) -> Array:
    """x^k e^-x / Gamma(k + 1). For a large k, the logarithms of its parts would cancel."""
    valid = (k >= -1) & (x >= 0)
    inside = valid & (k > -1) & (k < np.inf) & (x < np.inf)
    result = _where(inside & (k < _STIRLING_FROM), _poisson_direct, k, x, otherwise=_nan_or(valid))
    return _where(inside & (k >= _STIRLING_FROM), _poisson_stirling, k, x, otherwise=result)


def gamma_p(a: Array, x: Array) -> Array:
    return np.select(
        [(a == 0) & (x >= 0), (a == np.inf) & (x >= 0)], [1, 0], _scipy().gammainc(a, x)
    )


def normal_tail(x: Array) -> Array:
    smaller = gamma_q(np.full_like(x, 0.5), x * x) / 2
    return np.where(x < 0, 1 - smaller, smaller)


def gamma_q(a: Array, x: Array) -> Array:
    return np.select(
        [(a == 0) & (x >= 0), (a == np.inf) & (x >= 0)], [0, 1], _scipy().gammaincc(a, x)
    )


def lower_gamma(s: Array, c: Array, x: Array) -> Array:
    """The integral of v^(s - 1) e^(-c v) from 0 to x."""
    valid = (s > 0) & (s < np.inf) & (c >= 0) & (x >= 0)
    y = np.where((c == 0) | (x == 0), 0, c * x)
    result = _where(valid & (y < s), _lower_gamma_early, s, y, x, otherwise=_nan_or(valid))
    return _where(valid & (y >= s), _lower_gamma_late, s, y, c, otherwise=result)


def gamma_sum(r: Array, one_minus_r: Array, s: Array, x: Array, n: Array) -> Array:
    """The sum of r^j lowergamma(j + s, x) / j! over j < n."""
    valid = (r >= 0) & (r <= 1) & (one_minus_r >= 0) & (one_minus_r <= 1)
    valid &= (s > 0) & (s < np.inf) & (x >= 0) & (n >= 0) & (np.floor(n) == n)
    endless = (n >= _beyond(r * x)) | (n * one_minus_r >= _beyond(s)) | (n == np.inf)
    result = np.where(valid, lower_gamma(s, np.where(endless, one_minus_r, 1), x), np.nan)
    summed = valid & ~endless & (n > 0) & (n < _GAMMA_SUM_TERMS)
    summed &= (s >= _GAMMA_SUM_ORDERS[0]) & (s < _GAMMA_SUM_ORDERS[1])
    others = np.select([endless, n == 0], [1, 0], np.nan)
    return result * _where(summed, _mean_partial_sum, r, s, x, n, otherwise=others)


def _where(
    chosen: NDArray[np.bool_], function: Callable[..., Array], *arguments: Array, otherwise: Array
) -> Array:
    """Like np.where, but the function sees only the chosen elements, as flat arrays."""
    result = np.array(otherwise, dtype=np.float64)
    if np.any(chosen):
        result[chosen] = function(*(np.asarray(a, dtype=np.float64)[chosen] for a in arguments))
    return result


def _nan_or(valid: NDArray[np.bool_]) -> Array:
    return np.where(valid, 0.0, np.nan)


def _beyond(mean: Array) -> Array:
    """A value that a Poisson or gamma variable of this mean is all but sure to stay below."""
    return mean + np.sqrt(2 * _LOG_NEGLIGIBLE * mean) + _LOG_NEGLIGIBLE


def _scipy() -> Any:
    """Imported on first use, as most models have no gamma function."""
    from scipy import special

    return special


def _stirling_rest(x: Array) -> Array:
    return np.polyval([1 / 1188, -1 / 1680, 1 / 1260, -1 / 360, 1 / 12], 1 / (x * x)) / x


def _binomial_inside(n: Array, k: Array) -> Array:
    """Stirling's formula for n! / (n - k)!, whose two logarithms would cancel."""
    others = n - k
    rests = _stirling_rest(n) - _stirling_rest(others)
    falling = k * (np.log(n) - 1) - (others + 0.5) * np.log1p(-k / n) + rests
    falling = np.where(others < _STIRLING_FROM, log_gamma(n + 1) - log_gamma(others + 1), falling)
    return np.rint(np.exp(falling - log_gamma(k + 1)))


def _poisson_direct(k: Array, x: Array) -> Array:
    return np.exp(_scipy().xlogy(k, x) - x - log_gamma(k + 1))


def _poisson_stirling(k: Array, x: Array) -> Array:
    excess = (x - k) / k
    gap = np.where(np.abs(excess) < 0.5, excess**2 * logrel(2, excess), excess - np.log(x / k))
    return np.exp(-k * gap - _stirling_rest(k)) / (np.sqrt(k) * math.sqrt(2 * math.pi))


def _block(start: int, elements: int) -> Array:
    """The next few term numbers, as a column: more of them as fewer elements are left."""
    return np.arange(start, start + min(max(8, 16000 // elements), 48), dtype=np.float64)[:, None]


def _lower_gamma_early(s: Array, y: Array, x: Array) -> Array:
    return np.exp(s * np.log(x) - y - np.log(s)) * _scipy().hyp1f1(1, s + 1, y)


def _lower_gamma_late(s: Array, y: Array, c: Array) -> Array:
    return np.exp(log_gamma(s) - s * np.log(c)) * gamma_p(s, y)


def _mean_partial_sum(r: Array, s: Array, x: Array, n: Array) -> Array:
    """The mean of W_i, the sum of r^j (s)_j / j! over j <= i and j < n, under weights
    x^i / ((s + 1) ... (s + i))."""
    result, live, done = np.empty_like(r), np.arange(r.size), 0
    x = np.minimum(x, _beyond(n + s))  # any larger x puts all the weight past n as well
    weight, term, partial, mean = (np.ones_like(r) for _ in range(4))
    while live.size:
        i = _block(done + 1, live.size)
        weights = weight * np.cumprod(x / (s + i), axis=0)
        terms = term * np.cumprod(r * (s + (i - 1)) / i * (i < n), axis=0)
        partials = partial + np.cumsum(terms, axis=0)
        total = 1 + weights.sum(axis=0)  # the weights so far are kept summing to 1
        mean = (mean + (weights * partials).sum(axis=0)) / total
        weight, term, partial, done = weights[-1] / total, terms[-1], partials[-1], done + i.size
        result[live] = mean
        going = weight * partial > _NEGLIGIBLE * mean
        live = live[going]
        r, s, x, n = (v[going] for v in (r, s, x, n))
        weight, term, partial, mean = (v[going] for v in (weight, term, partial, mean))
    return result
