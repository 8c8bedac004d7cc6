"""Where a search looks: a grid of counts or times, fine where the model's own scales lie."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

_CORE_OCTAVES = 6  # around the model's time scales, the grid is at its finest
_OCTAVES_BELOW = (30, 24, 18, 14, 10, 8, 6, 4, 3, 2, 1)
_OCTAVES_ABOVE = (0, 1, 2, 3, 4, 6, 8, 10, 13, 16, 20, 24, 30, 38, 48, 64, 96, 128)
_OCTAVES_NEAR_ZERO = (24, 48, 96, 192)  # below the grid
_BESIDE_AN_END = (2**-1, 2**-3, 2**-7, 2**-14, 2**-24)
_FINE_COUNTS = 2**24
_TIMES = (1e-300, 1e300)


@dataclass(frozen=True)
class Axis:
    start: int | None  # of a count; None for a time
    scales: tuple[float, float]  # the model's shortest and longest times
    step: float  # of the grid, relative
    is_costly: bool  # so the grid may thin out where nothing happens
    usual_end: float = math.inf  # the search goes past this only while the cost falls
    last_count: int = 2**64
    window: tuple[float, float] = (0, math.inf)  # where a requirement lets it look

    @property
    def is_count(self) -> bool:
        return self.start is not None

    @property
    def lower_end(self) -> float:
        return max(self.start or 0, self.window[0])

    def grid(self) -> Iterator[float]:
        low, high = self.window
        if self.window == (0, math.inf):
            return self._whole_grid()
        places = {x for x in (*self._whole_grid(), low, high) if x >= self.lower_end}
        for end, inwards in ((low, 1), (high, -1)) if high > low else ():
            if 0 < end < math.inf:
                room = min(end, high - low)
                steps = [1, 2] if self.is_count else [room * share for share in _BESIDE_AN_END]
                places |= {end + inwards * step for step in steps}
        inside = (x for x in places if self.lower_end <= x <= high and x < math.inf)
        return iter(sorted(x for x in inside if x or self.is_count))

    def _whole_grid(self) -> Iterator[float]:
        if self.start is not None:
            n = self.start
            while n < self.last_count:
                yield n
                n = n + 1 + int(n * self.step) if n < _FINE_COUNTS else n * 8
            return
        low, high = self.scales[0] / 2**_CORE_OCTAVES, self.scales[1] * 2**_CORE_OCTAVES
        times = [low / 2**octaves for octaves in _OCTAVES_BELOW]
        t = max(low, _TIMES[0])
        while t < min(high, _TIMES[1]):
            times.append(t)
            t *= 1 + self.step
        times += [t * 2**octaves for octaves in _OCTAVES_ABOVE]
        yield from (t for t in times if _TIMES[0] <= t <= _TIMES[1])

    def towards_zero(self, t: float) -> list[float]:
        """Ever shorter times below the grid."""
        least = max(_TIMES[0], self.window[0])
        return [x for octaves in _OCTAVES_NEAR_ZERO if (x := t / 2**octaves) >= least]

    def is_past_scales(self, x: float) -> bool:
        return self.is_count or x > self.scales[1]

    def least_step(self, x: float, bits: int) -> float:
        return 1 if self.is_count else max(x * 2.0**-bits, math.ulp(x))

    def between(self, near: float, far: float, share: float) -> float:
        """That share of the way, in logarithms where the ends are far apart."""
        if near > 0 and far > 0 and not 0.5 < far / near < 2:
            move = near * ((far / near) ** share - 1)
        else:
            move = (far - near) * share
        return near + (round(move) if self.is_count else move)
