"""Closed forms of sums and integrals. What has none stays a loop."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from fractions import Fraction

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import is_nonnegative
from nstar.compiler.graph.nodes import ONE, ZERO, Factors, Node, Var
from nstar.compiler.graph.polynomial import TooLarge, collected, horner, opened_if_small
from nstar.compiler.ops.chains import ChainAt, ChainTotal
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.gamma import Gamma, GammaP, GammaQ, GammaSum, LowerGamma
from nstar.compiler.ops.logic import INFINITY, Eq, Select, greatest
from nstar.compiler.ops.loops import Integral, Loop, Sum
from nstar.compiler.ops.powers import Geometric, Pow, Raised, Sqrt
from nstar.compiler.rules.groups import grouped, opened
from nstar.compiler.rules.products import merged_exponentials
from nstar.compiler.rules.proofs import is_positive, never_negative
from nstar.compiler.rules.rule import rule

_MOST_CANCELLING = 8


@rule
def term_by_term(x: Loop) -> Node | None:
    """The sum or integral of a f + b g is a times that of f, plus b times that of g."""
    terms = g.terms_of(x.body)
    is_endless_integral = isinstance(x, Integral) and x.high is INFINITY
    closed = _of_terms(x, terms) if is_endless_integral or _cancel_little(x, terms) else None
    if closed is None and isinstance(x, Integral):
        with suppress(TooLarge):
            groups = grouped(opened(x.body, x.bound), x.bound).items()
            parts = (g.mul(horner(weight), g.product(term)) for term, weight in groups)
            terms = list(map(g.split_coefficient, parts))
            return _of_terms(x, terms) if _cancel_little(x, terms) else None
    return closed


def _of_terms(x: Loop, terms: list[tuple[Fraction, Node]]) -> Node | None:
    closers: Sequence[Callable[..., Node | None]] = (
        (geometric_series, poisson_series, series_of_gammas)
        if isinstance(x, Sum)
        else (integral_of_a_power, gamma_integral, mean_of_a_gamma_life, total_of_a_chain)
    )
    parts = []
    for weight, term in terms:
        coefficient, factors = g.factors_of(term, keep=lambda y: x.bound not in y.variables)
        varying = [(base, factors.pop(base)) for base in list(factors) if x.bound in base.variables]
        single = x.exactly_on((x.bound, g.product(varying), x.low, x.high))
        closed = next(filter(None, (close(single) for close in closers)), None)
        if closed is None:
            return None
        whole = g.mul(g.from_factors(coefficient, factors), closed)
        is_scaled = any(isinstance(base, Exp) for base in g.factors_of(closed)[1])
        parts.append((weight, merged_exponentials(whole) if is_scaled else g.flat(whole)))
    return g.linear(parts)


def _cancel_little(x: Loop, terms: list[tuple[Fraction, Node]]) -> bool:
    """Otherwise the loop stays, as the stabiliser can mend its body.

    The decays of a few redundant units do, as in 3 exp(-2 u) - 2 exp(-3 u).
    """
    weights, factors = [c for c, _ in terms], [g.factors_of(term)[1] for _, term in terms]
    if len(terms) == 1 or min(weights) > 0:
        return True
    are_decays = all(own and all(isinstance(base, Exp) for base in own) for own in factors)
    is_mild = sum(map(abs, weights)) <= _MOST_CANCELLING * sum(weights)
    return isinstance(x, Integral) and are_decays and is_mild


@rule
def geometric_series(x: Sum) -> Node | None:
    """The sum of n terms that grow by r is the first times geometric(r, n)."""
    ratio, geometric, others = _geometric_part(x)
    if others:
        return None
    return g.mul(g.substitute(geometric, {x.bound: x.low}), Geometric.of_count(ratio, _count(x)))


@rule
def poisson_series(x: Sum) -> Node | None:
    """The sum of r^j / j! is exp(r) Q(n, r) over j < n, and exp(r) P(n, r) from n, for r >= 0."""
    ratio, geometric, others = _geometric_part(x)
    if _times_factorial(others, x.bound) or not (x.low is ZERO or x.high is INFINITY):
        return None
    if not never_negative(ratio, x.low):
        return None
    if x.low is not ZERO:
        share = GammaP.of(x.low, ratio)
    else:
        share = ONE if x.high is INFINITY else GammaQ.of(_count(x), ratio)
    return g.mul(g.substitute(geometric, {x.bound: ZERO}), Exp.of(ratio), share)


@rule
def series_of_gammas(x: Sum) -> Node | None:
    """The sum of r^j lowergamma(j + s, y) / j! over j < n is gamma_sum(r, s, y, n), if r <= 1."""
    j = x.bound
    ratio, geometric, others = _geometric_part(x)
    others = _times_factorial(others, j)
    for base in others if x.low is ZERO and never_negative(ratio, g.one_minus(ratio)) else ():
        is_lower_gamma = isinstance(base, GammaP) and others == {base: 1, Gamma.of(base.order): 1}
        if is_lower_gamma and _slope(base.args[0], j) is ONE and j not in base.args[1].variables:
            s = g.substitute(base.args[0], {j: ZERO})
            total = GammaSum.of(ratio, g.one_minus(ratio), s, base.args[1], _count(x))
            return g.mul(g.substitute(geometric, {j: ZERO}), total)
    return None


@rule
def integral_of_a_power(x: Integral) -> Node | None:
    """The integral of u^m from 0 to t is t^(m+1) / (m + 1), for m >= -1 and t >= 0."""
    u = x.bound
    m = degree_in(x.body, u)
    if m is None or x.low is not ZERO or x.high is INFINITY:
        return None
    if not never_negative(g.offset(m, 1), x.high):
        return None
    return g.substitute(g.div(g.mul(u, x.body), g.offset(m, 1)), {u: x.high})


@rule
def gamma_integral(x: Integral) -> Node | None:
    """The integral of u^m exp(-c u^k), from 0 or to infinity, is an incomplete gamma function.

    It needs c, k and the limits to be 0 or more, and the order (m + 1) / k to be positive.
    """
    u, start, end = x.bound, x.low, x.high
    factors = g.factors_of(x.body)[1]
    exponents = [(factors.pop(base), base.x) for base in list(factors) if isinstance(base, Exp)]
    decay = g.neg(g.linear(exponents))
    k = degree_in(decay, u)
    if k is None or decay is ZERO or degree_in(g.product(factors.items()), u) is None:
        return None
    if not (never_negative(k, decay, start, end) and (start is ZERO or end is INFINITY)):
        return None
    weight, parts = g.factors_of(decay)
    y = g.product((base, parts.pop(base)) for base in list(parts) if u in base.variables)
    c = g.from_factors(weight, parts)
    # With y as the variable, the integrand is y^(s-1) exp(-c y) times a constant.
    of_y = {base: e for base, e in factors.items() if isinstance(base, Raised) and base.base is y}
    plain = g.product((base, e) for base, e in factors.items() if base not in of_y)
    plain_degree = g.flat(g.div(g.offset(degree_in(plain, u) or ZERO, 1), k))
    s = g.linear([(1, plain_degree), *((e, base.exponent) for base, e in of_y.items())])
    if s is ZERO or not never_negative(s):
        return None
    constant = g.flat(g.div(g.mul(u, plain), g.mul(k, Pow.of(y, plain_degree))))
    constant = g.substitute(constant, {u: ONE if end is INFINITY else end})
    if start is not ZERO:
        tail = GammaQ.of(s, g.substitute(decay, {u: start}))
        return g.mul(constant, Gamma.of(s), tail, Pow.of(c, g.neg(s)))
    reach = INFINITY if end is INFINITY else g.substitute(y, {u: end})
    if of_y and c is ONE:  # in the shape that a sum over the power recognises
        return g.mul(constant, Gamma.of(s), GammaP.of(s, reach))
    return g.mul(constant, LowerGamma.of(s, c, reach))


@rule
def mean_of_a_gamma_life(x: Integral) -> Node | None:
    """The integral of Q(a, c u) from 0 to infinity is a / c, for c >= 0."""
    if not isinstance(x.body, GammaQ) or (x.low, x.high) != (ZERO, INFINITY):
        return None
    order, rate = x.body.order, g.flat(g.div(x.body.args[1], x.bound))
    is_steady = x.bound not in order.variables | rate.variables
    return g.div(order, rate) if is_steady and never_negative(rate) else None


@rule
def gamma_life_by_parts(x: Integral) -> Node | None:
    """The integral of Q(a, c u) from 0 to t is t Q(a, c t) + P(a + 1, c t) a / c, for c > 0."""
    lower = g.one_minus(x.body)
    tail = lower.complement() if isinstance(lower, GammaP) else x.body
    if not isinstance(tail, GammaQ) or x.low is not ZERO or not never_negative(x.high):
        return None
    order, rate = tail.order, g.flat(g.div(tail.args[1], x.bound))
    if x.bound in order.variables | rate.variables or not all(map(is_positive, (order, rate))):
        return None
    reach, mean = g.substitute(tail.args[1], {x.bound: x.high}), g.div(order, rate)
    survivors = g.mul(x.high, GammaQ.of(order, reach))
    so_far = g.add(survivors, g.mul(mean, GammaP.of(g.offset(order, 1), reach)))
    return Select.of(Eq.of(x.high, INFINITY), mean, so_far)


@rule
def total_of_a_chain(x: Integral) -> Node | None:
    """The integral from 0 to t of a chain's measure at each time is its total up to t."""
    chain = x.body
    if not isinstance(chain, ChainAt) or chain.argument is not x.bound or x.low is not ZERO:
        return None
    is_steady = not any(x.bound in part.variables for part in chain.args[1:])
    if not is_steady or x.high is INFINITY or not never_negative(x.high):
        return None
    return ChainTotal.exactly((x.high, *chain.args[1:]), chain.shape)


def _count(x: Sum) -> Node:
    if x.high is INFINITY:
        return INFINITY
    count = opened_if_small(g.add(g.sub(x.high, x.low), ONE), 2)
    return count if is_nonnegative(count) else greatest(count, ZERO)


def _geometric_part(x: Sum) -> tuple[Node, Node, Factors]:
    """The ratio of those factors of the term that have a steady one; those; and the others."""
    factors = g.factors_of(x.body)[1]
    ratios = {base: ratio for base in factors if (ratio := _ratio(base, x.bound))}
    return (
        g.product((ratio, factors[base]) for base, ratio in ratios.items()),
        g.product((base, factors[base]) for base in ratios),
        {base: exponent for base, exponent in factors.items() if base not in ratios},
    )


def _times_factorial(factors: Factors, j: Var) -> Factors:
    return g.factors_of(g.mul(g.product(factors.items()), Gamma.of(g.offset(j, 1))))[1]


def _slope(x: Node, j: Var) -> Node | None:
    """The change of x with each step of j, if it is always the same."""
    step = collected(g.sub(g.substitute(x, {j: g.offset(j, 1)}), x))
    return None if j in step.variables else step


def _ratio(base: Node, j: Var) -> Node | None:
    """The factor by which `base` grows with each step of j, if it is always the same."""
    if isinstance(base, Exp):
        step = _slope(base.x, j)
        return step and Exp.of(step)
    if isinstance(base, Raised) and j not in base.base.variables:
        step = _slope(base.exponent, j)
        return step and Pow.of(base.base, step)
    return None


def degree_in(x: Node, u: Var) -> Node | None:
    """m, if x is proportional to u^m for u >= 0."""
    degrees: list[Node] = []
    for base, exponent in g.factors_of(x)[1].items():
        if base is u:
            degrees.append(g.const(exponent))
        elif u in base.variables:
            if not isinstance(base, Raised | Sqrt):
                return None
            power = base.exponent if isinstance(base, Raised) else g.HALF
            if u in power.variables or (inner := degree_in(base.args[0], u)) is None:
                return None
            degrees.append(g.scale(exponent, g.flat(g.mul(power, inner))))
    return g.add(*degrees)
