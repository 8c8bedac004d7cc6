"""What may be wrong with a value beyond its share of rounding, in terms that the C can compute."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import IntEnum

from nstar.compiler.bound.traits import sizes
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ONE, ZERO, Node
from nstar.compiler.ops.checks import SMALLEST_NORMAL
from nstar.compiler.ops.logic import magnitude

MOST_LOSS = 8  # the factor by which cancellation may magnify errors before a value is in doubt
MODEST = 16  # a factor that an underflow may be multiplied by unremarked
_MOST_TERMS = 4  # that are kept apart, so that equal ones merge

Terms = frozenset[Node]
UNSCALED: Terms = frozenset([ONE])


class Infinities(IntEnum):
    """What it means if the value is not finite."""

    NONE = 0
    EXACT = 1  # an input is "never"
    OVERFLOW = 2  # the true value is that large
    SPURIOUS = 3  # it may be anything: some soft floats give infinity in place of NaN


@dataclass(frozen=True)
class Doubt:
    """The further error is epsilon times (the smallest normal real * underflow + cancelled).

    Each of the two is a sum of terms. It holds to first order, where all the checks do.
    """

    underflow: Terms = frozenset()
    cancelled: Terms = frozenset()
    checks: Terms = frozenset()
    infinities: Infinities = Infinities.NONE

    def __or__(self, other: "Doubt") -> "Doubt":
        return Doubt(
            _gathered(self.underflow | other.underflow),
            _gathered(self.cancelled | other.cancelled),
            self.checks | other.checks,
            max(self.infinities, other.infinities),
        )

    def times(self, factor: Node) -> "Doubt":
        size = magnitude(factor)
        is_modest = sizes(factor)[1] <= MODEST
        underflow = self.underflow if is_modest else _scaled(self.underflow, size)
        return replace(self, underflow=underflow, cancelled=_scaled(self.cancelled, size))

    def checked(self, *conditions: Node) -> "Doubt":
        return replace(self, checks=self.checks | set(conditions))

    @property
    def is_slight(self) -> bool:
        """Whether it is at most an underflow that nothing has magnified."""
        return self.underflow <= UNSCALED and not self.cancelled

    @property
    def size(self) -> Node:
        """The further error in epsilons."""
        return g.add(g.mul(SMALLEST_NORMAL, total(self.underflow)), total(self.cancelled))


def joined(doubts: Iterable[Doubt]) -> Doubt:
    whole = Doubt()
    for doubt in doubts:
        whole |= doubt
    return whole


def total(terms: Terms) -> Node:
    return g.add(*terms) if terms else ZERO


def _scaled(terms: Terms, factor: Node) -> Terms:
    return frozenset([g.mul(total(terms), factor)]) - {ZERO}


def _gathered(terms: Terms) -> Terms:
    return terms if len(terms) <= _MOST_TERMS else frozenset([total(terms)])
