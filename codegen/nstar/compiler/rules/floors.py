"""Values that a cost is not below, either here or further on, so that a walk can end early."""

from contextlib import suppress

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ZERO, Add, Mul, Node, Var
from nstar.compiler.graph.operation import Operation
from nstar.compiler.graph.polynomial import TooLarge, horner
from nstar.compiler.ops.logic import INFINITY, greatest, least
from nstar.compiler.ops.loops import Sum
from nstar.compiler.rules.differences import Difference, NoDerivative
from nstar.compiler.rules.groups import grouped, opened
from nstar.compiler.rules.proofs import never_negative
from nstar.compiler.rules.shapes import never_falls
from nstar.compiler.rules.signs import SURE_FACTOR, fades, tidied
from nstar.compiler.rules.spellings import evaluated_at


def cost_floor(cost: Node, variable: Var) -> Node:
    """The terms that only rise, less any constant. 0 if it has none."""
    parts = [_by_first_terms(g.scale(c, term)) for c, term in g.terms_of(cost)]
    credits = [x for x in parts if variable not in x.variables and not never_negative(x)]
    parts = [x for x in parts if x not in credits]
    plain = [x for x in parts if not g.holds(x, Operation, depending_on=variable)]
    floor = g.add(*(x for x in plain if never_falls(x, variable)))
    if not (variable in floor.variables and never_negative(*parts, *map(g.neg, credits))):
        return ZERO
    return g.add(floor, *(g.scale(SURE_FACTOR, x) for x in credits))


def _by_first_terms(product: Node) -> Node:
    """No more than it: an endless sum among its factors counts by its first term."""
    coefficient, factors = g.factors_of(product)
    sums = [x for x, e in factors.items() if isinstance(x, Sum) and x.high is INFINITY and e > 0]
    if not (sums and coefficient > 0 and never_negative(*factors, *(x.body for x in sums))):
        return product
    firsts = ((evaluated_at(x.body, x.bound, x.low), factors[x]) for x in sums)
    return g.mul(g.from_factors(coefficient, factors | dict.fromkeys(sums, 0)), g.product(firsts))


def floor_by_parts(cost: Node, t: Var) -> Node:
    """Its sums and products, with each part that settles at its worse end. 0 if that is steady.

    It reuses the values of the cost as they stand, and so is as accurate as they are.
    """
    floor = _extreme(cost, t, is_upper=False) or ZERO
    return floor if t in floor.variables else ZERO


def _extreme(x: Node, t: Var, is_upper: bool) -> Node | None:
    """Of a value that is never negative, from here on."""
    if not never_negative(x):
        return None
    if t not in x.variables:
        return x
    if (limit := _limit_if_monotone(x, t)) is not None:
        return greatest(x, limit) if is_upper else ZERO if limit is ZERO else least(x, limit)
    found: list[Node | None] = [None]
    if isinstance(x, Add) and min(x.weights) > 0:
        found = [_extreme(term, t, is_upper) for term in x.args]
    elif isinstance(x, Mul):
        found = [_extreme(base, t, is_upper == (e > 0)) for base, e in x.factors]
        found += [None] * (is_upper and ZERO in found)
    parts = tuple(filter(None, found))
    if len(parts) == len(found):
        return ZERO if isinstance(x, Mul) and ZERO in parts else x.on(parts)
    return None if is_upper else ZERO


def _limit_if_monotone(x: Node, t: Var) -> Node | None:
    """For a steady value and one term that fades, be that added or taken away."""
    with suppress(TooLarge, NoDerivative):
        groups = grouped(opened(tidied(x, t), t), t)
        varying = [g.product(term) for term in groups if term]
        if len(varying) == 1 and fades(varying[0], t):
            is_monotone = never_negative(g.neg(Difference(t)(varying[0])))
            return horner(groups.get((), {})) if is_monotone else None
    return None
