"""1 - x without the subtraction."""

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import as_share, is_in_order, is_whole
from nstar.compiler.graph.nodes import ONE, ZERO, Node
from nstar.compiler.graph.operation import Differences, Operation
from nstar.compiler.graph.polynomial import collected, opened_if_small
from nstar.compiler.ops.gamma import Poisson
from nstar.compiler.ops.loops import Sum
from nstar.compiler.rules.rule import rule


def complement(x: Node) -> Node:
    if isinstance(x, Operation) and not isinstance(x, Sum):
        return x.complement()
    written = g.sub(ONE, x)  # a rule takes the form that it replaces first
    return other_binomial_terms(written, x) or other_share(written, x) or g.one_minus(x)


@rule
def other_share(_one_minus_x: Node, x: Node) -> Node | None:
    """1 - a / (a + b) = b / (a + b)"""
    share = as_share(x)
    return g.div(*share[1:]) if share else None


@rule
def other_binomial_terms(_one_minus_x: Node, x: Node) -> Node | None:
    """1 less the binomial terms from first to last is those below first and those above last."""
    if not isinstance(x, Sum) or (trials := _trials(x)) is None:
        return None
    j, body, first, last = x.args
    if not (
        is_in_order(ZERO, first) and (first is ZERO or last is trials or is_in_order(first, last))
    ):
        return None  # the two rests might overlap
    below = ZERO if first is ZERO else Sum.of(j, body, ZERO, g.offset(first, -1))
    above = ZERO if last is trials else Sum.of(j, body, g.offset(last, 1), trials)
    return g.add(below, above)


def binomial_step(x: Node, d: Differences) -> Node | None:
    """With one more trial, the terms up to `last` lose the chance of a hit times the last one."""
    trials = _trials(x) if isinstance(x, Sum) and x.low is ZERO else None
    if not (isinstance(x, Sum) and trials):
        return None
    hits = next(y for y in g.factors_of(x.body)[1] if isinstance(y, Poisson) and y.k is x.bound)
    chance = g.flat(g.div(hits.mean, trials))
    if not d.steps_by_one(trials, chance, x.high):
        return None
    last = g.substitute(x.body, {x.bound: x.high})
    return g.neg(g.mul(chance, g.transform(last, _with_counts_merged)))


def _with_counts_merged(x: Node) -> Node:
    return opened_if_small(x) if g.is_sum(x) and is_whole(x) else x


def _trials(x: Sum) -> Node | None:
    """n, if the term is the binomial probability of j in n, as `binomial_term` writes it."""
    coefficient, factors = g.factors_of(x.body)
    if coefficient != 1 or sorted(factors.values()) != [-1, 1, 1]:
        return None
    whole, a, b = sorted(factors, key=factors.__getitem__)
    if not (isinstance(whole, Poisson) and isinstance(a, Poisson) and isinstance(b, Poisson)):
        return None
    n = whole.k
    adds_up = all(
        collected(g.sub(g.add(*pair), n)) is ZERO for pair in zip(a.args, b.args, strict=True)
    )
    is_fixed = x.bound not in a.mean.variables | b.mean.variables
    return n if adds_up and is_fixed and whole.mean is n and x.bound in (a.k, b.k) else None
