"""Recognises runtime functions in products, so that their parts never overflow alone."""

from collections.abc import Callable
from fractions import Fraction

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import is_whole
from nstar.compiler.graph.nodes import ONE, ZERO, Const, Factors, Mul, Node
from nstar.compiler.graph.polynomial import collected
from nstar.compiler.ops.exponential import Exp, with_one_exp
from nstar.compiler.ops.gamma import Binomial, Gamma, GammaP, LowerGamma, Poisson, gamma_ratio
from nstar.compiler.ops.powers import Pow, Raised
from nstar.compiler.rules.proofs import never_negative
from nstar.compiler.rules.rule import rule


def with_special_functions(x: Node) -> Node:
    if not isinstance(x, Mul):
        return x
    with_poisson = poisson_term(x)
    form = with_poisson or x
    for recognise in (binomial_term, unscaled_lower_gamma, ratio_of_gammas, same_exponent):
        form = recognise(form) or form
    return merged_exponentials(form) if with_poisson else form


@rule
def merged_exponentials(x: Node, keep: Callable[[Node], bool] = lambda x: False) -> Node:
    """exp(a) exp(b) = exp(a + b), in products other than those to `keep`."""
    return with_one_exp(*g.factors_of(x, keep))


@rule
def poisson_term(x: Node) -> Node | None:
    """m^k / k! = poisson(k, m) exp(m) for m >= 0, where an exponential stands by to cancel that."""
    factors = g.factors_of(x)[1]
    if _any_is(GammaP, factors) or not _any_is(Exp, factors):
        return None
    for base, exponent in factors.items():
        if isinstance(base, Gamma) and exponent == -1:
            k = g.offset(base.x, -1)
            powers = _powers_to(factors, k)
            if powers and never_negative(mean := _common_base(powers)):
                new = [(Poisson.of(k, mean), 1), (Exp.of(mean), 1)]
                return _swapped(x, {**powers, base: -1}, new)
    return None


@rule
def binomial_term(x: Node) -> Node | None:
    """C(n, k) a^k b^(n-k) = poisson(k, n a) poisson(n-k, n b) / poisson(n, n)

    for a chance a and b = 1 - a. The left side overflows from n = 130 in float.
    """
    factors = g.factors_of(x)[1]
    for base, exponent in factors.items():
        if not (isinstance(base, Binomial) and exponent == 1):
            continue
        n, k = base.trials, base.hits
        hits = _powers_to(factors, k)
        for misses in factors if hits else ():
            if not isinstance(misses, Raised) or factors[misses] != 1 or misses in hits:
                continue
            a, b = _common_base(hits), misses.base
            is_the_rest = collected(g.sub(g.sub(n, k), misses.exponent)) is ZERO
            if is_the_rest and collected(g.add(a, b)) is ONE and never_negative(a, b):
                terms = [(k, g.mul(n, a), 1), (misses.exponent, g.mul(n, b), 1), (n, n, -1)]
                new = [(Poisson.of(j, mean), e) for j, mean, e in terms]
                return _swapped(x, {**hits, base: 1, misses: 1}, new)
    return None


@rule
def unscaled_lower_gamma(x: Node) -> Node | None:
    """Gamma(s) P(s, c y) / c^s = lower_gamma(s, c, y) for c >= 0, with no singularity at 0."""
    factors = g.factors_of(x)[1]
    for base, exponent in factors.items():
        if not (isinstance(base, GammaP) and exponent == 1):
            continue
        s, whole = base.order, Gamma.of(base.order)
        if not isinstance(s, Const) and (factors.get(whole) != 1 or is_whole(s)):
            continue
        for c in [base.x, *g.own_factors(base.x)[1]]:
            for divisor in (g.div(ONE, Pow.of(c, s)), Pow.of(c, g.neg(s))):
                needed = g.factors_of(divisor)[1]
                is_there = needed and all(factors.get(b) == e for b, e in needed.items())
                if is_there and never_negative(c):
                    integral = LowerGamma.of(s, c, _without(base.x, c))
                    return _swapped(x, {divisor: 1, base: 1}, [(integral, 1), (whole, -1)])
        if not isinstance(s, Const):
            return _swapped(x, {base: 1, whole: 1}, [(LowerGamma.of(s, ONE, base.x), 1)])
    return None


@rule
def ratio_of_gammas(x: Node) -> Node | None:
    """Gamma(a) / Gamma(b) = a^(a-b) poisson(b-1, a) / poisson(a-1, a), where both hold a count.

    The runtime has neither side for a negative a or b.
    """
    gammas = [
        (base, exponent)
        for base, exponent in g.factors_of(x)[1].items()
        if isinstance(base, Gamma) and any(map(is_whole, base.variables))
    ]
    above, below = ([base for base, e in gammas if e == sign] for sign in (1, -1))
    if len(above) != 1 or len(below) != 1:
        return None
    return _swapped(x, {above[0]: 1, below[0]: -1}, gamma_ratio(above[0].x, below[0].x))


@rule
def same_exponent(x: Node) -> Node | None:
    """t^k / s^k = (t / s)^k: one call, and no overflow in another unit of time."""
    groups: dict[Node, list[tuple[Pow, int, Fraction]]] = {}
    for base, exponent in g.factors_of(x)[1].items():
        if isinstance(base, Pow):
            sign, shape = g.split_coefficient(base.exponent)
            if abs(sign) == 1:
                groups.setdefault(shape, []).append((base, exponent, sign))
    for shape, group in groups.items():
        if len(group) > 1:
            joint = g.product((power.base, int(e * sign)) for power, e, sign in group)
            return _swapped(x, {power: e for power, e, _ in group}, [(Pow.of(joint, shape), 1)])
    return None


def _swapped(x: Node, old: Factors, new: list[tuple[Node, int]]) -> Node:
    return g.flat(g.product([(x, 1), *((base, -e) for base, e in old.items()), *new]))


def _any_is(kind: type[Node], factors: Factors) -> bool:
    return any(isinstance(base, kind) for base in factors)


def _powers_to(factors: Factors, exponent: Node) -> Factors:
    return {b: e for b, e in factors.items() if isinstance(b, Raised) and b.exponent is exponent}


def _common_base(powers: Factors) -> Node:
    return g.product((power.args[0], exponent) for power, exponent in powers.items())


def _without(x: Node, factor: Node) -> Node:
    if x is factor:
        return ONE
    coefficient, parts = g.own_factors(x)
    return g.from_factors(coefficient, parts | {factor: parts[factor] - 1})
