"""A cost as a function of one count or time: comparing two places, and descending into a dip."""

import math
from collections.abc import Callable

from flint import arb

from nstar.verify.reference.axis import Axis
from nstar.verify.reference.balls import INFINITY, ZERO, Undefined, Unsettled, is_accurate

# The cost at a place, to so many bits or with an error below a floor.
Cost = Callable[[float, int, arb], arb]

NEGLIGIBLE_COST = arb(1e-300)  # an error below this will do, so that a cost may be exactly 0
_GOLDEN = 0.382
_NEARBY = 0.25  # how far, relative, a local minimum may lie from where it is looked for


class Curve:
    """Compares costs with as many bits as it takes to part them, from `bits` up to `deepest`."""

    def __init__(self, cost: Cost, axis: Axis, bits: int, deepest: int) -> None:
        self._cost, self.axis, self._bits, self._deepest = cost, axis, bits, deepest
        self._known: dict[float, tuple[int, arb]] = {}

    def at(self, x: float, bits: int | None = None) -> arb:
        """Infinity where the cost has no value."""
        bits = bits or self._bits
        asked, value = self._known.get(x, (0, INFINITY))
        if asked < bits and not (asked and is_accurate(value, bits)):
            try:
                value = self._cost(x, bits, ZERO)
            except Undefined:
                value = INFINITY
            self._known[x] = bits, value
        if not is_accurate(value, self._bits // 2, NEGLIGIBLE_COST):
            raise Unsettled
        return value

    def is_lower(self, x: float, y: float) -> bool:
        """False for a tie, and for what the deepest precision cannot tell from one."""
        bits = self._bits
        while True:
            a, b = self.at(x, bits), self.at(y, bits)
            if a < b or a >= b or bits >= self._deepest:
                return bool(a < b)
            bits = min(2 * bits + 16, self._deepest)

    def bottom(
        self, left: float, middle: float, right: float, bits: int, flat: arb = ZERO
    ) -> float:
        """The first lowest place between two higher ones; of a time, to so many bits.

        It ends sooner once the costs around agree to the share `flat`.
        Each step goes to the vertex of a parabola or, when that stalls, to a golden section.
        """
        axis, tried = self.axis, [left, middle, right]
        earlier_move = last_move = math.inf
        while max(middle - left, right - middle) > 1.5 * (least := axis.least_step(middle, bits)):
            if flat > 0 and self._spread(left, middle, right) < flat:
                break
            far = left if middle - left > right - middle else right
            x = self._vertex(sorted(set(tried), key=lambda x: abs(x - middle))[:3])
            if not (left < x < right and abs(x - middle) < earlier_move / 2):
                x = axis.between(middle, far, _GOLDEN)
            earlier_move, last_move = last_move, abs(x - middle)
            if last_move < least:
                x = middle + (least if far > middle else -least)
            tried.append(x)
            if x < middle:
                is_worse = self.is_lower(middle, x)
                left, middle, right = (x, middle, right) if is_worse else (left, x, middle)
            else:
                is_better = self.is_lower(x, middle)
                left, middle, right = (middle, x, right) if is_better else (left, middle, x)
        return middle

    def bottom_near(self, x: float, first_step: float, bits: int) -> float | None:
        """The local minimum close to x, however shallow; x if all is flat there; else None."""
        axis = self.axis
        step = max(
            axis.least_step(x, bits), int(x * first_step) if axis.is_count else x * first_step
        )
        while step <= x * _NEARBY + 2 * axis.is_count:
            left, right = max(x - step, axis.lower_end), x + step
            if not (self.is_lower(left, x) or self.is_lower(right, x)):
                is_flat = not (self.is_lower(x, left) or self.is_lower(x, right))
                return x if is_flat else self.bottom(left, x, right, bits)
            step *= 2 if axis.is_count else 16
        return None

    def _spread(self, left: float, middle: float, right: float) -> arb:
        """A bound on how far, relative, a convex cost can fall below that in the middle."""
        here, width = self.at(middle), right - left
        slopes = [(self.at(x) - here) / abs(x - middle) for x in (left, right) if x != middle]
        return sum(slopes) * width / abs(here)

    def _vertex(self, places: list[float]) -> float:
        if len(places) < 3:
            return math.nan
        x, a, b = places
        if not 0.25 * x <= min(a, b) <= max(a, b) <= 4 * x:
            return math.nan
        bits = max(self._known.get(place, (self._bits,))[0] for place in places)
        here, to_a, to_b = self.at(x, bits), arb(a - x), arb(b - x)
        p, q = to_a * (self.at(b, bits) - here), to_b * (self.at(a, bits) - here)
        move = float((to_a * p - to_b * q) / (2 * (p - q)))
        if not math.isfinite(move):
            return math.nan
        return x + (round(move) if self.axis.is_count else move)
