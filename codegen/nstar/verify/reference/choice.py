"""The best value of one variable on one side of its domain, among those that meet requirements."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import arb

from nstar.language.sides import Side
from nstar.verify.reference import search
from nstar.verify.reference.axis import Axis
from nstar.verify.reference.balls import INFINITY, Unsettled, power_of_two
from nstar.verify.reference.curve import Curve
from nstar.verify.reference.values import BELOW_DOUBLE, Function
from nstar.verify.reference.windows import Beyond, Window, edge, windows

_NEAR = 2.0**-20  # the first step away from a place, when looking for an optimum close to it
REACHES = (_NEAR, 2**-10, 2**-2)


@dataclass(frozen=True)
class Requirement:
    margin: Function  # it is met where this is above 0
    allows_tie: bool


@dataclass(frozen=True)
class Choice:
    """Places run from 0 to infinity, and the side turns them into values of the variable."""

    objective: Function | None  # None if the best is the least value, or the greatest
    direction: int
    requirements: Sequence[Requirement]
    given: tuple[float, ...]  # the count, for the real of a pair
    side: Side
    axis: Axis
    bits: int

    def cost(self, place: float, bits: int, floor: arb) -> arb:
        if self.objective is None:
            return arb(self.direction * self.side.sign * place)
        floor = floor if floor > 0 else BELOW_DOUBLE * power_of_two(-bits)
        return self.objective.ball(*self._at(place), bits=bits, floor=floor)

    def holds(self, place: float) -> bool | None:
        try:
            signs = [x.margin.sign(*self._at(place)) for x in self.requirements]
        except Unsettled:
            return None
        pairs = zip(signs, self.requirements, strict=True)
        if any(sign is not None and sign < (not x.allows_tie) for sign, x in pairs):
            return False
        return None if None in signs else True

    def best(self, effort: search.Effort, has_pieces: bool) -> search.Minimum:
        """At a place. Its cost is infinite if nothing meets the requirements."""
        if not self.requirements:
            return search.minimum(self.cost, self.axis, effort, has_pieces)
        try:
            allowed = windows(self.holds, self._miss, self.axis, self.bits)
        except Beyond as beyond:
            return self._best_short_of(beyond, effort, has_pieces)
        return self._lowest(allowed, effort, has_pieces)

    def best_near(self, place: float, effort: search.Effort) -> float | None:
        """The local optimum close to a place, which may be at the edge of what is allowed."""
        if self.objective is not None:
            curve = Curve(self.cost, self.axis, effort.level + 16, effort.deepest)
            bottom = curve.bottom_near(place, _NEAR, effort.place)
            if not self.requirements or (bottom is not None and self.holds(bottom)):
                return bottom
        for share in REACHES:
            step = 1 + int(place * share) if self.axis.is_count else place * share
            ends = max(place - step, self.axis.lower_end), place, place + step
            verdicts = {x: self.holds(x) for x in ends}
            for outside, inside in ((ends[2], ends[1]), (ends[1], ends[0]), ends[:2], ends[1:]):
                if verdicts[outside] is False and verdicts[inside]:
                    return edge(self.holds, self.axis, outside, inside, self.bits)
        return None

    def _at(self, place: float) -> tuple:
        if place == math.inf and self.side.sign < 0:
            raise Unsettled  # the grid's last place stands for it
        return (*self.given, self.side.value_at(place))

    def _miss(self, place: float, bits: int, _floor: arb) -> arb:
        misses = (-x.margin.ball(*self._at(place), bits=bits) for x in self.requirements)
        return max(misses, key=arb.mid)

    def _lowest(
        self, allowed: Sequence[Window], effort: search.Effort, has_pieces: bool
    ) -> search.Minimum:
        found = [self._within(window, effort, has_pieces) for window in allowed]
        if not found:
            return search.Minimum(math.nan, INFINITY, INFINITY)
        best = min(found, key=lambda x: x.cost.mid())
        return replace(best, never_cost=found[-1].never_cost)

    def _within(self, window: Window, effort: search.Effort, has_pieces: bool) -> search.Minimum:
        if self.objective is not None:
            return search.minimum(self.cost, replace(self.axis, window=window), effort, has_pieces)
        end = window[self.direction * self.side.sign < 0]
        cost = self.cost(end, self.bits, INFINITY)
        return search.Minimum(end, cost, cost if end == math.inf else INFINITY)

    def _best_short_of(
        self, beyond: Beyond, effort: search.Effort, has_pieces: bool
    ) -> search.Minimum:
        """An optimum stands if it is clear of the last place at which anything is known."""
        best = self._lowest(beyond.known, effort, has_pieces)
        if best.at < beyond.place:
            return replace(best, never_cost=INFINITY)
        return search.Minimum(math.inf, arb(0), INFINITY, searched_to=beyond.place)
