"""Proves how a cost behaves as its variable grows, so that a search can leave work out."""

from contextlib import suppress

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import is_bounded
from nstar.compiler.graph.nodes import ONE, ZERO, Node, Var
from nstar.compiler.graph.polynomial import TooLarge, collected
from nstar.compiler.ops.logic import FALSE, INFINITY, TRUE, Abs, And, Comparison, Floor, Lt
from nstar.compiler.ops.loops import Loop
from nstar.compiler.rules.closed_forms import degree_in
from nstar.compiler.rules.differences import Difference, NoDerivative
from nstar.compiler.rules.groups import grouped, opened
from nstar.compiler.rules.proofs import is_positive, never_negative
from nstar.compiler.rules.signs import (
    fades,
    never_negative_if,
    positive_if,
    provided,
    starts_at_zero_or_more,
    tidied,
)


def is_smooth(x: Node, variable: Var) -> bool:
    """Whether it has neither a jump nor a kink as the variable grows, short of "never"."""
    varying = {variable, *(y.bound for y in g.walk(x) if isinstance(y, Loop))}
    pieces = (y for y in g.walk(x) if isinstance(y, Abs | Floor | Comparison))
    return all(INFINITY in y.args or y.variables.isdisjoint(varying) for y in pieces)


def single_optimum(cost: Node, t: Var) -> Node:
    """A condition on the other inputs under which a smooth cost only falls, and then rises.

    The slope of N / D has the sign of D q - N, where q = N' / D' and D' > 0. The slope of that is
    D q', so it can turn only upwards if q never falls (Barlow and Proschan, 1965). With D' < 0,
    the same goes for -q.
    """
    weight, above, below = _as_ratio(cost, t)
    slope = Difference(t)
    with suppress(TooLarge, NoDerivative):
        pace = slope(below) if below is not ONE else ONE
        if proved_sign(below, t) <= 0:
            signs = provided([starts_at_zero_or_more(below, t), positive_if(pace, t)])
        elif (signs := positive_if(pace, t)) is FALSE:
            pace = g.neg(pace)
            signs = positive_if(pace, t)
        if signs is not FALSE:
            return provided([signs, _rising_ratio(weight, slope(above), pace, t)])
    return FALSE


def marginal_form(cost: Node, t: Var) -> Node | None:
    """N' D - N D' for a ratio, with the two slopes collected and what they share divided out.

    That is the marginal cost held against the mean cost, as in h(t) times the mean use for an age.
    """
    weight, above, below = _as_ratio(cost, t)
    with suppress(TooLarge, NoDerivative):
        top, bottom = (tidied(Difference(t)(x), t) for x in (above, below))
        if below is not ONE and not any(g.holds(x, Loop) for x in (top, bottom)):
            upper, lower = g.factors_of(top)[1], g.factors_of(bottom)[1]
            shared = g.product(
                (base, min(e, lower[base]))
                for base, e in upper.items()
                if base in lower and is_positive(base, t)
            )
            top, bottom = (g.flat(g.div(x, shared)) for x in (top, bottom))
            return g.mul(weight, g.sub(g.mul(top, below), g.mul(bottom, above)))
    return None


def _rising_ratio(weight: Node, above: Node, below: Node, t: Var) -> Node:
    """For a positive `below`. If both fade, the ratio of their slopes will do (l'Hopital).

    So a failure rate rises if the logarithm of its density is concave.
    """
    slope = Difference(t)

    def by_its_slope(top: Node, bottom: Node) -> Node:
        ratio = tidied(g.div(tidied(top, t), tidied(bottom, t)), t)
        return never_negative_if(g.mul(weight, slope.numerator(ratio)), t)

    condition = by_its_slope(above, below)
    if condition is FALSE and fades(above, t) and fades(below, t):
        top, bottom = (g.neg(slope(tidied(x, t))) for x in (above, below))
        if (falls := positive_if(bottom, t)) is not FALSE:
            return provided([falls, by_its_slope(top, bottom)])
    return condition


def rising_threshold(margin: Node, n: Var) -> Node:
    """A condition on the other inputs under which a margin never falls from one count to the next.

    If it has the sign of the step in a cost, that cost only falls, and then rises.
    """
    with suppress(TooLarge, NoDerivative):
        return never_negative_if(Difference(n)(margin), n)
    return FALSE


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
        for form in (x, tidied(x, variable)):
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
