"""Sums and integrals in forms that keep their digits."""

from collections.abc import Iterator

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import is_in_order, time_power
from nstar.compiler.graph.nodes import HALF, ONE, ZERO, Add, Node, Var, Variable
from nstar.compiler.graph.polynomial import collected
from nstar.compiler.ops.chains import ChainTotal
from nstar.compiler.ops.logic import INFINITY
from nstar.compiler.ops.loops import Integral, Loop, Sum
from nstar.compiler.rules.rule import rule


@rule
def into_an_average(x: Node, term: Node) -> Iterator[Node]:
    """c - k * integral(f) over a width w is k * integral(c / (k w) - f), and so for a sum.

    So 1 less the average of a reliability is the average of an unreliability.
    """
    weight = g.weight_of(term, x)
    others = g.linear(g.terms_but(x, term))
    factors = g.factors_of(term)[1]
    for whole, exponent in factors.items():
        if exponent != 1 or (width := _width(whole)) is None:
            continue
        outside = g.from_factors(abs(weight), factors | {whole: 0})
        level, sign = g.flat(g.div(others, g.mul(outside, width))), 1 if weight > 0 else -1
        if isinstance(whole, ChainTotal):
            weights = (_beside(level, sign, w) for w in whole.weights)
            yield g.mul(outside, whole.exactly_on((whole.argument, *whole.rates, *weights)))
        elif isinstance(whole, Loop) and not any(y is whole.bound for y in g.walk(level)):
            body = _beside(level, sign, whole.body)
            yield g.mul(outside, whole.exactly_on((whole.bound, body, whole.low, whole.high)))


@rule
def from_its_ends(x: Node) -> Node | None:
    """An integral over the distance from a limit, where the formula asks for that distance.

    The width of [t, t + lead] is then `lead`, and t - u near t has all its digits.
    """
    if not isinstance(x, Integral) or not (x.high is INFINITY or is_in_order(x.low, x.high)):
        return None
    u, low, high = x.bound, x.low, x.high
    width = INFINITY if high is INFINITY else _spread(collected(g.sub(high, low)))
    if high is not INFINITY and _measures_from(x, high):
        half = g.mul(HALF, width)
        return g.add(_from_limit(x, low, 1, half), _from_limit(x, high, -1, half))
    is_window = high is not INFINITY and not low.variables <= width.variables
    if low is not ZERO and (is_window or _measures_from(x, low)) and u in x.body.variables:
        return _from_limit(x, low, 1, width)
    return None


@rule
def from_the_top(x: Loop) -> Loop | None:
    """The integral of f(t - u) up to u = t is one of f(v) from v = 0, which is easier to vary."""
    if not isinstance(x, Integral) or x.high is INFINITY or not is_in_order(x.low, x.high):
        return None
    if not _measures_from(x, x.high):
        return None
    turned = _from_limit(x, x.high, -1, _spread(collected(g.sub(x.high, x.low))))
    return turned if x.high.variables.isdisjoint(turned.body.variables) else None


def _width(x: Node) -> Node | None:
    if isinstance(x, ChainTotal):
        return x.argument
    if not isinstance(x, Sum | Integral) or x.high is INFINITY:
        return None
    if isinstance(x, Sum):
        is_counted = is_in_order(x.low, x.high)
        return collected(g.add(g.sub(x.high, x.low), ONE)) if is_counted else None
    return _spread(collected(g.sub(x.high, x.low)))


def _beside(level: Node, sign: int, body: Node) -> Node:
    return g.linear([(1, level), *((sign * c, term) for c, term in g.terms_of(body))])


def _spread(x: Node) -> Node:
    """A sum with the sums in it opened, if their terms then cancel."""
    if not isinstance(x, Add):
        return x
    terms = g.inner_terms(x)
    opened = g.linear(terms)
    return opened if len(g.terms_of(opened)) < len({part for _, part in terms}) else x


def _measures_from(x: Integral, limit: Node) -> bool:
    """Whether the integrand holds the difference between its variable and this limit."""
    gaps = (y for y in g.walk(x.body) if g.is_sum(y) and x.bound in y.args)
    return any(collected(g.substitute(y, {x.bound: limit})) is ZERO for y in gaps)


def _from_limit(x: Integral, limit: Node, direction: int, width: Node) -> Integral:
    if limit is ZERO and direction == 1:
        return Integral.exactly((x.bound, x.body, ZERO, width))
    old = x.bound.declared
    name = f"{old.name}_{'past_start' if direction == 1 else 'before_end'}"
    distance: Var = g.variable(Variable(name, old.order, time_power(x.bound), may_be_zero=True))
    moved = g.linear([*g.terms_of(limit), (direction, distance)])
    body = g.transform(
        g.substitute(x.body, {x.bound: moved}),
        lambda y: _spread(y) if distance in y.variables else y,
    )
    return Integral.exactly((distance, body, ZERO, width))
