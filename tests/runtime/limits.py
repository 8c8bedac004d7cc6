"""What each function gives at the ends of its domain, and outside it."""

from math import inf, nan

LIMITS = {
    "exp": [(0, 1), (inf, inf), (-inf, 0), (1e30, inf), (-1e30, 0)],
    "expm1": [(0, 0), (inf, inf), (-inf, -1)],
    "log": [(1, 0), (0, -inf), (-0.0, -inf), (inf, inf), (-1, nan), (-inf, nan)],
    "log1p": [(0, 0), (-1, -inf), (inf, inf), (-2, nan)],
    "sqrt": [(0, 0), (-0.0, 0), (inf, inf), (-1, nan)],
    "floor": [(inf, inf), (-inf, -inf), (-0.0, 0), (-1e-30, -1)],
    "pow": [
        *[(0, 0, 1), (inf, 0, 1), (1, inf, 1), (1, -inf, 1), (0, 3, 0), (0, -3, inf), (-1, 2, nan)],
        *[(inf, 0.5, inf), (inf, -0.5, 0), (0.9, inf, 0), (0.9, -inf, inf), (1.1, inf, inf)],
        *[(1.1, -inf, 0), (3, 1e30, inf), (3, -1e30, 0), (2, 100, 2.0**100), (-0.0, 3, 0)],
    ],
    "exprel": [(1, 0, 1), (6, 0, 1 / 720), (3, inf, inf), (3, -inf, 0), (2, 1e30, inf)],
    "logrel": [(1, 0, 1), (4, 0, 0.25), (2, inf, 0), (3, -1, inf), (2, -2, nan)],
    "gamma": [(0, inf), (1, 1), (inf, inf), (200, inf), (-0.5, nan)],
    "log_gamma": [(0, inf), (1, 0), (2, 0), (inf, inf), (-0.5, nan)],
    "binomial": [
        *[(0, 0, 1), (5, -1, 0), (5, 6, 0), (5, inf, 0), (5, -inf, 0), (inf, 0, 1), (inf, 2, inf)],
        *[(1e30, 1e20, inf), (-1, 0, nan), (2.5, 1, nan), (4, 1.5, nan)],
    ],
    "poisson": [
        *[(0, 0, 1), (2, 0, 0), (0.5, 0, 0), (50, 0, 0), (-0.5, 0, inf), (-1, 0, 0), (-1, 3, 0)],
        *[(inf, 3, 0), (inf, inf, 0), (0, inf, 0), (3, 1e30, 0), (1e30, 3, 0), (1e30, 2e30, 0)],
        *[(-2, 1, nan), (1, -1, nan)],
    ],
    "gamma_p": [
        *[(0, 0, 1), (0, 0.5, 1), (0, inf, 1), (0.5, 0, 0), (3, 0, 0), (3, inf, 1), (inf, 3, 0)],
        *[(inf, inf, 0), (1e30, 0.99e30, 0), (1e30, 1.01e30, 1), (-0.5, 1, nan), (0.5, -0.5, nan)],
    ],
    "lower_gamma": [
        *[(2, 0, 4, 8), (2, 0, inf, inf), (2, 4, inf, 1 / 16), (2, 1, 0, 0), (2, inf, 1, 0)],
        *[(2, inf, 0, 0), (0.5, 1e30, 1e30, 1.7724538509055159e-15), (300, 1, inf, inf)],
        (130, 0, 2, 2.0**130 / 130),  # the power alone overflows a float
        *[(1e-30, 1e20, 1, 1e30), (0, 1, 1, nan), (1, -1, 1, nan), (1, 1, -1, nan)],
    ],
    "gamma_sum": [
        *[(0.5, 0.5, 1, 3, 0, 0), (0.5, 0.5, 1, 0, 3, 0), (0.5, 0.5, 1, inf, 2, 1.5)],
        *[(0.5, 0.5, 2, inf, inf, 4), (1, 0, 1, inf, inf, inf), (1, 0, 1, 3e38, 7, 7)],
        *[(1, 0, 2, 4, 1e30, 8), (1, 0, 1, inf, 32767, 32767), (1, 0, 1, 32768, 32768, nan)],
        *[(2, -1, 1, 1, 1, nan), (1, 0, 0, 1, 1, nan), (1, 0, 1, -1, 1, nan)],
        *[(1, 0, 1, 1, -1, nan), (1, 0, 1, 1, 1.5, nan), (1, 0, 24, 1, 1, nan)],
    ],
}
LIMITS["expm1_given"] = LIMITS["expm1"]
LIMITS["exprel1_given"] = [(0, 1), (-1e-30, 1), (-inf, 0)]
LIMITS["gamma_q"] = [(a, x, 1 - p) for a, x, p in LIMITS["gamma_p"]]

TAKE_AN_INTEGER = ("exprel", "logrel")


def limits(name):
    """(arguments, value) pairs: those of the table, and each of them with a NaN put in."""
    for *point, value in LIMITS[name]:
        yield tuple(point), value
        for i in range(name in TAKE_AN_INTEGER, len(point)):
            yield (*point[:i], nan, *point[i + 1 :]), nan
