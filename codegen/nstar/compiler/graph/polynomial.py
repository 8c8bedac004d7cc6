"""Sparse polynomials whose unknowns are nodes, with exponents that may be negative."""

import math
from collections import Counter
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import cache, reduce

from nstar.compiler.graph.nodes import (
    ONE,
    Add,
    Const,
    Mul,
    Node,
    Number,
    factors_of,
    flat,
    linear,
    mul,
    own_factors,
    product,
    terms_of,
)

Monomial = tuple[tuple[Node, int], ...]
Poly = dict[Monomial, Number]
Basis = dict[tuple[int, int], Poly]  # the coefficient of p^i (1 - p)^j

MAX_TERMS = 300


class TooLarge(Exception):
    """A polynomial has outgrown MAX_TERMS."""


def monomial(*factors: Iterable[tuple[Node, int]]) -> Monomial:
    merged: dict[Node, int] = {}
    for pairs in factors:
        for atom, exponent in pairs:
            merged[atom] = merged.get(atom, 0) + exponent
    return tuple(sorted([pair for pair in merged.items() if pair[1]], key=lambda pair: pair[0].key))


def inverse(term: Monomial) -> Monomial:
    return tuple((atom, -exponent) for atom, exponent in term)


def single(atom: Node) -> Poly:
    return {((atom, 1),): 1}


def term_of(coefficient: Number, *factors: tuple[Node, int]) -> Poly:
    """One term, with its factors left closed."""
    weight, parts = own_factors(product(factors))
    return total([(monomial(parts.items()), coefficient * weight)])


def joined(*polys: Poly) -> Poly:
    return total(pair for poly in polys for pair in poly.items())


def atoms_of(poly: Poly) -> list[Node]:
    return sorted({atom for term in poly for atom, _ in term}, key=lambda atom: atom.key)


def total(terms: Iterable[tuple[Monomial, Number]]) -> Poly:
    result: Poly = {}
    for term, coefficient in terms:
        before = result.get(term)
        result[term] = coefficient if before is None else before + coefficient
    # Arithmetic on an int is many times as quick as on a Fraction.
    result = {term: c.numerator if c.denominator == 1 else c for term, c in result.items() if c}
    if len(result) > MAX_TERMS:
        raise TooLarge
    return result


def times(a: Poly, b: Poly) -> Poly:
    if len(a) * len(b) > 8 * MAX_TERMS:
        raise TooLarge
    pairs = ((s, c, t, d) for s, c in a.items() for t, d in b.items())
    return total((monomial(s, t) if s and t else s or t, c * d) for s, c, t, d in pairs)


def raised(poly: Poly, exponent: int) -> Poly:
    """To a whole power, which may be huge if it is one term with a coefficient of 1."""
    if list(poly.values()) == [1]:
        return {monomial((atom, e * exponent) for atom, e in term): 1 for term in poly}
    if exponent > MAX_TERMS:
        raise TooLarge
    return reduce(times, [poly] * exponent, {(): 1})


def definition(x: Node) -> Poly:
    """One level of a sum or product, with its operands as unknowns."""
    if isinstance(x, Mul):
        return {monomial(x.factors): 1}
    return total((() if term is ONE else ((term, 1),), c) for c, term in terms_of(x))


def by_power_of(poly: Poly, atom: Node) -> dict[int, Poly]:
    groups: dict[int, Poly] = {}
    for term, coefficient in poly.items():
        exponent = next((e for a, e in term if a is atom), 0)
        rest = tuple(pair for pair in term if pair[0] is not atom) if exponent else term
        groups.setdefault(exponent, {})[rest] = coefficient
    return groups


def replaced(poly: Poly, atom: Node, value: Poly) -> Poly:
    """`value` for `atom`, which may have negative exponents only if `value` is one term."""
    terms: list[tuple[Monomial, Number]] = []
    for exponent, group in by_power_of(poly, atom).items():
        factor: Poly = (
            value if exponent > 0 else {inverse(t): 1 / Fraction(c) for t, c in value.items()}
        )
        for _ in range(abs(exponent)):
            group = times(group, factor)
        terms += group.items()
    return total(terms)


def content(poly: Poly) -> tuple[Monomial, Poly]:
    """The common factor, chosen so that what is left has no negative exponent, and what is left."""
    exponents = [dict(term) for term in poly]
    common = monomial((atom, min(e.get(atom, 0) for e in exponents)) for atom in atoms_of(poly))
    return common, times(poly, {inverse(common): 1}) if common else poly


def quotient(dividend: Poly, divisor: Poly) -> Poly | None:
    """The exact quotient, if there is one. Neither may have a common factor."""
    atoms = atoms_of(dividend)
    if not 2 <= len(divisor) <= len(dividend) + 1 or not set(atoms_of(divisor)) <= set(atoms):
        return None

    @cache
    def order(term: Monomial) -> list[int]:
        exponents = dict(term)
        return [exponents.get(atom, 0) for atom in atoms]

    lead = max(divisor, key=order)
    result: Poly = {}
    while dividend:
        top = max(dividend, key=order)
        factor = monomial(top, inverse(lead))
        if any(exponent < 0 for _, exponent in factor):
            return None
        ratio = Fraction(dividend[top], divisor[lead])
        result[factor] = ratio.numerator if ratio.denominator == 1 else ratio
        dividend = total([*dividend.items(), *times(divisor, {factor: -result[factor]}).items()])
    return result


def degree(factors: Monomial) -> int:
    return sum(abs(exponent) for _, exponent in factors)


def cancelled(factors: Monomial) -> Monomial:
    """The factors, with nested products opened if something in them cancels."""
    parts = [monomial(factors_of(product([factor]))[1].items()) for factor in factors]
    coefficient, merged = factors_of(product(factors))
    is_shorter = coefficient == 1 and degree(monomial(merged.items())) < sum(map(degree, parts))
    return monomial(merged.items()) if is_shorter else factors


def has_both_signs(poly: Poly) -> bool:
    return len({coefficient > 0 for coefficient in poly.values()}) == 2


def _combined(groups: dict[int, Poly], weights: dict[int, int]) -> Poly:
    return total((term, c * weights[k]) for k, group in groups.items() for term, c in group.items())


def in_complement(groups: dict[int, Poly]) -> Basis:
    """A polynomial, given by the powers of p, in those of 1 - p."""
    parts = {
        (0, j): _combined(groups, {k: (-1) ** j * math.comb(k, j) for k in groups})
        for j in range(max(groups) + 1)
    }
    return {powers: part for powers, part in parts.items() if part}


def bernstein(groups: dict[int, Poly]) -> Basis:
    """The same, in products of powers of p and 1 - p that all have one degree."""
    low, high = min(groups), max(groups)
    parts = {
        (i, high - i): _combined(groups, {k: i >= k and math.comb(high - k, i - k) for k in groups})
        for i in range(low, high + 1)
    }
    return {powers: part for powers, part in parts.items() if part}


def horner(
    poly: Poly, leaf: Callable[[Node], Node] = lambda atom: atom, first: Node | None = None
) -> Node:
    """A nested form with few operations. Unknowns that depend on `first` are factored out first."""
    if len(poly) <= 1:
        return linear((c, product((leaf(a), e) for a, e in term)) for term, c in poly.items())
    if all(coefficient < 0 for coefficient in poly.values()):
        return linear([(-1, horner({term: -c for term, c in poly.items()}, leaf, first))])
    common, rest = content(poly)
    if common:
        return product([*((leaf(a), e) for a, e in common), (horner(rest, leaf, first), 1)])
    uses = Counter(atom for term in poly for atom, _ in term)
    atom = max(uses, key=lambda a: (uses[a] > 1, first in a.variables, uses[a], a.key))
    if uses[atom] == 1:
        return linear((1, horner({term: c}, leaf)) for term, c in poly.items())
    inside = {term: c for term, c in poly.items() if any(a is atom for a, _ in term)}
    outside = {term: c for term, c in poly.items() if term not in inside}
    others = horner(outside, leaf, first)
    is_own_sum = len(outside) > 1 and not content(outside)[0]
    rest_terms = terms_of(others) if is_own_sum else [(Fraction(1), others)]
    return linear([(1, horner(inside, leaf, first)), *rest_terms])


def multiplied_out(x: Node, depth: int = 6) -> Poly:
    """x with sums and products opened, but not a sum in a denominator."""
    poly = definition(x) if isinstance(x, Add | Mul | Const) else single(x)
    for atom in atoms_of(poly) if depth else ():
        if isinstance(atom, Mul) or (isinstance(atom, Add) and min(by_power_of(poly, atom)) >= 0):
            value = multiplied_out(atom, depth - 1)
            if len(value) == 1 or (value and min(by_power_of(poly, atom)) >= 0):
                poly = replaced(poly, atom, value)
            elif not value and min(by_power_of(poly, atom)) >= 0:
                poly = by_power_of(poly, atom).get(0, {})
    return poly


def opened_if_small(x: Node, depth: int = 6) -> Node:
    """x multiplied out, or as it is if that would take too many terms."""
    try:
        return horner(multiplied_out(x, depth))
    except TooLarge:
        return x


def weighted_terms(x: Node) -> list[tuple[Fraction, Node]]:
    """Those of x multiplied out."""
    return [(Fraction(c), product(term)) for term, c in multiplied_out(x).items()]


def collected(x: Node) -> Node:
    """x multiplied out, if that makes terms cancel down to one or none; otherwise x."""
    for depth in (1, 2, 4):
        try:
            poly = multiplied_out(x, depth)
        except TooLarge:
            break
        if len(poly) <= 1:
            return flat(mul(horner(poly)))
    return x
