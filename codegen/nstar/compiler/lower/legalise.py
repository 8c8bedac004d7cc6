"""Reshapes a graph into what C will do, step by step: ordered products, shared runtime calls."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from math import factorial

from nstar.compiler import ir
from nstar.compiler.graph.facts import is_unit_heavy
from nstar.compiler.graph.nodes import (
    ONE,
    Add,
    Labels,
    Mul,
    Node,
    Var,
    const,
    linear,
    mul,
    neg,
    one_minus,
    product,
    split_coefficient,
    terms_of,
    transform,
    walk,
)
from nstar.compiler.graph.operation import Operation
from nstar.compiler.graph.ordering import ordered_factors
from nstar.compiler.ops.exponential import Exp, Expm1, ExpTail, OneMinusExp, Tail
from nstar.compiler.ops.gamma import GammaP, IncompleteGamma
from nstar.compiler.ops.logic import Lt, Select
from nstar.compiler.ops.loops import Loop
from nstar.compiler.ops.powers import Pow, Power, Series

_SHORT_TAIL = ExpTail.highest_order


class SeriesCall(Operation):
    """The one call of the runtime that gives a power and all its sums."""

    op_name = "series"


class SeriesField(Operation):
    """One of the results of that call."""

    op_name = "field"

    def __init__(self, args: tuple[Node, ...], member: str) -> None:
        super().__init__(args, member)
        self.member = member

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        assert isinstance(operands[0], ir.Name)
        return ir.member(operands[0], self.member)


def legalised(roots: Sequence[Node], searched: Collection[Node], labels: Labels) -> list[Node]:
    """What depends on no searched or looping variable is grouped, so that it can be hoisted."""
    if not any(isinstance(x, IncompleteGamma) and not _short_order(x) for x in walk(*roots)):
        roots = [transform(root, _without_gamma, labels) for root in roots]
    present = set(walk(*roots))
    varying = {*searched, *(x.bound for x in present if isinstance(x, Loop))}
    has_pow = any(isinstance(x, Pow) for x in present)
    with_sums = {x.args for x in present if isinstance(x, Series) and not isinstance(x, Power)}
    done: dict[Node, Node] = {}

    def legal(x: Node) -> Node:
        if x not in done:
            done[x] = reshaped(_grouped(x, varying))
            if x in labels:
                labels.setdefault(done[x], labels[x])
        return done[x]

    def reshaped(x: Node) -> Node:
        if isinstance(x, Mul):
            bases, exponents = zip(*ordered_factors(x), strict=True)
            return Mul.exactly(tuple(map(legal, bases)), exponents)
        args = tuple(map(legal, x.args))
        if isinstance(x, Power) and isinstance(x.base, Var) and has_pow and x.args not in with_sums:
            return Pow.exactly((args[0], args[2]))  # an exact base needs no complement: save flash
        if isinstance(x, Series):
            return SeriesField.exactly((SeriesCall.exactly(args),), x.op_name)
        if isinstance(x, Tail):  # the ratio first, lest a power of x overflow
            sign, size = split_coefficient(args[0])
            base = size if sign == -1 and x.order % 2 == 0 else args[0]
            return Mul.exactly((x.ratio.exactly(args, x.order), base, base), (1, 1, x.order - 1))
        if isinstance(x, Expm1 | OneMinusExp) and Exp.exactly(x.args) in present:
            return x.exactly_on((*args, legal(Exp.exactly(x.args))))
        return x.exactly_on(args)

    for x in walk(*roots):
        legal(x)
    return [done[root] for root in roots]


def _short_order(x: Node) -> int | None:
    order = x.whole_order if isinstance(x, GammaP) else None
    return order if order and 0 < order <= _SHORT_TAIL else None


def _without_gamma(x: Node) -> Node:
    """The chance of at least k events, for a small k, without the gamma functions' flash."""
    if (k := _short_order(x)) is None:
        return x
    mean = x.args[1]
    head = linear((Fraction(1, factorial(j)), product([(mean, j)])) for j in range(k))
    decay = Exp.of(neg(mean))
    near, far = mul(decay, ExpTail.of_order(k, mean)), one_minus(mul(decay, head))
    return Select.of(Lt.of(mean, const(8)), near, Select.of(Lt.of(mean, const(64)), far, ONE))


def _grouped(x: Node, varying: Collection[Node]) -> Node:
    steady = [arg for arg in x.args if arg.variables.isdisjoint(varying)]
    if not isinstance(x, Add | Mul) or not 1 < len(steady) < len(x.args):
        return x
    if isinstance(x, Add):
        fixed = linear(pair for pair in terms_of(x) if pair[1] in steady)
        return linear([(1, fixed), *(pair for pair in terms_of(x) if pair[1] not in steady)])
    factors = x.factors
    turn = 1 if any(e > 0 for base, e in factors if base in steady) else -1
    fixed = product((base, turn * e) for base, e in factors if base in steady)
    if is_unit_heavy(fixed):
        return x
    return product([(fixed, turn), *((base, e) for base, e in factors if base not in steady)])
