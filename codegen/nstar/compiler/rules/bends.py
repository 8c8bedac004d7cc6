"""How sharply a formula can bend as its variable grows, and where. A walk leaps over the rest."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ONE, ZERO, Add, Const, Mul, Node, Var
from nstar.compiler.graph.operation import Operation
from nstar.compiler.ops.logic import INFINITY, Comparison, Select, greatest, least
from nstar.compiler.ops.loops import Integral, IsDense
from nstar.compiler.rules.proofs import never_negative
from nstar.compiler.rules.shapes import never_falls, proved_sign

_GENTLE_POWER, _MILD_POWER = 4, 2
_MOST_PLACES = 8  # with more, minding them costs what leaps save


class Place(NamedTuple):
    """Where a formula bends: where `value` is near `mark`."""

    kind: str  # as the runtime names it: "peak", "decay" if the value only grows, or "crossing"
    value: Node
    mark: Node


@dataclass(frozen=True)
class Bends:
    """Away from its places, a formula is like a sum of powers of its variable."""

    sharpness: Node  # about the highest of those powers
    places: tuple[Place, ...]

    @property
    def crossings(self) -> int:
        return sum(place.kind == "crossing" for place in self.places)

    def mapped(self, steady: Callable[[Node], Node], varying: Callable[[Node], Node]) -> "Bends":
        places = (Place(kind, varying(value), varying(mark)) for kind, value, mark in self.places)
        return Bends(steady(self.sharpness), tuple(places))


class _Unknown(Exception):
    """The formula may have a feature of any width, anywhere."""


def bends_of(x: Node, variable: Var) -> Bends | None:
    survey = _Survey(variable)
    try:
        sharpness = survey.sharpness(x)
    except _Unknown:
        return None
    places = [Place("crossing", *pair) for pair in survey.crossings]
    for value, peak in survey.decays:
        is_passed_once = variable not in peak.variables and never_falls(value, variable)
        places.append(Place("decay" if is_passed_once else "peak", value, peak))
    return Bends(sharpness, tuple(places)) if len(places) <= _MOST_PLACES else None


def has_only_broad_dips(cost: Node, count: Var, time: Var) -> bool:
    """Whether the least cost over times changes gently with the count.

    It may not if something pins the time, or if a function peaks at a count that the time cannot
    move.
    """
    by_count, by_time = bends_of(cost, count), bends_of(cost, time)
    if not (by_count and by_time) or by_count.crossings or by_time.crossings:
        return False
    is_mild = isinstance(by_count.sharpness, Const) and by_count.sharpness.value <= _MILD_POWER
    peaked = [place for place in (*by_count.places, *by_time.places) if place.mark is not ZERO]
    return is_mild and all(time in place.value.variables for place in peaked)


class _Survey:
    def __init__(self, variable: Var) -> None:
        self._variable = variable
        self.decays: dict[tuple[Node, Node], None] = {}
        self.crossings: dict[tuple[Node, Node], None] = {}
        self._paces: dict[Node, Node] = {}

    def sharpness(self, x: Node) -> Node:
        """Sums and products bend no more sharply than their parts, unless a difference divides."""
        found: list[Node] = []
        for part in g.walk(x, into=lambda y: self._varies(y) and isinstance(y, Add | Mul)):
            if isinstance(part, Mul) and self._varies(part):
                varying = [(base, e) for base, e in part.factors if self._varies(base)]
                found += (
                    self._pace(base)
                    for base, e in varying
                    if e < 0 and not proved_sign(base, self._variable)
                )
                found.append(g.const(max(1, max(abs(e) for _, e in varying) // _GENTLE_POWER)))
            elif not isinstance(part, Add):
                found.append(self._pace(part))
        return _largest(found)

    def _varies(self, x: Node) -> bool:
        return self._variable in x.variables

    def _pace(self, x: Node) -> Node:
        """About the most by which log x moves with that of the variable, short of dying away."""
        if x is self._variable or not self._varies(x):
            return ONE if x is self._variable else ZERO
        if x not in self._paces:
            self._paces[x] = self._pace_of_compound(x)
        return self._paces[x]

    def _pace_of_compound(self, x: Node) -> Node:
        if isinstance(x, Integral):
            return self._pace_of_integral(x)
        if isinstance(x, Select) and isinstance(x.condition, IsDense):
            # Once the terms of a sum stand apart, each makes a bend of its own.
            self.crossings[least(x.condition.spacing, ONE), ONE] = None
            return self._pace(x.condition.spacing)
        if isinstance(x, Comparison) and not {ZERO, INFINITY} & set(x.args):
            self._mind_crossing(x.left, x.right)
        elif isinstance(x, Operation):
            return self._pace_of_function(x)
        elif isinstance(x, Mul):
            return g.linear((abs(e), self._pace(base)) for base, e in x.factors)
        elif g.is_sum(x) and not proved_sign(x, self._variable):
            terms = g.terms_of(x)
            self._mind_crossing(
                g.linear((c, term) for c, term in terms if c > 0),
                g.linear((-c, term) for c, term in terms if c < 0),
            )
        return _largest(map(self._pace, x.args))

    def _pace_of_function(self, x: Operation) -> Node:
        bending = x.bending()
        if bending is None or any(self._varies(y) for y in x.args if y not in bending.operands):
            raise _Unknown
        for operand, peak in bending.decays:
            if self._varies(operand) or self._varies(peak):
                self.decays[_unsigned(operand), _roughly(peak)] = None
        for a, b in bending.crossings:
            self._mind_crossing(a, b)
        return g.mul(_largest(map(self._pace, bending.operands)), bending.power)

    def _pace_of_integral(self, x: Integral) -> Node:
        """One that runs up to the variable bends where its integrand does."""
        if self._varies(x.body) or self._varies(x.low):
            raise _Unknown
        inner = _Survey(x.bound)
        sharpness = inner.sharpness(x.body)
        for own, found in ((self.decays, inner.decays), (self.crossings, inner.crossings)):
            for a, b in found:
                own[g.substitute(a, {x.bound: x.high}), g.substitute(b, {x.bound: x.high})] = None
        return g.mul(self._pace(x.high), sharpness)

    def _mind_crossing(self, a: Node, b: Node) -> None:
        """How far apart two values are tells how soon they can meet, unless one dies away."""
        if not never_negative(a, b):
            raise _Unknown
        sides = _Survey(self._variable)
        sides.sharpness(g.add(a, b))
        if sides.decays or sides.crossings:
            raise _Unknown
        if (b, a) not in self.crossings:
            self.crossings[a, b] = None


def _unsigned(x: Node) -> Node:
    coefficient, rest = g.split_coefficient(x)
    return g.scale(abs(coefficient), rest)


def _roughly(peak: Node) -> Node:
    """Without a small offset, so that kin such as Q(n, x) and Q(n + 1, x) share one place."""
    return g.linear((c, term) for c, term in g.terms_of(peak) if term is not ONE or abs(c) > 2)


def _candidates(x: Node) -> list[Node]:
    """The values of which it is the greatest."""
    is_greatest = isinstance(x, Select) and x is greatest(x.no, x.yes)
    return [y for arm in reversed(x.args[1:]) for y in _candidates(arm)] if is_greatest else [x]


def _largest(sizes: Iterable[Node]) -> Node:
    distinct = dict.fromkeys(x for size in sizes for x in _candidates(size))
    constant = max((x.value for x in distinct if isinstance(x, Const)), default=0)
    others = [x for x in distinct if not isinstance(x, Const)]
    return reduce(greatest, [g.const(constant)] * bool(constant or not others) + others)
