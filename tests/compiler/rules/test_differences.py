"""Each divided-difference rule against plain subtraction in high precision."""

import pytest
import sympy
from sympy import Piecewise, Sum, exp, factorial, gamma, log, lowergamma, sqrt, uppergamma

from calling import blank
from nstar.compiler.derive.translate import Translator, input_node
from nstar.compiler.graph.nodes import offset
from nstar.compiler.rules.differences import Difference
from nstar.report.formulas import as_sympy

model = blank()
a = model.probability("a", "", typical=(0.1, 0.9))
s = model.number("s", "", typical=(0.5, 2))
n, t, j = model.count("n", ""), model.time("t", ""), sympy.Symbol("j")
POINT = {a: sympy.Rational(3, 10), s: sympy.Rational(7, 5), n: 4, t: sympy.Rational(5, 2)}
FORMULAS = [
    (n + t) ** 3 / (1 + n * t) ** 2,
    exp(-a * n * t) * log(n + t) + log(1 + a * n * t) + sqrt(n * t),
    (n * t) ** s + s ** (n + t) + a ** (2 * n + 1) + (a / t) ** n,
    (1 - (a * exp(-n * t / 9)) ** n) / (1 - a * exp(-n * t / 9)),
    t**n * exp(-t) / factorial(n) + gamma(n + s),
    lowergamma(n, a * t) / gamma(n) - 3 * uppergamma(n, t) / gamma(n) + lowergamma(s, t),
    Sum(a**j * lowergamma(j + s, t) / factorial(j), (j, 0, n - 1)),
    Sum(sqrt(j + n * t), (j, 1, n)),
    Piecewise((n * t, n < 5), (n**2 * t, True)) + abs(t - n),
]


def value(expr):
    return expr.subs(POINT).doit().evalf(40)


@pytest.mark.parametrize("formula", FORMULAS, ids=range(len(FORMULAS)))
@pytest.mark.parametrize("name", ["n", "t"])
def test_the_rule_gives_the_difference(formula, name):
    variable = input_node(model, model.inputs[name])
    end = offset(variable, 1) if name == "n" else variable
    derived = as_sympy(Difference(variable, end)(Translator(model)(formula)), model, {})
    symbol, step = (n, 1) if name == "n" else (t, sympy.Rational(1, 10**15))
    plain = (value(formula.subs(symbol, symbol + step)) - value(formula)) / step
    assert float(value(derived)) == pytest.approx(float(plain), rel=1e-12)
