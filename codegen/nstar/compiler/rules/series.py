"""Functions as polynomials in other functions, so that terms can cancel symbolically."""

import math
from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds, is_nonnegative, is_nonpositive
from nstar.compiler.graph.nodes import Const, Node
from nstar.compiler.graph.operation import Operation
from nstar.compiler.graph.polynomial import (
    Monomial,
    Poly,
    collected,
    joined,
    multiplied_out,
    term_of,
)
from nstar.compiler.ops.exponential import Exp, Expm1, ExpTail, OneMinusExp, SeriesRest, Tail
from nstar.compiler.ops.gamma import GammaP, GammaQ
from nstar.compiler.ops.logarithm import Log1p, Logarithm, Logrel, LogTail
from nstar.compiler.ops.normal import NormalTail
from nstar.compiler.ops.powers import Deficit, Excess, Geometric, Pow, Power
from nstar.compiler.rules.rule import rule

Changes = dict[Node, Poly]  # each node, and a polynomial that equals it

_MAX_SHIFT = 4
_MAX_POWER = 8


class Split(NamedTuple):
    """A leading part, and a remainder that the runtime has by itself."""

    lead: Poly
    remainder: Poly


def splits(x: Node) -> list[Split]:
    rules = (last_power_times_count, count_less_deficit, first_poisson_term, first_series_term)
    return [split for find in rules if (split := find(x))]


def taylor_operand(x: Node) -> Node | None:
    return x.taylor_operand() if isinstance(x, Operation) else None


@rule
def last_power_times_count(x: Node) -> Split | None:
    """geometric(a, n) = n a^n + excess(a, n)"""
    if not isinstance(x, Geometric):
        return None
    lead = term_of(1, (x.count, 1), (Power.of(*x.args), 1))
    return Split(lead, term_of(1, (Excess.of(*x.args), 1)))


@rule
def count_less_deficit(x: Node) -> Split | None:
    """geometric(a, n) = n - deficit(a, n)"""
    if not isinstance(x, Geometric):
        return None
    return Split(term_of(1, (x.count, 1)), term_of(-1, (Deficit.of(*x.args), 1)))


@rule
def first_poisson_term(x: Node) -> Split | None:
    """P(k, y) = y^k exp(-y) / k! + P(k + 1, y), for a whole k, y >= 0; P(1, y) is 1 - exp(-y)."""
    if isinstance(x, GammaP) and x.whole_order is not None:
        k, y = x.whole_order, x.x
    elif isinstance(x, OneMinusExp) and is_nonpositive(x.x):
        k, y = 1, g.neg(x.x)
    else:
        return None
    lead = term_of(Fraction(1, math.factorial(k)), (y, k), (Exp.of(g.neg(y)), 1))
    return Split(lead, term_of(1, (GammaP.of(g.const(k + 1), y), 1)))


@rule
def first_series_term(x: Node) -> Split | None:
    """A tail of the series of exp or log is its first term and the next tail."""
    if not isinstance(x, Expm1 | OneMinusExp | Log1p | Tail):
        return None
    k = x.order if isinstance(x, Tail) else 1
    sign = Fraction(-1 if isinstance(x, OneMinusExp) else 1)
    is_log = isinstance(x, Log1p | LogTail)
    tail = LogTail if is_log else ExpTail
    if k >= tail.highest_order:
        return None
    lead = term_of(sign / (k if is_log else math.factorial(k)), (x.x, k))
    return Split(lead, term_of(-sign if is_log else sign, (tail.of_order(k + 1, x.x), 1)))


@rule
def taylor(x: Node, terms: int) -> Poly:
    """A function with a series operand is the first terms of its series, and the exact rest."""
    u = taylor_operand(x)
    assert u is not None
    is_log = isinstance(x, Logarithm | Logrel)
    tail = LogTail if is_log else ExpTail
    shift = x.order if isinstance(x, SeriesRest) else 0
    first = 0 if isinstance(x, Exp | Pow) else max(shift, 1)
    last = min(shift + terms, tail.highest_order)
    turn = -1 if is_log else 1
    leading = [
        term_of(Fraction(turn ** (k - first), k if is_log else math.factorial(k)), (u, k - shift))
        for k in range(first, last)
    ]
    rest = tail.of_order(last, u)
    if isinstance(rest, Expm1) and is_nonpositive(u):
        rest = g.neg(OneMinusExp.of(u))
    if shift:
        rest = g.product([(u, last - shift), (tail.ratio.of_order(last, u), 1)])
    return joined(*leading, term_of(turn ** (last - first), (rest, 1)))


@rule
def shortest_series(atoms: list[Node], to_floor: bool) -> Changes:
    """a^(n+1) = a a^n, and geometric(a, n + 1) = geometric(a, n) + a^n.

    Each goes down to the lowest count that its base has, or with `to_floor` to one from 0.
    """
    family = [atom for atom in atoms if isinstance(atom, Power | Geometric)]
    changes: Changes = {}
    for atom in family:
        a, n = atom.base, atom.count
        gaps = (collected(g.sub(n, other.count)) for other in family if other.base is a)
        steps = max(int(gap.value) for gap in gaps if isinstance(gap, Const))
        if to_floor and 0 < bounds(n)[0] < math.inf:
            steps = max(steps, int(bounds(n)[0]))
        if not 0 < steps <= _MAX_SHIFT:
            continue
        lowest = g.offset(n, -steps)
        power = Power.of_count(a, lowest)
        if isinstance(atom, Power):
            changes[atom] = term_of(1, (a, steps), (power, 1))
        else:
            added = (term_of(1, (a, k), (power, 1)) for k in range(steps))
            changes[atom] = joined(term_of(1, (Geometric.of_count(a, lowest), 1)), *added)
    return changes


def sums_beside_powers(atoms: list[Node]) -> Changes:
    """Each geometric sum by its last power, where that occurs too."""
    sums = (x for x in atoms if isinstance(x, Geometric) and Power.of(*x.args) in atoms)
    return {x: joined(*split) for x in sums if (split := last_power_times_count(x))}


@rule
def tail_by_the_other(atoms: list[Node]) -> Changes:
    """One tail of a distribution is 1 less the other, where both occur."""
    pairs = ((atom, atom.complement()) for atom in atoms if isinstance(atom, GammaQ | NormalTail))
    ordered = ((a, b) for a, b in pairs if b in atoms and (isinstance(a, GammaQ) or a.key > b.key))
    return {a: joined({(): 1}, term_of(-1, (b, 1))) for a, b in ordered}


@rule
def powers_of_common_decays(atoms: list[Node], as_decays: bool) -> Changes:
    """exp(-2 a - b) = exp(-a)^2 exp(-b), where exponents share a term; exp(a) = 1 / exp(-a)."""
    exponents = {atom: multiplied_out(atom.x, 3) for atom in atoms if isinstance(atom, Exp)}
    uses = Counter(shape for poly in exponents.values() for shape in poly)
    units: dict[Monomial, Fraction] = {}
    for poly in exponents.values():
        for shape, c in poly.items():
            units[shape] = _common_measure(Fraction(c), units.get(shape, Fraction(c)))
    changes: Changes = {}
    for atom, poly in exponents.items():
        powers = [
            (Exp.of(g.flat(g.scale(-units[s], g.product(s)))), int(-c / units[s]))
            for s, c in poly.items()
        ]
        is_related = any(uses[shape] > 1 for shape in poly) and (as_decays or len(poly) == 1)
        if is_related and all(abs(e) <= _MAX_POWER for _, e in powers):
            changes[atom] = term_of(1, *powers)
        elif as_decays and is_nonnegative(atom.x):
            changes[atom] = term_of(1, (Exp.of(g.neg(atom.x)), -1))
    return changes


def _common_measure(a: Fraction, b: Fraction) -> Fraction:
    common = math.gcd(a.numerator * b.denominator, b.numerator * a.denominator)
    return Fraction(common, a.denominator * b.denominator)
