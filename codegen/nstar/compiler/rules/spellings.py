"""One spelling for each value, so that equal values are one node and factors cancel."""

import math
from collections.abc import Container

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds, is_nonpositive, is_whole
from nstar.compiler.graph.nodes import ONE, ZERO, Add, Mul, Node, Var
from nstar.compiler.graph.polynomial import collected
from nstar.compiler.ops.gamma import Gamma, GammaQ
from nstar.compiler.ops.logic import FALSE, INFINITY, Eq, Floor, Select
from nstar.compiler.ops.powers import Geometric, Pow, Power
from nstar.compiler.rules.proofs import is_positive
from nstar.compiler.rules.rule import rule

_MAX_DIVISOR = 2**20


def negated(x: Node) -> Node:
    """-x, term by term."""
    return g.linear((-c, term) for c, term in g.terms_of(x))


@rule
def sign_outside(x: Node) -> Node | None:
    """p - 1 = -(1 - p), for a sum that is never positive. sympy writes it the first way."""
    is_turned = g.is_sum(x) and is_nonpositive(x) and not isinstance(x.args[-1], Power)
    return g.neg(negated(x)) if is_turned else None


@rule
def power_from_one(x: Node) -> Node | None:
    """1 - a^n = (1 - a) geometric(a, n), so that a divisor 1 - a cancels."""
    if isinstance(x, Add) and len(x.args) == 2 and x.args[0] is ONE and sum(x.weights) == 0:
        power = x.args[1]
        if isinstance(power, Power):
            return g.scale(x.weights[0], g.mul(power.rest, Geometric.of(*power.args)))
    return None


@rule
def flat_product(x: Node, named: Container[Node]) -> Node:
    """(a - 1) / (1 - a) = -1 and (a d + b d) / d = a + b, with named values left whole."""
    coefficient, factors = g.factors_of(x, keep=named.__contains__)
    for base in [b for b in factors if isinstance(b, Add) and (-1, ONE) in g.terms_of(b)]:
        if negated(base) in factors:
            coefficient *= -1 if factors[base] % 2 else 1
            factors[negated(base)] += factors.pop(base)
    for base in [b for b, e in factors.items() if isinstance(b, Add) and e == 1 and b not in named]:
        terms = [(c, g.factors_of(term, named.__contains__)[1]) for c, term in g.terms_of(base)]
        shared = [d for d, e in factors.items() if e < 0 and all(t.get(d, 0) > 0 for _, t in terms)]
        if shared:
            rest = g.linear(
                (c, g.product([*t.items(), *((d, -1) for d in shared)])) for c, t in terms
            )
            factors = factors | {base: 0, rest: 1} | {d: factors[d] + 1 for d in shared}
    return g.from_factors(coefficient, factors)


@rule
def floor_of_a_quotient(x: Node) -> Node | None:
    """floor(a / d) = floor((floor(a) + 1/2) / d), for a whole constant d.

    A rounded 1/7 may put 14/7 below 2. It cannot do so to 14.5/7.
    """
    if not isinstance(x, Floor):
        return None
    divisor = math.lcm(*(weight.denominator for weight, _ in g.terms_of(x.x)))
    if divisor.bit_count() == 1 or divisor > _MAX_DIVISOR:
        return None
    top = g.linear((weight * divisor, term) for weight, term in g.terms_of(x.x))
    whole = top if is_whole(top) else Floor.of(top)
    return Floor.of(g.div(g.add(whole, g.HALF), g.const(divisor)))


@rule
def needless_limit(x: Node) -> Node | None:
    """A piece for "never" goes, where the other piece gives the same by itself."""
    if not (isinstance(x, Select) and isinstance(x.condition, Eq)):
        return None
    subject = x.condition.left
    if x.condition.right is not INFINITY or not isinstance(subject, Var):
        return None
    limit = g.substitute(x.no, {subject: INFINITY})
    return x.no if collected(g.sub(limit, x.yes)) is ZERO else None


@rule
def settled_count(x: Node) -> Node | None:
    """(n + 1) - 1 = n, for whole numbers; and n + 1 is never 0."""
    if isinstance(x, Add) and is_whole(x):
        return g.linear(g.inner_terms(x))
    if isinstance(x, Eq) and bounds(x.left)[0] > bounds(x.right)[1]:
        return FALSE
    return None


@rule
def cancelled_reciprocal(x: Node, variable: Var) -> Node | None:
    """n (a / n + b) = a + n b. Otherwise the steps of its two factors would all but cancel."""
    coefficient, factors = g.factors_of(x)
    for base, exponent in factors.items() if factors.get(variable, 0) > 0 else ():
        divides = (g.factors_of(term)[1].get(variable, 0) < 0 for _, term in g.terms_of(base))
        if exponent == 1 and isinstance(base, Add) and any(divides):
            spread = g.linear((c, g.flat(g.mul(variable, term))) for c, term in g.terms_of(base))
            rest = g.from_factors(coefficient, factors | {base: 0, variable: factors[variable] - 1})
            return g.mul(rest, spread)
    return None


@rule
def gamma_stepped_down(x: Node) -> Node | None:
    """Gamma(y + 1) = y Gamma(y), for y > 0."""
    lower = g.offset(x.x, -1) if isinstance(x, Gamma) and (1, ONE) in g.terms_of(x.x) else None
    return g.mul(lower, Gamma.of(lower)) if lower and is_positive(lower) else None


def evaluated_at(x: Node, variable: Var, value: Node) -> Node:
    """With the factors that then meet cancelled, and functions of 0 folded."""

    def tidy(y: Node) -> Node:
        if isinstance(y, Pow) and y.base is ZERO and is_positive(y.exponent):
            return ZERO
        if isinstance(y, GammaQ) and y.args[1] is ZERO and is_positive(y.order):
            return ONE
        return g.flat(y) if isinstance(y, Mul) else y

    return g.transform(g.substitute(x, {variable: value}), tidy)
