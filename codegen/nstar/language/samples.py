"""Seeded samples of a model's inputs: typical ranges, their corners, ties and time units."""

import math
from collections.abc import Mapping

import numpy as np

from nstar.language.definition import Definition
from nstar.language.dimensions import has_units
from nstar.language.inputs import LARGEST_ODDS, Input, Number
from nstar.language.outputs import Output
from nstar.language.stream import Stream
from nstar.precision import Precision

Point = dict[str, float]

# Typical ranges are read as seconds, and restated in each unit from microseconds to years.
UNITS_PER_SECOND = (1, 1e6, 1, 1 / 31_557_600, 1e3, 1 / 3600, 1 / 86_400)
_LEAST_SAMPLED_SHARE = 1e-4  # of the high end of a typical range that starts at 0
_WIDENING = 100
FAR, FAR_COUNT = 1e6, 1e3  # the most by which a far input lies beyond its range
FAR_REACHES = (1 / 6, 1 / 2, 1)  # powers of those
# For an argument with no typical range: counts above its start, and times over the model's own.
_SHORT_COUNT, _LONG_COUNT = 12, 300
_SHORT_TIME, _LONG_TIME = 1e-4, 30


class Sampler:
    """Draws points for one output, or for all. `wide` points stray beyond the typical ranges."""

    def __init__(
        self, model: Definition, output: Output | None, precision: Precision, seed: int
    ) -> None:
        outputs = [output] if output else list(model.outputs.values())
        used = set(model.inputs_of(output) if output else model.inputs.values())
        self._model = model
        self._inputs = [item for item in model.inputs.values() if not item.is_argument]
        self._used = [item for item in self._inputs if item.time_power and item in used]
        self._inputs += (
            output.arguments if output else (i for i in model.inputs.values() if i.is_argument)
        )
        self._rounded = np.dtype(precision.dtype).type
        self._random = Stream(seed)
        self._has_units = all(has_units(model, o) for o in outputs) and not any(
            model.inputs[name].time_power for name in model.fixed
        )

    def draw(self, index: int, wide: bool = False) -> Point:
        """The point's place in the sequence decides its sort, so that few points cover all."""
        sort = ("inside", "corner", "inside", "tie", "edge")[index % 5]
        point: Point = {}
        for item in self._inputs:
            point[item.name] = self._value(item, point, sort, wide)
        if sort == "tie":
            self._tie(point)
        unit = self.unit_of(index) ** (1.5 if wide else 1)
        scaled = {i.name: self.rounded(i, point[i.name] * unit**i.time_power) for i in self._inputs}
        return scaled | self._model.fixed

    def far(self, index: int) -> Point:
        """A typical point, with one, some or all of its inputs moved far beyond their ranges."""
        point, reach = self.draw(index), self._random.pick(FAR_REACHES)
        free = [item for item in self._inputs if item.name not in self._model.fixed]
        share, one = self._random.pick((0, 0.5, 1)), self._random.pick(free) if free else None
        for item in free:
            size = item.size_of(point[item.name])
            if (item is one or self._random.fraction() < share) and 0 < size < math.inf:
                power = reach * (2 * self._random.fraction() - 1)
                size *= FAR_COUNT ** abs(power) if item.is_count else FAR**power
                point[item.name] = self.rounded(item, item.value_of(size))
        return point

    def unit_of(self, index: int) -> float:
        """How many of that point's units of time make a second."""
        return UNITS_PER_SECOND[index % len(UNITS_PER_SECOND)] if self._has_units else 1

    def span(self, item: Input, point: Point, unit: float) -> tuple[float, float]:
        """All that a typical point may hold for an input, given its parameters and its unit."""
        if item.typical:
            low, high = (end * unit**item.time_power for end in item.typical)
            return low, high
        if item.is_count:
            return item.start, item.start + _LONG_COUNT
        scales = self._scales(point)
        return min(scales) * _SHORT_TIME, max(scales) * _LONG_TIME

    def _value(self, item: Input, point: Point, sort: str, wide: bool) -> float:
        chance = self._random.fraction()
        if item.name in self._model.fixed:
            return self._model.fixed[item.name]
        if item.allow_never and chance > 0.8:
            return math.inf
        if sort == "edge" and chance < 0.4 and (edge := self._edge(item)) is not None:
            return edge
        low, high = item.typical or self._default_range(item, point)
        at_corner = sort == "corner" or (sort == "edge" and chance > 0.6)
        share = self._random.pick((0.0, 1.0)) if at_corner else self._random.fraction()
        if item.is_count:
            return item.value_of((low + 1) * ((high + 1) / (low + 1)) ** share)
        if at_corner and not wide:
            return high if share else low
        low, high = (
            size if size < math.inf else LARGEST_ODDS for size in map(item.size_of, (low, high))
        )
        low = low or high * _LEAST_SAMPLED_SHARE
        if wide and not isinstance(item, Number):  # a number is often an exponent
            low, high = low / _WIDENING, high * _WIDENING
        return item.value_of(low * (high / low) ** share)

    def _edge(self, item: Input) -> float | None:
        """An end of the domain, or a shape of 1: formulas must hold there as limits."""
        if item.is_count:
            return item.start
        low, high = item.typical or (0, 0)
        is_one_special = item.highest == 1 or (isinstance(item, Number) and low <= 1 <= high)
        is_zero_special = item.allow_zero or low < 0 <= high
        edges = [0.0] * is_zero_special + [1.0] * (is_one_special and item.admits(1))
        return self._random.pick(edges) if edges else None

    def _default_range(self, item: Input, point: Point) -> tuple[float, float]:
        if item.is_count:
            reach = _SHORT_COUNT if self._random.fraction() < 0.8 else _LONG_COUNT
            return item.start, item.start + reach
        scales = self._scales(point)
        scale = self._random.pick(scales)
        return scale * _SHORT_TIME, scale * _LONG_TIME

    def _scales(self, point: Point) -> list[float]:
        return [point[i.name] ** i.time_power for i in self._used if point[i.name] > 0] or [1.0]

    def _tie(self, point: Point) -> None:
        """Makes two inputs of one kind equal, or nearly so, where their ranges overlap."""
        pairs = [
            (a.name, b.name)
            for a in self._inputs
            for b in self._inputs
            if a is not b
            and a.kind == b.kind
            and a.name not in self._model.fixed
            and a.typical
            and b.typical
            and max(a.typical[0], b.typical[0], 0) < min(a.typical[1], b.typical[1])
        ]
        if not pairs:
            return
        first, second = (self._model.inputs[n] for n in self._random.pick(pairs))
        assert first.typical and second.typical
        low, high = (
            max(first.typical[0], second.typical[0]),
            min(first.typical[1], second.typical[1]),
        )
        if second.name not in self._model.fixed:
            point[second.name] = min(max(point[second.name], low), high)
        gap = 0 if self._random.fraction() < 0.5 else 10 ** (5 * self._random.fraction() - 6)
        tied = point[second.name] * (1 - gap)
        if first.admits(tied):
            point[first.name] = tied

    def rounded(self, item: Input, value: float) -> float:
        if item.is_count:
            return float(round(value)) if value < math.inf else value
        with np.errstate(all="ignore"):
            rounded = self._rounded(value)
        if not item.admits(float(rounded)):  # rounded onto an open end of the domain
            rounded = np.nextafter(rounded, self._rounded(0.5))
        return float(rounded)


def typical_spans(model: Definition, output: Output) -> dict[str, tuple[float, float]]:
    """The typical range of each input of an output. An argument without one follows the others."""
    inputs = [item for item in model.inputs_of(output) if item.name not in model.fixed]
    timed = (i for i in inputs if i.time_power and i.typical and not i.is_argument)
    scales = [end**i.time_power for i in timed for end in i.typical or () if end] or [1.0]
    times = min(scales) * _SHORT_TIME, max(scales) * _LONG_TIME
    return {
        i.name: i.typical or ((i.start, i.start + _LONG_COUNT) if i.is_count else times)
        for i in inputs
    }


def point_text(point: Mapping[str, float]) -> str:
    """As `nstar solve` takes it, with the digits that give back the same float or double."""

    def spelt(value: float) -> str:
        with np.errstate(all="ignore"):
            return (
                "never"
                if value == math.inf
                else f"{value:.9g}"
                if np.float32(value).item() == value
                else repr(value)
            )

    return " ".join(f"{name}={spelt(value)}" for name, value in point.items())
