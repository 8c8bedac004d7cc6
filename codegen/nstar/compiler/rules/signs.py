"""Conditions on the other inputs under which a formula keeps its sign as one variable grows.

FALSE means only that no proof was found. Most of these may raise TooLarge or NoDerivative.
"""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from itertools import combinations

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ONE, ZERO, Node, Var
from nstar.compiler.graph.polynomial import (
    Poly,
    TooLarge,
    atoms_of,
    collected,
    content,
    horner,
    inverse,
    monomial,
    multiplied_out,
    quotient,
    raised,
    times,
    weighted_terms,
)
from nstar.compiler.ops.exponential import Exp, Expm1, OneMinusExp
from nstar.compiler.ops.gamma import Gamma, GammaP, GammaQ, LowerGamma, Poisson
from nstar.compiler.ops.logic import FALSE, TRUE, And, Lt
from nstar.compiler.ops.loops import Integral
from nstar.compiler.ops.normal import NormalTail
from nstar.compiler.ops.powers import MAX_UNROLLED_POWER, Pow
from nstar.compiler.rules.closed_forms import degree_in
from nstar.compiler.rules.differences import Difference
from nstar.compiler.rules.groups import grouped, opened
from nstar.compiler.rules.proofs import is_positive, never_negative, positive_parts

# By this factor one sum must exceed another, whatever the rounding.
SURE_FACTOR = 1 + Fraction(1, 2**10)
_MOST_CONDITIONS = 3
_MOST_SLOPES = 2  # that are taken in turn, for one sign
_MOST_DECAYS = 4  # that a formula may be divided by in turn, at each of those


def provided(conditions: Iterable[Node]) -> Node:
    """All of them, unless two are opposed, or they are too many to be worth their flash."""
    parts = {part for x in conditions for part in (x.args if isinstance(x, And) else [x])} - {TRUE}
    sides = {(g.scale(1 / SURE_FACTOR, x.left), x.right) for x in parts if isinstance(x, Lt)}
    if len(parts) > _MOST_CONDITIONS or any(pair[::-1] in sides for pair in sides):
        return FALSE
    return And.of(TRUE, *sorted(parts, key=lambda condition: condition.key))


def never_negative_if(x: Node, variable: Var, slopes: int = _MOST_SLOPES) -> Node:
    x = tidied(x, variable)
    condition = _by_coefficients(opened(x, variable), variable)
    # Its coefficients may have a sign only once they are opened too.
    with suppress(TooLarge):
        if condition is not TRUE and _by_coefficients(multiplied_out(x), variable) is TRUE:
            return TRUE
    if condition is FALSE and slopes and not variable.declared.is_whole:
        return _by_its_growth(x, variable, slopes)
    return condition


def positive_if(x: Node, t: Var) -> Node:
    """For a smooth x, at every t above 0. At special inputs it may be 0 throughout instead."""
    if is_positive(x, t) or is_positive(x := tidied(x, t), t):
        return TRUE
    return _by_its_growth(x, t, _MOST_SLOPES)


def starts_at_zero_or_more(x: Node, t: Var) -> Node:
    poly = opened(tidied(x, t), t)
    starts = {atom: _at_zero(atom, t) for atom in atoms_of(poly) if t in atom.variables}
    has_a_pole = any(e < 0 and starts.get(atom) is ZERO for term in poly for atom, e in term)
    if None in starts.values() or has_a_pole:
        return FALSE
    return _by_coefficients(opened(horner(poly, lambda atom: starts.get(atom) or atom), t), t)


def fades(x: Node, t: Var) -> bool:
    """Whether x tends to 0, as each of its terms is powers of t times tails that fall faster."""

    def is_a_tail(y: Node) -> bool:
        if isinstance(y, Exp):
            return _outgrows_logarithms(g.neg(y.x), t)
        is_steady = isinstance(y, GammaQ) and t not in y.order.variables
        return (is_steady or isinstance(y, NormalTail)) and _outgrows_logarithms(y.args[-1], t)

    def term_fades(term: Iterable[tuple[Node, int]]) -> bool:
        decay = Exp.of(g.linear((e, base.x) for base, e in term if isinstance(base, Exp)))
        factors = [(base, e) for base, e in term if not isinstance(base, Exp)]
        factors += [(decay, 1)] * (t in decay.variables)
        others = [(base, e) for base, e in factors if not (e > 0 and is_a_tail(base))]
        return len(others) < len(factors) and degree_in(g.product(others), t) is not None

    return all(map(term_fades, grouped(opened(tidied(x, t), t), t)))


def tidied(x: Node, t: Var) -> Node:
    """Multiplied out, with one spelling for equal exponentials and powers, so that they cancel."""

    def spelt(y: Node) -> Node:
        if t not in y.variables:
            return y
        if isinstance(y, Expm1 | OneMinusExp):
            less_one = g.offset(spelt(Exp.exactly(y.args)), -1)
            return less_one if isinstance(y, Expm1) else g.neg(less_one)
        if isinstance(y, Exp):
            return g.product(_as_a_power(c, z) for c, z in weighted_terms(y.x))
        if isinstance(y, Pow):
            return _spelt_power(y)
        if isinstance(y, GammaP):
            return g.one_minus(y.complement())
        if isinstance(y, Poisson) and t not in y.k.variables:
            return _spelt_density(y, t)
        if isinstance(y, Integral):
            groups = grouped(opened(y.body, y.bound), y.bound).items()
            parts = ((horner(weight), g.product(term)) for term, weight in groups)
            return g.add(*(g.mul(w, y.exactly_on((y.bound, f, y.low, y.high))) for w, f in parts))
        return y

    return g.flat(horner(opened(g.transform(x, spelt), t)))


def _as_a_power(c: Fraction, x: Node) -> tuple[Node, int]:
    """exp(c x) as a small power of an exponential that its kin can share."""
    power = abs(c.numerator) if abs(c.numerator) <= MAX_UNROLLED_POWER else 1
    return Exp.of(g.scale(c / power, x)), power


def _spelt_power(x: Pow) -> Node:
    """b^(m + k) as b^m b^k, for a whole k."""
    exponent = horner(multiplied_out(x.exponent))
    whole = next((c for c, term in g.terms_of(exponent) if term is ONE and c.denominator == 1), 0)
    return g.product([(Pow.of(x.base, g.offset(exponent, -whole)), 1), (x.base, int(whole))])


def _spelt_density(x: Poisson, t: Var) -> Node:
    order = collected(g.offset(x.k, 1))
    if not (is_positive(order) and is_positive(x.mean, t)):
        return x
    return tidied(g.div(g.mul(Pow.of(x.mean, x.k), Exp.of(g.neg(x.mean))), Gamma.of(order)), t)


def _outgrows_logarithms(x: Node, t: Var) -> bool:
    """Whether x is a sum of powers of t, of which the highest rises and has a positive weight."""
    groups = grouped(opened(x, t), t)
    degrees = {term: degree_in(g.product(term), t) for term in groups}
    known = {term: collected(degree) for term, degree in degrees.items() if degree is not None}
    leaders = [x for x in known if is_positive(known[x]) and is_positive(horner(groups[x]))]

    def is_harmless(term: tuple) -> bool:
        is_outgrown = (is_positive(collected(g.sub(known[x], known[term]))) for x in leaders)
        return never_negative(horner(groups[term])) or any(is_outgrown)

    return bool(leaders) and len(known) == len(groups) and all(map(is_harmless, groups))


def _by_its_growth(x: Node, t: Var, slopes: int) -> Node:
    """That x starts at 0 or above and never falls, as it is or once divided by one of its decays.

    That division makes one term steady, so that the slope has one fewer (Rolle).
    """
    common, poly = content(opened(x, t))
    if not all(is_positive(base, t) for base, _ in common if t in base.variables):
        return FALSE
    poly = times(poly, {monomial(pair for pair in common if t not in pair[0].variables): 1})
    if (starts_above := starts_at_zero_or_more(horner(poly), t)) is FALSE:
        return FALSE
    decays = (monomial(p for p in term if isinstance(p[0], Exp)) for term in grouped(poly, t))
    best = FALSE
    for divisor in list(dict.fromkeys([(), *decays]))[:_MOST_DECAYS]:
        change = Difference(t)(horner(times(poly, {inverse(divisor): 1})))
        grows = never_negative_if(change, t, slopes - 1)
        best = grows if best is FALSE or grows is TRUE else best
    return provided([starts_above, best])


def _at_zero(x: Node, t: Var) -> Node | None:
    """The limit of an unknown of a polynomial."""
    if isinstance(x, Exp):
        return ONE if _at_zero(x.x, t) is ZERO else None
    if isinstance(x, LowerGamma):
        is_plain = is_positive(x.order) and t not in x.order.variables | x.decay.variables
        return ZERO if is_plain and _at_zero(x.end, t) is ZERO else None
    if isinstance(x, Integral):
        is_plain = x.low is ZERO and t not in x.body.variables
        return ZERO if is_plain and _at_zero(x.high, t) is ZERO else None
    degree = degree_in(x, t)
    return ZERO if degree is not None and is_positive(collected(degree)) else None


def _by_coefficients(whole: Poly, t: Var) -> Node:
    """That every coefficient is positive, in a basis of values that are."""
    common, poly = content(whole)
    varying = [atom for atom in atoms_of(poly) if t in atom.variables]
    signed = g.product((base, 1) for base, e in common if e % 2 and not never_negative(base))
    if t in signed.variables or not never_negative(*varying):
        return FALSE
    parts = (x for part in positive_parts(poly, varying) for x in grouped(part, t).values())
    return provided(is_above_zero(g.mul(signed, horner(part))) for part in parts)


def is_above_zero(x: Node) -> Node:
    """For a steady value. It holds at 0 only where that is proved."""
    if never_negative(horner(poly := multiplied_out(x))):
        return TRUE
    common, poly = content(poly)
    for a, b in combinations(atoms_of(poly), 2):  # as two rates that may tie leave behind
        square = raised({((a, 1),): 1, ((b, 1),): -1}, 2)
        poly = quotient(poly, square) or poly
    if not never_negative(*atoms_of(poly), g.product(common)):
        return FALSE
    if min(poly.values()) > 0:
        return TRUE
    unit = min(abs(Fraction(c)) for c in poly.values())  # so that equal conditions are one
    gains = horner({term: c / unit for term, c in poly.items() if c > 0})
    losses = horner({term: -c / unit for term, c in poly.items() if c < 0})
    return FALSE if gains is ZERO else Lt.of(g.scale(SURE_FACTOR, losses), gains)
