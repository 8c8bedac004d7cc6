"""Proves how a cost behaves as its variable grows, so that a search can leave work out."""

from contextlib import suppress
from fractions import Fraction

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import is_bounded
from nstar.compiler.graph.nodes import ONE, ZERO, Node, Var
from nstar.compiler.graph.operation import Operation
from nstar.compiler.graph.polynomial import (
    Poly,
    TooLarge,
    atoms_of,
    collected,
    content,
    horner,
    multiplied_out,
    weighted_terms,
)
from nstar.compiler.ops.exponential import Exp, Expm1, OneMinusExp
from nstar.compiler.ops.logic import (
    FALSE,
    INFINITY,
    TRUE,
    Abs,
    And,
    Comparison,
    Floor,
    Lt,
)
from nstar.compiler.ops.loops import Integral, Loop, Sum
from nstar.compiler.ops.powers import MAX_UNROLLED_POWER, Pow
from nstar.compiler.rules.closed_forms import degree_in
from nstar.compiler.rules.differences import Difference, NoDerivative
from nstar.compiler.rules.groups import grouped, opened
from nstar.compiler.rules.proofs import is_positive, never_negative, positive_parts
from nstar.compiler.rules.spellings import evaluated_at

# By this factor one sum must exceed another, whatever the rounding.
_SURE_FACTOR = 1 + Fraction(1, 2**10)
_MOST_CONDITIONS = 3


def is_smooth(x: Node, variable: Var) -> bool:
    """Whether it has neither a jump nor a kink as the variable grows, short of "never"."""
    varying = {variable, *(y.bound for y in g.walk(x) if isinstance(y, Loop))}
    pieces = (y for y in g.walk(x) if isinstance(y, Abs | Floor | Comparison))
    return all(INFINITY in y.args or y.variables.isdisjoint(varying) for y in pieces)


def single_optimum(cost: Node, t: Var) -> Node:
    """A condition on the other inputs under which a smooth cost only falls, and then rises.

    The slope of N / D has the sign of D q - N, where q = N' / D' and D' > 0. The slope of that is
    D q', so it can turn only upwards if q never falls (Barlow and Proschan, 1965).
    """
    weight, above, below = _as_ratio(cost, t)
    slope = Difference(t)
    with suppress(TooLarge, NoDerivative):
        pace = _tidy(slope(below), t) if below is not ONE else ONE
        if proved_sign(below, t) > 0 and is_positive(pace, t):
            marginal = _tidy(g.div(_tidy(slope(above), t), pace), t)
            return _is_growth(g.mul(weight, slope.numerator(marginal)), t)
    return FALSE


def rising_threshold(margin: Node, n: Var) -> Node:
    """A condition on the other inputs under which a margin never falls from one count to the next.

    If it has the sign of the step in a cost, that cost only falls, and then rises.
    """
    with suppress(TooLarge, NoDerivative):
        return _is_growth(Difference(n)(margin), n)
    return FALSE


def _is_growth(change: Node, variable: Var) -> Node:
    change = _tidy(change, variable)
    condition = _never_below_zero(opened(change, variable), variable)
    # Its coefficients may have a sign only once they are opened too.
    with suppress(TooLarge):
        return TRUE if _never_below_zero(multiplied_out(change), variable) is TRUE else condition
    return condition


def cost_floor(cost: Node, variable: Var) -> Node:
    """A value that the cost is not below, either here or further on. 0 if none is known."""
    parts = [_by_first_terms(g.scale(c, term)) for c, term in g.terms_of(cost)]
    credits = [x for x in parts if variable not in x.variables and not never_negative(x)]
    parts = [x for x in parts if x not in credits]
    plain = [x for x in parts if not g.holds(x, Operation, depending_on=variable)]
    floor = g.add(*(x for x in plain if never_falls(x, variable)))
    if not (variable in floor.variables and never_negative(*parts, *map(g.neg, credits))):
        return ZERO
    return g.add(floor, *(g.scale(_SURE_FACTOR, x) for x in credits))


def _by_first_terms(product: Node) -> Node:
    """No more than it: an endless sum among its factors counts by its first term."""
    coefficient, factors = g.factors_of(product)
    sums = [x for x, e in factors.items() if isinstance(x, Sum) and x.high is INFINITY and e > 0]
    if not (sums and coefficient > 0 and never_negative(*factors, *(x.body for x in sums))):
        return product
    firsts = ((evaluated_at(x.body, x.bound, x.low), factors[x]) for x in sums)
    return g.mul(g.from_factors(coefficient, factors | dict.fromkeys(sums, 0)), g.product(firsts))


def dies_away(cost: Node, t: Var) -> Node:
    """A condition under which the cost tends to 0, as each of its terms falls like a power."""
    try:
        groups = grouped(opened(cost, t), t)
    except TooLarge:
        return FALSE
    conditions = set()
    for term in groups:
        unbounded = (pair for pair in term if not is_bounded(g.product([pair])))
        degree = degree_in(g.product(unbounded), t)
        if degree is None or never_negative(degree := collected(degree)):
            return FALSE
        conditions.add(TRUE if is_positive(g.neg(degree)) else Lt.of(degree, ZERO))
    return And.of(TRUE, *sorted(conditions, key=lambda condition: condition.key))


def proved_sign(x: Node, variable: Var) -> int:
    """1 or -1 if it has; else 0."""
    with suppress(TooLarge):
        for form in (x, _tidy(x, variable)):
            if never_negative(form) or never_negative(g.neg(form)):
                return 1 if never_negative(form) else -1
    return 0


def never_falls(x: Node, variable: Var) -> bool:
    with suppress(NoDerivative):
        return never_negative(Difference(variable)(x))
    return False


def _as_ratio(cost: Node, t: Var) -> tuple[Node, Node, Node]:
    """A steady weight, N and D. A steady term is dropped."""
    varying = [(c, term) for c, term in g.terms_of(cost) if t in term.variables]
    if len(varying) != 1:
        return ONE, cost, ONE
    ((c, term),) = varying
    coefficient, factors = g.factors_of(term)
    steady = {base: e for base, e in factors.items() if t not in base.variables}
    above = g.product((b, e) for b, e in factors.items() if b not in steady and e > 0)
    below = g.product((b, -e) for b, e in factors.items() if b not in steady and e < 0)
    return g.from_factors(c * coefficient, steady), above, below


def _tidy(x: Node, t: Var) -> Node:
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
        if isinstance(y, Integral):
            groups = grouped(opened(y.body, y.bound), y.bound).items()
            parts = ((horner(weight), g.product(term)) for term, weight in groups)
            return g.add(*(g.mul(w, y.exactly_on((y.bound, f, y.low, y.high))) for w, f in parts))
        return y

    return g.flat(horner(opened(g.transform(x, spelt), t)))


def _as_a_power(c: Fraction, x: Node) -> tuple[Node, int]:
    """exp(c x) as a small power of an exponential that its kin can share."""
    times = abs(c.numerator) if abs(c.numerator) <= MAX_UNROLLED_POWER else 1
    return Exp.of(g.scale(c / times, x)), times


def _spelt_power(x: Pow) -> Node:
    """b^(m + k) as b^m b^k, for a whole k."""
    exponent = horner(multiplied_out(x.exponent))
    whole = next((c for c, term in g.terms_of(exponent) if term is ONE and c.denominator == 1), 0)
    return g.product([(Pow.of(x.base, g.offset(exponent, -whole)), 1), (x.base, int(whole))])


def _never_below_zero(whole: Poly, t: Var) -> Node:
    """That every coefficient is positive, in a basis of values that are."""
    common, poly = content(whole)
    varying = [atom for atom in atoms_of(poly) if t in atom.variables]
    signed = g.product((base, 1) for base, e in common if e % 2 and not never_negative(base))
    if t in signed.variables or not never_negative(*varying):
        return FALSE
    conditions: set[Node] = set()
    for part in positive_parts(poly, varying):
        for coefficient in grouped(part, t).values():
            conditions.add(_is_above_zero(multiplied_out(g.mul(signed, horner(coefficient)))))
    conditions.discard(TRUE)
    if len(conditions) > _MOST_CONDITIONS:
        return FALSE
    return And.of(TRUE, *sorted(conditions, key=lambda condition: condition.key))


def _is_above_zero(poly: Poly) -> Node:
    if never_negative(horner(poly)):
        return TRUE
    common, poly = content(poly)
    if not never_negative(*atoms_of(poly), g.product(common)):
        return FALSE
    gains = horner({term: c for term, c in poly.items() if c > 0})
    losses = horner({term: -c for term, c in poly.items() if c < 0})
    return FALSE if gains is ZERO else Lt.of(g.scale(_SURE_FACTOR, losses), gains)
