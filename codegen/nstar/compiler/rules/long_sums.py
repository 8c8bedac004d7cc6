"""A sum of f(k t) over all k, less the integral of f over t, which it nearly equals for a small t.

The time from a fault to the periodic check that finds it is such a difference.
"""

from contextlib import suppress
from fractions import Fraction
from functools import reduce

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import time_power
from nstar.compiler.graph.nodes import HALF, ONE, ZERO, Label, Labels, Mul, Node, Var, Variable
from nstar.compiler.graph.operation import CONSTANT_BITS
from nstar.compiler.graph.polynomial import (
    Poly,
    TooLarge,
    by_power_of,
    horner,
    joined,
    multiplied_out,
)
from nstar.compiler.ops.gamma import Gamma, LowerGamma
from nstar.compiler.ops.logic import INFINITY, Select, greatest
from nstar.compiler.ops.loops import Integral, IsDense, Sum, SumHead
from nstar.compiler.ops.powers import Pow, Sqrt
from nstar.compiler.rules.bends import bends_of
from nstar.compiler.rules.closed_forms import degree_in, term_by_term
from nstar.compiler.rules.groups import grouped, opened
from nstar.compiler.rules.landmarks import landmarks
from nstar.compiler.rules.proofs import is_positive
from nstar.compiler.rules.spellings import evaluated_at, gamma_stepped_down

_TERMS_IN_A_BEND = 3  # with which a sum is within 1e-11 of its integral there
_ROUNDING = Fraction(1, 2 ** (CONSTANT_BITS - 8))  # of a constant such as sqrt(pi)


def sum_less_its_integral(x: Node, t: Var, labels: Labels) -> Node | None:
    """a S + b = a (S - I / t) + (a I / t + b), where the last two terms cancel in the algebra.

    S is the sum of f(k t), and I the integral of f from 0 to infinity. This is no `rule`, as
    its quick form of S - I / t is equal only within an error that the C watches.
    """
    parts = g.walk(x, into=lambda y: isinstance(y, g.Add | Mul)) if g.is_sum(x) else ()
    for whole in (y for y in parts if isinstance(y, Sum) and t in y.variables):
        with suppress(TooLarge):
            if form := _without_the_integral(x, whole, t, labels):
                return form
    return None


def _without_the_integral(x: Node, whole: Sum, t: Var, labels: Labels) -> Node | None:
    if whole.runtime_name != "smooth_sum" or whole.low not in (ZERO, ONE):
        return None
    by_power = by_power_of(multiplied_out(x), whole)
    if set(by_power) != {0, 1}:
        return None
    age = g.variable(Variable("age", whole.bound.declared.order, time_power(t), may_be_zero=True))
    term = evaluated_at(whole.body, whole.bound, g.div(age, t))
    spacing = None if t in term.variables else _spacing(term, age, t)
    if spacing is None:
        return None
    area = g.div(_spelt(Integral.exactly((age, term, ZERO, INFINITY))), t)
    weight = horner(by_power[1])
    rest = _cancelled(_as_polynomial(g.mul(weight, area)), _as_polynomial(horner(by_power[0])))
    if rest is None:
        return None
    surplus = Select.of(IsDense.of(spacing), _by_its_head(whole, term, age, t), g.sub(whole, area))
    labels.setdefault(surplus, Label("surplus", "What the sum exceeds its integral by."))
    return g.add(g.mul(weight, surplus), *(horner({part: c}) for part, c in rest.items()))


def _by_its_head(whole: Sum, term: Node, age: Var, t: Var) -> Node:
    """S - I / t. Most of it is half of f(0), and what f has lost since then gives the rest."""
    first = evaluated_at(term, age, ZERO)
    reach = g.scale(SumHead.TAIL_START, t)
    lost_area = g.div(Integral.exactly((age, _lost(term, age), ZERO, reach)), t)
    lost_terms = SumHead.of_term(whole.bound, _lost(whole.body, whole.bound))
    half = g.mul(HALF, first)
    return g.linear([(1 if whole.low is ZERO else -1, half), (1, lost_area), (-1, lost_terms)])


def _lost(term: Node, age: Var) -> Node:
    """f(0) - f, part by part, so that each of a mixture of lives is a plain complement."""
    losses = ((w, g.sub(evaluated_at(part, age, ZERO), part)) for w, part in _parts(term, age))
    return g.add(*(g.mul(weight, loss) for weight, loss in losses))


def _parts(x: Node, variable: Var) -> list[tuple[Node, Node]]:
    """Steady weights, each with a product that varies."""
    groups = grouped(opened(x, variable), variable)
    return [(horner(weight), g.product(part)) for part, weight in groups.items()]


def _spacing(term: Node, age: Var, t: Var) -> Node | None:
    """At most 1 if the term outlives the head, and each of its bends holds several terms."""
    varying = [y for y in g.walk(term) if age in y.variables]
    has_poles = any(
        any(e < 0 and age in base.variables for base, e in y.factors)
        if isinstance(y, Mul)
        else isinstance(y, Pow | Sqrt) and degree_in(y, age) is None
        for y in varying
    )
    bends = bends_of(term, age)
    if has_poles or bends is None or {place.kind for place in bends.places} != {"decay"}:
        return None
    terms = greatest(g.const(SumHead.TAIL_START), g.scale(_TERMS_IN_A_BEND, bends.sharpness))
    shares = []
    for place in bends.places:
        peak = g.offset(greatest(place.mark, ZERO), 1) if place.mark is not ZERO else ONE
        shares.append(g.div(evaluated_at(place.value, age, g.mul(terms, Sqrt.of(peak), t)), peak))
    return reduce(greatest, shares)


def _as_polynomial(x: Node) -> Poly:
    return multiplied_out(g.transform(x, _spelt))


def _spelt(x: Node) -> Node:
    """One spelling for a mean life, be it written as an integral or in closed form."""
    if isinstance(x, Integral) and x.low is ZERO and x.high is INFINITY:
        return g.add(*(g.mul(w, _area(part, x.bound)) for w, part in _parts(x.body, x.bound)))
    if isinstance(x, LowerGamma) and x.end is INFINITY:
        return g.mul(Gamma.of(x.order), Pow.of(x.decay, g.neg(x.order)))
    return gamma_stepped_down(x) or x


def _area(term: Node, age: Var) -> Node:
    """From 0 to infinity, in units of the term's own scale."""
    places = landmarks(Integral.exactly((age, term, ZERO, INFINITY)))
    unit = next(filter(is_positive, places), ONE)
    share = g.variable(Variable("share", age.declared.order, may_be_zero=True))
    scaled = Integral.exactly((share, evaluated_at(term, age, g.mul(share, unit)), ZERO, INFINITY))
    closed = term_by_term(scaled)
    return g.mul(unit, g.transform(closed, _spelt) if closed else scaled)


def _cancelled(a: Poly, b: Poly) -> Poly | None:
    """Their sum, if some term is gone from it."""
    whole = joined(a, b)
    gone = {part for part in a if abs(Fraction(whole.get(part, 0), a[part])) < _ROUNDING}
    return {part: c for part, c in whole.items() if part not in gone} if gone else None
