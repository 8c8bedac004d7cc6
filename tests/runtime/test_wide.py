"""Each wide function's ball holds the true value, and is not much wider than its digits allow."""

import random
import re
import subprocess
from fractions import Fraction

import cffi
import mpmath as mp
import pytest

from nstar.compiler.emit.runtime import runtime_file, runtime_for
from nstar.precision import F32
from runtime.library import EFFORT

NUMBER, ENDLESS, VAGUE, UNDEFINED, HOPELESS = range(5)
NOTHING = -(2**29)


class Wide:
    def __init__(self, compiler, folder):
        header = runtime_file("nstar_rt_wide.h", F32)
        files = runtime_for([("caller.c", header)], F32)
        for name, text in files.items():
            (folder / name).write_text(text)
        (folder / "nstar_rt_wide.h").write_text(header)
        sources = [folder / name for name in files if name.endswith(".c")]
        shared = folder / "wide.so"
        subprocess.run([*compiler, "-O1", "-shared", "-fPIC", *sources, "-o", shared], check=True)
        self.ffi = cffi.FFI()
        self.ffi.cdef("typedef float nstar_real_t; typedef int nstar_status_t;")
        declarations = re.sub(r"(?ms)^NSTAR_INLINE.*?^\}$", "", header)
        declarations = declarations.replace("[NSTAR_WIDE_LIMBS]", "[8]")
        self.ffi.cdef(re.sub(r'(?m)^(#.*|extern "C" \{|\})$', "", declarations))
        self.library = self.ffi.dlopen(str(shared))

    def number(self, value, limbs):
        """Exact, for a value of at most 53 bits."""
        x = self.ffi.new("nstar_wide_t *")
        x.limbs, x.exponent, x.radius.exponent, x.is_negative = limbs, NOTHING, NOTHING, value < 0
        if value:
            fraction, x.exponent = mp.frexp(abs(mp.mpf(value)))
            x.limb[0], x.limb[1] = divmod(int(fraction * 2**64), 2**32)
        return x

    def __call__(self, name, limbs, *arguments):
        """The result is written over the last operand, as generated code may have it."""
        orders = [int(name[-1])] if name[-1].isdigit() else []
        operands = [
            x if isinstance(x, self.ffi.CData) else self.number(x, limbs) for x in arguments
        ]
        function = getattr(self.library, f"nstar_wide_{name.rstrip('123456')}")
        function(operands[-1], *orders, *operands)
        return operands[-1]


def ball(x):
    digits = sum(x.limb[i] << 32 * (x.limbs - 1 - i) for i in range(x.limbs))
    middle = mp.ldexp(-digits if x.is_negative else digits, x.exponent - 32 * x.limbs)
    return middle, mp.ldexp(x.radius.size, x.radius.exponent - 30)


@pytest.fixture(scope="module")
def wide(sanitizing, tmp_path_factory):
    with mp.workprec(700):
        yield Wide(sanitizing("gcc", "undefined"), tmp_path_factory.mktemp("wide"))


def size(low, high):
    return lambda rng: 10 ** rng.uniform(low, high)


def signed(low, high):
    return lambda rng: rng.choice([-1, 1]) * 10 ** rng.uniform(low, high)


def whole(low, high):
    return lambda rng: round(10 ** rng.uniform(low, high))


def exprel(k):
    return lambda x: (mp.exp(x) - sum(x**j / mp.factorial(j) for j in range(k))) / x**k


def logrel(k):
    return lambda x: -(mp.log1p(x) + sum((-x) ** j / j for j in range(1, k))) / (-x) ** k


def gamma_sum(r, _, s, x, n):
    return mp.fsum(r**j * mp.gammainc(j + s, 0, x) / mp.factorial(j) for j in range(int(n)))


def ratio_and(*others):
    def draw(rng):
        rest = rng.randrange(1, 2**20) / 2 ** rng.choice([20, 24, 50])
        return [1 - rest, rest, *(other(rng) for other in others)]

    return draw


def each(*draws):
    return lambda rng: [draw(rng) for draw in draws]


# The true function, its arguments, and the most bits that may be lost.
FUNCTIONS = {
    "add": (lambda a, b: a + b, each(signed(-30, 30), signed(-30, 30)), 3),
    "sub": (lambda a, b: a - b, each(size(0, 1e-9), size(0, 1e-9)), 3),
    "mul": (lambda a, b: a * b, each(signed(-300, 300), signed(-300, 300)), 3),
    "div": (lambda a, b: a / b, each(signed(-300, 300), signed(-300, 300)), 3),
    "exp": (mp.exp, each(signed(-20, 4)), 25),
    "exprel1": (exprel(1), each(signed(-9, 2)), 18),
    "exprel6": (exprel(6), each(signed(-9, 2)), 20),
    "log": (mp.log, each(size(-300, 300)), 8),
    "logrel1": (logrel(1), each(signed(-9, -0.01)), 9),
    "logrel4": (logrel(4), each(size(-9, 9)), 22),
    "pow": (mp.power, each(size(-30, 30), signed(-3, 2)), 27),
    "power": (lambda a, _, n: a**n, ratio_and(whole(0, 4)), 25),
    "geometric": (lambda a, r, n: (1 - a**n) / r, ratio_and(whole(0, 9)), 20),
    "log_gamma": (mp.loggamma, each(size(0.5, 9)), 24),
    "binomial": (mp.binomial, each(whole(2, 4), whole(0, 2)), 28),
    "poisson": (
        lambda k, x: x**k * mp.exp(-x) / mp.gamma(k + 1),
        each(size(-3, 3), size(-3, 3)),
        28,
    ),
    "gamma_p": (
        lambda a, x: mp.gammainc(a, 0, x, regularized=True),
        each(size(-2, 3), size(-3, 3)),
        28,
    ),
    "gamma_q": (
        lambda a, x: mp.gammainc(a, x, regularized=True),
        each(size(-2, 3), size(1.7, 3)),
        28,
    ),
    "lower_gamma": (
        lambda s, c, x: mp.gammainc(s, 0, c * x) / c**s,
        each(size(-2, 2.5), size(-3, 1), size(-3, 3)),
        30,
    ),
    "gamma_sum": (gamma_sum, ratio_and(size(-1, 1.7), size(-3, 2), whole(0, 1.3)), 30),
}


@pytest.mark.parametrize("limbs", [2, 3, 8])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_ball_holds_the_true_value(wide, name, limbs):
    function, draw, most_lost = FUNCTIONS[name]
    rng = random.Random(f"{name}{limbs}")
    for _ in range(25 * EFFORT):
        arguments = draw(rng)
        result, right = wide(name, limbs, *arguments), function(*map(mp.mpf, arguments))
        middle, radius = ball(result)
        assert result.kind == NUMBER, arguments
        assert abs(middle - right) <= radius + abs(right) * 2**-600, arguments
        # At the most digits, the gamma function's own series is the limit.
        assert radius <= abs(right) * 2 ** (most_lost - min(32 * limbs, 225)), arguments


def test_the_radius_follows_an_error_through(wide):
    third = wide("div", 2, 1, 3)
    almost_nothing = wide("sub", 2, 1, wide("mul", 2, 3, third))
    middle, radius = ball(almost_nothing)
    assert abs(middle) <= radius < 2**-60
    assert wide("div", 2, 1, almost_nothing).kind == VAGUE


def test_what_is_exact_stays_exact(wide):
    middle, radius = ball(wide("div", 2, wide("pow", 2, -1.5, 7), 0.75))
    assert (Fraction(float(middle)), radius) == (Fraction(-3, 2) ** 7 * Fraction(4, 3), 0)


@pytest.mark.parametrize(
    ("name", "arguments", "kind"),
    [
        ("div", (0, 0), UNDEFINED),
        ("div", (1, 0), ENDLESS),
        ("log", (-1,), UNDEFINED),
        ("pow", (-2, 0.5), UNDEFINED),
        ("exp", (1e30,), ENDLESS),
        ("exp", (-1e30,), NUMBER),
        ("gamma_p", (1e15, 1e15), HOPELESS),
        ("log_gamma", (0,), ENDLESS),
    ],
)
def test_what_has_no_digits_says_why(wide, name, arguments, kind):
    assert wide(name, 2, *arguments).kind == kind


def test_two_values_past_the_range_have_no_quotient(wide):
    assert wide("div", 2, wide("exp", 2, -1e30), wide("exp", 2, -2e30)).kind == HOPELESS
