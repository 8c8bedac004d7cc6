"""The sums and integrals that several models share."""

from collections.abc import Callable
from typing import Any

from balls import NEVER, Count, Time
from flint import arb

Outputs = dict[str, Callable[..., Any]]


def outputs(*functions: Callable[..., Any]) -> Outputs:
    return {function.__name__: function for function in functions}


def geometric(x: arb, n: Count) -> arb:
    """The sum of x^j over j < n."""
    if n is NEVER:
        return 1 / (1 - x)
    if x.contains(1):  # the closed form is 0/0, but every term lies between 1 and x^n
        return n * arb(1).union(x**n)
    return (1 - x**n) / (1 - x)


def poisson(j: int, mean: arb) -> arb:
    return mean**j * (-mean).exp() / arb.fac_ui(j)


def weibull_integral(c: arb, scale: arb, shape: arb, t: Time, j: int = 0) -> arb:
    """The integral from 0 to t of Λ(u)^j e^(−cΛ(u)) / j! du, where Λ(u) = (u/scale)^shape."""
    if c == 0 and j == 0:
        return arb(t)
    # Substituting x = cΛ(u) leaves an incomplete gamma function.
    s = j + 1 / shape
    gamma = s.gamma() if t is NEVER else (c * (t / scale) ** shape).gamma_lower(s)
    return scale / shape * gamma / (c**s * arb.fac_ui(j))
