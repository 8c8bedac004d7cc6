"""Proves the conditions of rules, by exact algebra. False means only that no proof was found."""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds, is_bounded, is_nonnegative
from nstar.compiler.graph.nodes import Add, Const, Mul, Node, Var
from nstar.compiler.graph.operation import Operation
from nstar.compiler.graph.polynomial import (
    Poly,
    TooLarge,
    atoms_of,
    bernstein,
    by_power_of,
    content,
    horner,
    joined,
    multiplied_out,
    raised,
    replaced,
    single,
    times,
    weighted_terms,
)
from nstar.compiler.ops.exponential import Exp

_ONE: Poly = {(): 1}
_MAX_SPLITS = 6


def is_zero(x: Node) -> bool:
    """Whether x is 0 for all values, as a ratio of polynomials in the functions that it holds."""
    try:
        above, below = _as_ratio(g.transform(x, _with_plain_operands), {})
    except TooLarge:
        return False
    return not above and bool(below)


def never_negative(*values: Node) -> bool:
    """Goes further than the bounds do: a - (a - b) p is not negative, for a probability p."""
    return all(map(_never_negative, values))


def is_positive(x: Node, positive: Var | None = None) -> bool:
    """Whether x is above 0 for all valid inputs, given that this variable is."""
    if bounds(x)[0] > 0 or x is positive:
        return True
    if isinstance(x, Var):
        return is_nonnegative(x) and not x.declared.may_be_zero
    if isinstance(x, Mul):
        return all(is_positive(base, positive) for base in x.args)
    if isinstance(x, Add):
        only_adds = min(x.weights) > 0 and never_negative(*x.args)
        return only_adds and any(is_positive(term, positive) for term in x.args)
    needed = x.positive_if() if isinstance(x, Operation) else None
    return needed is not None and all(is_positive(part, positive) for part in needed)


def grows_as_a_power(x: Node) -> bool:
    """Whether x grows no faster than some power of its inputs, or of their inverses."""
    if is_bounded(x):
        return True
    if isinstance(x, Mul):
        return all(grows_as_a_power(b) if e > 0 else _falls_as_a_power(b) for b, e in x.factors)
    is_exponential = isinstance(x, Operation) and x.may_grow_exponentially()
    return not is_exponential and all(map(grows_as_a_power, x.args))


def _falls_as_a_power(x: Node) -> bool:
    return bounds(x)[0] > 0 or not any(isinstance(y, Operation) for y in g.walk(x))


def _with_plain_operands(x: Node) -> Node:
    """Operands multiplied out, and exp(a + 2 b) as exp(a) exp(b)^2, so that equals are one node."""
    if isinstance(x, Exp):
        terms = weighted_terms(x.x)
        return g.product(
            (Exp.of(g.scale(Fraction(1, c.denominator), y)), c.numerator) for c, y in terms
        )
    if isinstance(x, Operation):
        return x.on(tuple(horner(multiplied_out(arg)) for arg in x.args))
    return x


def _as_ratio(x: Node, done: dict[Node, tuple[Poly, Poly]]) -> tuple[Poly, Poly]:
    if x in done:
        return done[x]
    above, below = single(x), _ONE
    if isinstance(x, Const):
        above = {(): x.value} if x.value else {}
    elif isinstance(x, Add):
        above = {}
        for weight, term in g.terms_of(x):
            top, bottom = _as_ratio(term, done)
            top = times(top, {(): weight})
            if bottom == below:
                above = joined(above, top)
            else:
                above, below = joined(times(above, bottom), times(top, below)), times(below, bottom)
    elif isinstance(x, Mul):
        above = _ONE
        for base, exponent in x.factors:
            top, bottom = _as_ratio(base, done)[:: 1 if exponent > 0 else -1]
            above = times(above, raised(top, abs(exponent)))
            below = times(below, raised(bottom, abs(exponent)))
    done[x] = above, below
    return done[x]


def _never_negative(x: Node) -> bool:
    if "never_negative" not in x.facts:
        x.facts["never_negative"] = is_nonnegative(x) or _by_its_parts(x) or _as_a_polynomial(x)
    return x.facts["never_negative"]


def _by_its_parts(x: Node) -> bool:
    if isinstance(x, Mul):
        return all(exponent % 2 == 0 or _never_negative(base) for base, exponent in x.factors)
    return isinstance(x, Add) and min(x.weights) > 0 and never_negative(*x.args)


def _as_a_polynomial(x: Node) -> bool:
    if not isinstance(x, Add):
        return False
    try:
        poly = multiplied_out(x, 3)
        atoms = atoms_of(poly)
        coefficients = (c for part in positive_parts(poly, atoms) for c in part.values())
        return never_negative(*atoms) and all(c > 0 for c in coefficients)
    except TooLarge:
        return False


def positive_parts(poly: Poly, atoms: Sequence[Node]) -> Iterator[Poly]:
    """Polynomials that it is a sum of, with weights that are never negative if these atoms are not.

    The weights are powers of p and 1 - p for an atom up to 1, and of n - low for one from low > 0.
    """
    return _parts(poly, set(atoms), _MAX_SPLITS)


def _parts(poly: Poly, atoms: set[Node], splits: int) -> Iterator[Poly]:
    if splits and not all(coefficient > 0 for coefficient in poly.values()):
        common, rest = content(poly)
        poly = times(rest, {tuple(pair for pair in common if pair[0] not in atoms): 1})
        for atom in (atom for atom in atoms_of(poly) if atom in atoms):
            low, high = bounds(atom)
            if high <= 1:
                for part in bernstein(by_power_of(poly, atom)).values():
                    yield from _parts(part, atoms, splits - 1)
                return
            if 0 < low < math.inf:
                moved = replaced(poly, atom, joined(single(atom), {(): Fraction(low)}))
                yield from _parts(moved, atoms - {atom}, splits - 1)
                return
    yield poly
