"""Each math function in mpmath, and where to sample it."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import mpmath as mp
import numpy as np

from runtime.library import EFFORT

DIGITS = 40


class Draw(random.Random):
    """Seeded random reals that the precision holds exactly."""

    def __init__(self, seed, precision):
        super().__init__(seed)
        self.precision = precision
        self.log_largest = math.log(precision.largest)

    def rounded(self, x):
        return float(np.dtype(self.precision.dtype).type(x))

    def wide(self, low, high):
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def positive(self):
        least = self.precision.smallest_normal * self.precision.epsilon
        return self.wide(least, self.precision.largest / 2)

    def signed(self, low, high):
        return self.choice([-1, 1]) * self.wide(low, high)

    def either(self, *values):
        return self.choice(values)


@dataclass(frozen=True)
class Function:
    exact: Callable
    sample: Callable[[Draw], tuple]
    samples: int
    # The positions of the arguments that count towards kappa: always, and unless they are whole.
    reals: tuple[int, ...] = ()
    orders: tuple[int, ...] = ()


def gamma_tails(a, x):
    """P and Q. The digits lost in 1 - P are added beforehand."""
    if x > 2 * a + 300:
        upper = mp.gammainc(a, x, mp.inf, regularized=True)
        return 1 - upper, upper
    weight = poisson(a, x)
    with mp.extraprec(20 - min(0, mp.mag(weight * a)) if x > a or a < 1 else 0):
        lower = poisson(a, x) * mp.hyp1f1(1, a + 1, x, maxterms=10**6)
        return lower, 1 - lower


def poisson(k, x):
    return mp.exp(k * mp.log(x) - x - mp.loggamma(k + 1))


def lower_gamma(s, c, x):
    if c == 0:
        return x**s / s
    return mp.gamma(s) / c**s * (1 if x == mp.inf else gamma_tails(s, c * x)[0])


def gamma_sum(r, one_minus_r, s, x, n):
    """Of r and 1 - r, the smaller is the true one, and the other is its rounded complement."""
    r = r if r < 0.5 else 1 - one_minus_r
    if n == mp.inf:
        return lower_gamma(s, 1 - r, x)
    if n > 10**4 and x > 1.5 * n:  # every lowergamma is complete, which leaves a beta function
        return r**n * mp.rf(n, s) / s * mp.hyp2f1(n + s, 1, s + 1, 1 - r)
    tail, term = (1, 0) if x == mp.inf else (gamma_tails(n + s, x)[0], poisson(n + s, x))
    total = 0
    for j in reversed(range(int(n))):
        term *= (s + (j + 1)) / x
        tail += term
        total = tail + total * r * (s + j) / (j + 1)
    return mp.gamma(s) * total


def _exponent(d):
    return d.either(d.uniform(-1.2, 1) * d.log_largest, d.uniform(-5, 5), d.signed(1e-30, 2))


def _power(d):
    x = d.either(d.positive(), d.wide(1e-3, 1e3), 1 + d.signed(1e-6, 0.5))
    return x, d.either(d.uniform(-4, 4), d.signed(1e-9, 1), _exponent(d) / math.log(x))


def _above_minus_one(d):
    return d.either(
        d.signed(1e-30, 0.99), d.uniform(-0.99, 3), d.wide(1, 1e30), d.wide(1e-7, 1) - 1
    )


def _order_and_point(d):
    a = d.either(d.wide(1e-3, 2), d.uniform(0.05, 40), d.randint(1, 40), d.wide(16, 2e4))
    a = d.either(a, a, math.ceil(a))
    near = abs(a + d.uniform(-12, 12) * math.sqrt(a))
    return a, d.either(near, abs(d.gauss(a, math.sqrt(a))), a * d.wide(1e-3, 3), d.wide(1e-9, 120))


def _poisson_point(d):
    k, x = _order_and_point(d)
    huge = d.wide(1e4, 1e12)
    return d.either((k, x), (k, x), (k - 1, x), (huge, huge + d.uniform(-9, 9) * math.sqrt(huge)))


def _binomial_point(d):
    n = round(d.either(d.wide(1, 1.4 * d.log_largest), d.wide(1, 1e9)))
    return n, d.randint(0, min(n, d.either(6, 500)))


def _lower_gamma_point(d):
    s = d.either(d.wide(0.05, 6), d.randint(1, 5), d.wide(4, 200))
    x = d.either(d.wide(1e-6, 1e6), d.wide(0.5, 4))
    c = d.either(d.wide(1e-6, 100), d.uniform(0, 2 * s + 8)) / x
    return d.either((s, c, x), (s, c, x), (s, c, x), (s, 0, x), (s, c, math.inf))


def _long_gamma_sum_point(d):
    """Many terms whose lowergamma is complete, and an r so near 1 that all of them count."""
    n = round(d.wide(130, 32767 if d.random() < 0.1 else 1500))
    s = d.either(d.uniform(0.01, 4.2), d.wide(1e-6, 23), d.randint(1, 4), d.randint(1, 23))
    reach = -1.3 * math.log(d.precision.epsilon) + 3 * s
    one_minus_r = d.rounded(d.either(d.uniform(0, reach), d.wide(1e-6, reach), 0) / n)
    x = d.either(n + d.uniform(-4, 12) * math.sqrt(n), n * d.wide(1, 1e6), math.inf)
    return 1 - one_minus_r, one_minus_r, s, x, n


def _gamma_sum_point(d):
    if d.random() < 0.2:
        return _long_gamma_sum_point(d)
    small = d.rounded(d.either(d.uniform(0.01, 0.5), d.wide(1e-9, 0.5)))
    r, one_minus_r = d.either((small, 1 - small), (1 - small, small), (1 - small, small), (1, 0))
    n = round(d.wide(1, 5000 if d.random() < 0.1 else 80))
    x = d.either(d.wide(1e-6, 16), d.uniform(0, 40), n * d.wide(0.5, 2), d.wide(1, 1e30))
    x, n = d.either(*[(x, n)] * 8, (math.inf, n), (x, math.inf))
    s = d.either(d.wide(0.1, 5), d.wide(0.01, 23), 0.5, 1, d.randint(2, 23))
    return r, one_minus_r, s, x, n


FUNCTIONS = {
    "exp": Function(mp.exp, lambda d: (_exponent(d),), 1000),
    "expm1": Function(mp.expm1, lambda d: (_exponent(d),), 1000),
    "expm1_given": Function(mp.expm1, lambda d: (_exponent(d),), 1000),
    "log": Function(mp.log, lambda d: (d.either(d.positive(), d.uniform(0.3, 3)),), 1000),
    "log1p": Function(mp.log1p, lambda d: (_above_minus_one(d),), 1000),
    "sqrt": Function(mp.sqrt, lambda d: (d.positive(),), 1000),
    "pow": Function(mp.power, _power, 1500),
    "exprel": Function(
        lambda k, x: mp.hyp1f1(1, k + 1, x) / mp.factorial(k),
        lambda d: (d.randint(1, 6), d.either(d.uniform(-9, 9), 1.3 * _exponent(d))),
        500,
    ),
    "exprel1_given": Function(lambda x: mp.hyp1f1(1, 2, x), lambda d: (-abs(_exponent(d)),), 500),
    "logrel": Function(
        lambda k, x: logrel(int(k), x), lambda d: (d.randint(1, 4), _above_minus_one(d)), 500
    ),
    "gamma": Function(
        mp.gamma,
        lambda d: (d.either(d.wide(1e-30, 1), d.wide(0.1, 180), d.randint(1, 175)),),
        400,
        orders=(0,),
    ),
    "log_gamma": Function(
        mp.loggamma,
        lambda d: (d.either(d.positive(), d.wide(0.3, 40), d.randint(3, 200)),),
        400,
        orders=(0,),
    ),
    "binomial": Function(mp.binomial, _binomial_point, 300),
    "poisson": Function(poisson, _poisson_point, 500, reals=(1,), orders=(0,)),
    "gamma_p": Function(
        lambda a, x: gamma_tails(a, x)[0], _order_and_point, 300, reals=(1,), orders=(0,)
    ),
    "gamma_q": Function(
        lambda a, x: gamma_tails(a, x)[1], _order_and_point, 300, reals=(1,), orders=(0,)
    ),
    "normal_tail": Function(
        lambda x: mp.erfc(x) / 2,
        lambda d: (d.either(d.uniform(-4, 4), d.uniform(-6, 26), d.signed(1e-30, 1)),),
        300,
        reals=(0,),
    ),
    "lower_gamma": Function(lower_gamma, _lower_gamma_point, 300, reals=(1, 2), orders=(0,)),
    "gamma_sum": Function(gamma_sum, _gamma_sum_point, 250, reals=(0, 1, 3), orders=(2,)),
}


def logrel(k, x):
    with mp.extraprec(k * max(0, -mp.mag(x))):
        return (mp.log1p(x) + sum((-x) ** j / j for j in range(1, k))) / -((-x) ** k)


@cache
@mp.workdps(DIGITS)
def cases(name, precision):
    """Seeded (arguments, exact value) pairs."""
    function, draw = FUNCTIONS[name], Draw(name, precision)
    points = [
        tuple(map(draw.rounded, function.sample(draw))) for _ in range(function.samples * EFFORT)
    ]
    return [(point, function.exact(*map(mp.mpf, point))) for point in points]


@cache
@mp.workdps(DIGITS)
def kappa(name, point, exact):
    """The sum of the relative sensitivities, at least 1."""
    function, nudge = FUNCTIONS[name], mp.mpf(2) ** -60
    total = 0
    for i in (*function.reals, *(i for i in function.orders if point[i] % 1)):
        moved = [mp.mpf(x) * (1 + nudge * (i == j)) for j, x in enumerate(point)]
        total += abs(function.exact(*moved) / exact - 1) / nudge
    return max(1, float(total))
