"""Fixes the order in which the C takes each step, since what can overflow depends on it."""

from collections.abc import Collection, Sequence
from fractions import Fraction
from math import factorial

from nstar.compiler.bound.traits import sizes
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import is_unit_heavy
from nstar.compiler.graph.nodes import ONE, Add, Mul, Node, Notes
from nstar.compiler.graph.ordering import OrderedMul, ordered_factors
from nstar.compiler.ops.exponential import Exp, ExpTail, Tail
from nstar.compiler.ops.gamma import GammaP, IncompleteGamma
from nstar.compiler.ops.logic import And, Lt, Select
from nstar.compiler.ops.loops import Integral, Loop
from nstar.compiler.rules.integrals import from_its_ends
from nstar.compiler.rules.landmarks import landmarks

_SHORT_TAIL = ExpTail.highest_order


def with_exact_limits(root: Node, *notes: Notes) -> Node:
    """Each integral measured from the limits that its integrand measures from."""
    if not g.holds(root, Integral):
        return root
    return g.transform(root, lambda x: from_its_ends(x) or x, *notes)


class Arranger:
    """What depends on no searched or looping variable is grouped, so that it can be hoisted."""

    def __init__(self, roots: Sequence[Node], searched: Collection[Node], *notes: Notes) -> None:
        """An arranged value takes over its entry in each of `notes`."""
        self._notes = notes
        present = list(g.walk(*roots))
        self._has_gammas = any(
            isinstance(x, IncompleteGamma) and not _short_order(x) for x in present
        )
        self._varying = {*searched, *(x.bound for x in present if isinstance(x, Loop))}
        self._done: dict[Node, Node] = {}

    def formula(self, root: Node) -> Node:
        if not self._has_gammas:
            root = g.transform(root, _without_gamma, *self._notes)
        return self(root)

    def __call__(self, root: Node) -> Node:
        """Parts that have been arranged already stay as they are."""
        for x in g.walk(root, into=lambda x: x not in self._done):
            if x not in self._done:
                done = self._done[x] = self._reshaped(_grouped(x, self._varying))
                self._done.setdefault(done, done)
                g.pass_on(x, done, self._notes)
        return self._done[root]

    def _reshaped(self, x: Node) -> Node:
        if isinstance(x, Mul):
            bases, exponents = zip(*_small_factors_last(x), strict=True)
            return OrderedMul.exactly(tuple(map(self, bases)), exponents)
        args = tuple(map(self, x.args))
        if isinstance(x, Tail):  # the ratio first, lest a power of x overflow
            sign, size = g.split_coefficient(args[0])
            base = size if sign == -1 and x.order % 2 == 0 else args[0]
            ratio = self._done.setdefault(r := x.ratio.exactly(args, x.order), r)
            return OrderedMul.exactly((ratio, base, base), (1, 1, x.order - 1))
        if isinstance(x, Loop) and x.runtime_name in ("integral", "smooth_sum"):
            args = (*args, *map(self, landmarks(x)))
        return x.exactly_on(args)


def _small_factors_last(x: Mul) -> list[tuple[Node, int]]:
    """Whatever underflows on the way then leaves a result that is as tiny."""
    factors = ordered_factors(x)
    small = [(base, e) for base, e in factors if e > 0 and sizes(base)[1] <= 1]
    others = [factor for factor in factors if factor not in small]
    is_free = not isinstance(x, OrderedMul) and others and others[0][1] > 0
    return [*others, *small] if is_free else factors


def _short_order(x: Node) -> int | None:
    order = x.whole_order if isinstance(x, GammaP) else None
    return order if order and 0 < order <= _SHORT_TAIL else None


def _without_gamma(x: Node) -> Node:
    """The chance of at least k events, for a small k, without the gamma functions' flash."""
    if (k := _short_order(x)) is None:
        return x
    mean = x.args[1]
    head = g.linear((Fraction(1, factorial(j)), g.product([(mean, j)])) for j in range(k))
    decay = Exp.of(g.neg(mean))
    near, far = g.mul(decay, ExpTail.of_order(k, mean)), g.one_minus(g.mul(decay, head))
    return Select.of(Lt.of(mean, g.const(8)), near, Select.of(Lt.of(mean, g.const(64)), far, ONE))


def _grouped(x: Node, varying: Collection[Node]) -> Node:
    steady = [arg for arg in x.args if arg.variables.isdisjoint(varying)]
    if isinstance(x, OrderedMul) or not 1 < len(steady) < len(x.args):
        return x
    if isinstance(x, And):
        return And.of(And.of(*steady), *(arg for arg in x.args if arg not in steady))
    if isinstance(x, Add):
        fixed = g.linear(pair for pair in g.terms_of(x) if pair[1] in steady)
        return g.linear([(1, fixed), *(pair for pair in g.terms_of(x) if pair[1] not in steady)])
    if not isinstance(x, Mul):
        return x
    turn = 1 if any(e > 0 for base, e in x.factors if base in steady) else -1
    fixed = g.product((base, turn * e) for base, e in x.factors if base in steady)
    if is_unit_heavy(fixed):
        return x
    return g.product([(fixed, turn), *((base, e) for base, e in x.factors if base not in steady)])
