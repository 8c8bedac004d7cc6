"""Where a loop's term may peak, bend or jump: a panel of the quadrature ends at each such place.

They are hints, so none needs a proof. A false one costs a panel.
"""

from collections.abc import Iterator

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds, is_nonnegative, is_nonpositive
from nstar.compiler.graph.nodes import ONE, ZERO, Add, Const, Mul, Node, Var
from nstar.compiler.ops.chains import Chain
from nstar.compiler.ops.exponential import Exp, Expm1, Exprel, ExpTail, OneMinusExp
from nstar.compiler.ops.gamma import GammaP, GammaQ, Poisson
from nstar.compiler.ops.logarithm import Log, Log1p
from nstar.compiler.ops.logic import Abs, Comparison, magnitude
from nstar.compiler.ops.loops import Loop
from nstar.compiler.ops.normal import NormalTail
from nstar.compiler.ops.powers import Pow, Raised, Sqrt

MOST_LANDMARKS = 6  # as the runtime has it

Equation = tuple[Node, Node]  # a value, and what it is at the landmark


def landmarks(loop: Loop) -> list[Node]:
    """Peaks and jumps come first, and then mere changes of scale."""
    u = loop.bound
    parts = [x for x in g.walk(loop.body, into=lambda x: u in x.variables) if u in x.variables]
    equations = (e for find in (_turns, _scales) for x in parts for e in find(x, u))
    places = (
        g.flat(place) for value, target in equations for place in _places_where(value, target, u)
    )
    outside = {loop.low, loop.high, ZERO}
    usable = (
        x
        for x in places
        if x not in outside and x.variables <= loop.variables and bounds(x)[1] > bounds(loop.low)[0]
    )
    return list(dict.fromkeys(usable))[:MOST_LANDMARKS]


def _turns(x: Node, u: Var) -> Iterator[Equation]:
    if g.is_sum(x):
        yield x, ZERO
    elif isinstance(x, Comparison):
        yield g.sub(x.left, x.right), ZERO
    elif isinstance(x, Log):
        yield x.x, ONE
    elif isinstance(x, NormalTail):
        yield x.x, ZERO
    elif isinstance(x, Poisson | GammaP | GammaQ) and not isinstance(x.args[0], Const):
        yield g.sub(*x.args), ZERO


def _scales(x: Node, u: Var) -> Iterator[Equation]:
    if isinstance(x, Exp | Expm1 | OneMinusExp | Exprel | ExpTail | Log1p):
        yield from ((magnitude(part), ONE) for part in _parts(x.x, u))
    elif isinstance(x, Poisson | GammaP | GammaQ) and isinstance(order := x.args[0], Const):
        yield x.args[1], order if order.value > 1 else ONE
    elif isinstance(x, NormalTail):
        yield magnitude(x.x), ONE
    elif isinstance(x, Raised) and u in x.exponent.variables:
        yield magnitude(x.logarithm()), ONE
    elif isinstance(x, Chain):
        yield g.mul(x.argument, g.add(*x.rates)), ONE
    elif g.is_sum(x) and (is_nonnegative(x) or is_nonpositive(x)):
        steady = g.linear(term for term in g.terms_of(x) if u not in term[1].variables)
        yield from ((part, steady) for part in _parts(x, u) if steady is not ZERO)


def _parts(x: Node, u: Var) -> Iterator[Node]:
    """The terms of x that vary, with a factor that they share multiplied in."""
    coefficient, factors = g.own_factors(x)
    varying = [base for base in factors if u in base.variables]
    if len(varying) != 1 or not g.is_sum(varying[0]) or factors[varying[0]] != 1:
        yield x
        return
    shared = g.from_factors(coefficient, factors | {varying[0]: 0})
    for weight, term in g.terms_of(varying[0]):
        if u in term.variables:
            yield from _parts(g.scale(weight, g.mul(shared, term)), u)


def _places_where(x: Node, target: Node, u: Var) -> Iterator[Node]:
    """The values of u at which x is the target, where u enters by one way only."""
    if x is u:
        yield target
        return
    if isinstance(x, Mul):
        coefficient, factors = g.factors_of(x)
        ways = [base for base in factors if u in base.variables]
    else:
        ways = [arg for arg in x.args if u in arg.variables]
    if len(ways) != 1:
        return
    (inner,) = ways
    targets: list[Node] = []
    if isinstance(x, Add):
        weight = x.weights[x.args.index(inner)]
        others = ((-c, term) for c, term in g.terms_of(x) if term is not inner)
        targets = [g.scale(1 / weight, g.linear([(1, target), *others]))]
    elif isinstance(x, Mul) and (target is not ZERO or factors[inner] > 0):
        power = g.div(target, g.from_factors(coefficient, factors | {inner: 0}))
        root = _root(g.flat(power), factors[inner])
        targets = [root, g.neg(root)] if factors[inner] % 2 == 0 else [root]
    elif isinstance(x, Pow) and inner is x.base and not is_nonpositive(target):
        targets = [Pow.of(target, g.div(ONE, x.exponent))]
    elif isinstance(x, Sqrt):
        targets = [g.mul(target, target)]
    elif isinstance(x, Abs):
        targets = [target, g.neg(target)]
    elif isinstance(x, Log):
        targets = [Exp.of(target)]
    elif isinstance(x, Exp) and not is_nonpositive(target):
        targets = [Log.of(target)]
    for inner_target in dict.fromkeys(targets):
        low, high = bounds(inner)
        if bounds(inner_target)[1] > low and bounds(inner_target)[0] < high:
            yield from _places_where(inner, inner_target, u)


def _root(x: Node, order: int) -> Node:
    coefficient, factors = g.factors_of(x)
    if x is ZERO or abs(order) == 1:
        return g.product([(x, order if x is not ZERO else 1)])
    whole = g.product((base, e // order) for base, e in factors.items() if e % order == 0)
    left = g.from_factors(coefficient, {base: e for base, e in factors.items() if e % order})
    return g.mul(whole, Pow.of(left, g.div(ONE, g.const(order))))
