"""The integral of a lognormal survival function, by parts.

This works on the formula as written, where an error function has one spelling for any sign.
"""

from typing import NamedTuple

import sympy
from sympy import Expr, erf, erfc, exp, oo

_LEAST_PACE = sympy.Rational(1, 8)  # below it, the mean is soon beyond any float


class ClosedForm(NamedTuple):
    value: Expr
    limit: Expr  # as the upper limit grows
    is_usable: sympy.Basic  # elsewhere, quadrature does better


def by_parts(integral: sympy.Integral) -> ClosedForm | None:
    """For z = p log u + q and p > 0, the integral of erfc(z) from 0 to t has two positive terms.

    They are t erfc(z) and m erfc(1 / (2 p) - z), where m = exp(1 / (4 p^2) - q / p) is the mean.
    """
    *inner, (u, low, high) = integral.limits
    tails = [x for x in integral.function.atoms(erf, erfc) if x.has(u)]
    if inner or low != 0 or len(tails) != 1 or not (high is oo or high.is_nonnegative):
        return None
    (tail,), age, survival = tails, sympy.Dummy(positive=True), sympy.Dummy()
    score = tail.args[0].xreplace({u: age})
    pace = sympy.cancel(age * score.diff(age))
    if pace.has(age) or not (pace.is_positive or pace.is_negative):
        return None

    falling = survival if pace.is_positive else 2 - survival
    body = integral.function.xreplace({tail: falling if isinstance(tail, erfc) else 1 - falling})
    weight = sympy.expand(body.xreplace({survival: sympy.S.One}))
    if body.has(u) or sympy.expand(body - weight * survival) != 0:
        return None

    score, pace = (score, pace) if pace.is_positive else (-score, -pace)
    log_median = sympy.expand(-sympy.expand_log(score.xreplace({age: sympy.S.One})) / pace)
    mean = exp(log_median) * exp(1 / (4 * pace**2))
    limit = 2 * weight * mean
    if high is oo:
        return ClosedForm(limit, limit, sympy.true)
    closed = age * erfc(score) + mean * erfc(1 / (2 * pace) - score)
    return ClosedForm(weight * closed.xreplace({age: high}), limit, pace >= _LEAST_PACE)
