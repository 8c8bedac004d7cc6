"""What the structure of an expression proves about its rounding, for all valid inputs."""

from collections.abc import Collection, Iterable, Sequence
from fractions import Fraction

import numpy as np

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import (
    as_float,
    bounds,
    is_whole,
    sign_of,
)
from nstar.compiler.graph.nodes import ONE, ZERO, Add, Const, Mul, Node, Var
from nstar.compiler.graph.operation import Bounds, Operation
from nstar.compiler.ops.logarithm import Log
from nstar.compiler.ops.logic import (
    FALSE,
    INFINITY,
    TRUE,
    Abs,
    And,
    Eq,
    Floor,
    Not,
    Or,
    Select,
    magnitude,
)
from nstar.compiler.ops.powers import Pow, Power, Series, Sqrt


def sizes(x: Node) -> Bounds:
    """The least and the most that |x| can be."""
    low, high = bounds(x)
    return max(low, -high, 0), max(high, -low)


def may_cancel(x: Node) -> bool:
    """Whether the terms of a sum may cancel."""
    signs = {sign_of(g.scale(c, term)) for c, term in g.terms_of(x)}
    return g.is_sum(x) and (len(signs) > 1 or 0 in signs)


def may_cross_zero(x: Node) -> bool:
    """Whether it has a factor that is a difference, or a logarithm of either sign."""
    factors = g.factors_of(x.x if isinstance(x, Abs) else x)[1]
    return any(may_cancel(b) or (isinstance(b, Log) and not sign_of(b)) for b in factors)


def breadth(x: Node) -> Node:
    """|x|, as it would be if its terms did not cancel."""
    if isinstance(x, Log) and not sign_of(x):  # it is 0 where its operand and 1 cancel
        return g.offset(magnitude(x), 1)
    if sign_of(x) or not isinstance(x, Add | Mul):
        return magnitude(x)
    if isinstance(x, Add):
        return g.linear((abs(c), breadth(term)) for c, term in g.terms_of(x))
    parts = [(breadth(base) if e > 0 else magnitude(base), e) for base, e in x.factors]
    is_plain = all(part is magnitude(base) for (part, _), base in zip(parts, x.args, strict=True))
    return magnitude(x) if is_plain else g.product(parts)


def is_power_of_two(value: Fraction) -> bool:
    return abs(value.numerator).bit_count() == value.denominator.bit_count() == 1


def is_exact(x: Node, rounded: Collection[Node]) -> bool:
    """Whether the C holds it without error. `rounded` are the variables of integrals."""
    match x:
        case Const():
            return Fraction(float(np.float32(min(abs(as_float(x.value)), 1e38)))) == abs(x.value)
        case Var():
            return x not in rounded
        case Add():
            is_plain = is_whole(x) or (len(x.args) == 1 and is_power_of_two(x.weights[0]))
            return is_plain and all(is_exact(term, rounded) for term in x.args)
        case Select():
            return is_exact(x.yes, rounded) and is_exact(x.no, rounded)
        case Abs():
            return is_exact(x.x, rounded)
    return isinstance(x, Floor) or x is INFINITY


def is_scalable(x: Node) -> bool:
    """An input that the contract lets move by a share of itself. A probability moves less."""
    return isinstance(x, Var) and not x.declared.is_whole and x.declared.high != 1


def follows_an_input(x: Node) -> bool:
    """Whether a small change of some input moves x by as large a share, as it would any error."""
    if isinstance(x, Add):
        return not may_cancel(x) and all(map(follows_an_input, x.args))
    return any(map(is_scalable, lone_factors(x)))


def lone_factors(x: Node) -> list[Var]:
    """The variables that are factors of x, and are found nowhere else in it."""
    factors = g.factors_of(x)[1]
    others = [base for base in factors if not isinstance(base, Var)]
    variables = (base for base in factors if isinstance(base, Var))
    return [v for v in variables if not any(v in other.variables for other in others)]


def private_inputs(term: Node, whole: Node, roots: Sequence[Node]) -> list[Var]:
    """The inputs that scale this term of a sum, and reach the roots by no other way.

    An error in the term is then no worse than one in such an input, which the contract allows.
    """
    beside = [other for other in whole.args if other is not term]
    elsewhere = set(g.walk(*roots, *beside, into=lambda x: x is not whole))
    return [v for v in lone_factors(term) if v not in elsewhere and not v.declared.is_whole]


def exact_zero(x: Node, positive: Node | None = None) -> Node:
    """A condition under which x is 0 because an input makes it so, and not by underflow."""

    def of(part: Node) -> Node:
        return exact_zero(part, positive)

    if x is ZERO:
        return TRUE
    if isinstance(x, Var):
        may_be_zero = x is not positive and (x.declared.may_be_zero or x.declared.low < 0)
        return Eq.of(x, ZERO) if may_be_zero else FALSE
    if isinstance(x, Mul):
        return any_of(of(base) for base, exponent in x.factors if exponent > 0)
    if isinstance(x, Add) and may_cancel(x):
        is_plain = len(x.args) == 2 and all(is_exact(term, ()) for term in x.args)
        return Eq.of(x, ZERO) if is_plain and sizes(x)[0] == 0 else FALSE
    if isinstance(x, Add):
        return all_of(map(of, x.args))
    if isinstance(x, Select):
        return _either(x, of(x.yes), of(x.no))
    if isinstance(x, Sqrt | Abs | Pow):
        return of(x.args[0])
    if isinstance(x, Series) and not isinstance(x, Power):
        return of(x.count)
    if isinstance(x, Log) and positive in x.variables and len(g.terms_of(x.args[0])) == 1:
        return Eq.of(x.args[0], ONE)  # a search may land just there
    factored = x.with_zero_factored_out() if isinstance(x, Operation) else None
    return of(factored) if factored else FALSE


def exact_infinity(x: Node, endless: Collection[Node]) -> Node:
    """A condition under which x is infinite because one of these inputs is "never"."""

    def of(part: Node) -> Node:
        return exact_infinity(part, endless)

    if x.variables.isdisjoint(endless):
        return FALSE
    if isinstance(x, Var):
        return Eq.of(x, INFINITY)
    if isinstance(x, Mul) and all(e > 0 or b.variables.isdisjoint(endless) for b, e in x.factors):
        steady = (base for base in x.args if base.variables.isdisjoint(endless))
        is_lone = sum(not base.variables.isdisjoint(endless) for base in x.args) == 1
        no_zero = Not.of(any_of(map(exact_zero, steady)))
        return all_of([any_of(map(of, x.args)), no_zero]) if is_lone else FALSE
    if isinstance(x, Add) and (
        not may_cancel(x) or sum(bool(term.variables) for term in x.args) == 1
    ):
        return any_of(map(of, x.args))
    if isinstance(x, Select):
        return _either(x, of(x.yes), of(x.no))
    is_rising = (
        isinstance(x, Pow) and isinstance(x.exponent, Var | Const) and sign_of(x.exponent) > 0
    )
    return of(x.args[0]) if is_rising or isinstance(x, Sqrt | Abs) else FALSE


def _either(x: Select, yes: Node, no: Node) -> Node:
    if yes is no or FALSE not in (yes, no):
        return Select.of(x.condition, yes, no)
    return all_of([x.condition, yes] if no is FALSE else [Not.of(x.condition), no])


def all_of(conditions: Iterable[Node]) -> Node:
    return And.of(TRUE, *sorted(set(conditions), key=lambda x: x.key))


def any_of(conditions: Iterable[Node]) -> Node:
    return Or.of(FALSE, *sorted(set(conditions), key=lambda x: x.key))
