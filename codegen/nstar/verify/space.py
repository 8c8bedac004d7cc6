"""The valid inputs of an output, and ways to move about among them."""

import math
from dataclasses import dataclass

from nstar.language.definition import Definition
from nstar.language.inputs import LARGEST_ODDS, Input
from nstar.language.outputs import Output
from nstar.language.samples import FAR, FAR_COUNT, FAR_REACHES, Point, Sampler
from nstar.language.stream import Stream
from nstar.precision import Precision
from nstar.verify.cases import seed_for
from nstar.verify.reference.answers import Problem

_LARGEST_COUNT = 2**24  # that float holds exactly
_SLACK = 1e-6  # for the rounding of a range's ends


@dataclass(frozen=True)
class Sample:
    point: Point
    unit: float  # how many of its units of time make a second


def position(item: Input, value: float) -> float:
    """A value on the scale along which inputs are moved: the logarithm of its size."""
    size = item.size_of(value)
    return math.log(size) if size else -math.inf


def _farthest(item: Input) -> float:
    return math.log(FAR_COUNT if item.is_count else FAR)


class Space:
    def __init__(self, model: Definition, output: Output, precision: Precision, seed: int) -> None:
        self._model, self._output, self._precision = model, output, precision
        self._sampler = Sampler(model, output, precision, seed_for(output, seed))
        self._drawn = 0
        stream = Stream(~seed_for(output, seed))
        self.chance, self.pick = stream.fraction, stream.pick
        self.inputs = [i for i in model.inputs_of(output) if i.name not in model.fixed]

    def is_valid(self, sample: Sample) -> bool:
        return Problem(self._model, self._output, sample.point).satisfies(self._output.where)

    def is_typical(self, sample: Sample) -> bool:
        """Inside the typical ranges, or at an end of a domain: 0, certainty or "never"."""
        for item in self.inputs:
            value = sample.point[item.name]
            low, high = self._sampler.span(item, sample.point, sample.unit)
            is_end = value in (item.lowest, item.highest)
            if not (is_end or low - _SLACK * abs(low) <= value <= high + _SLACK * abs(high)):
                return False
        return True

    def typical(self) -> Sample:
        self._drawn += 1
        return Sample(self._sampler.draw(self._drawn - 1), self._sampler.unit_of(self._drawn - 1))

    def far(self) -> Sample:
        """With one, some or all of the inputs beyond their typical ranges."""
        sample, reach = self.typical(), self.pick(FAR_REACHES)
        for item in self._some_inputs():
            low, high = self.ends(item, sample)
            beyond = self.chance() * reach * _farthest(item)
            is_up = self.chance() < 0.5 or (item.is_count and low <= position(item, item.start))
            sample = self.moved_to(sample, item, high + beyond if is_up else low - beyond)
        return sample

    def near(self, sample: Sample, spread: float) -> Sample:
        """With some inputs moved by up to `spread` positions. A typical sample stays typical."""
        is_typical = self.is_typical(sample)
        for item in self._some_inputs():
            low, high = self.ends(item, sample, is_far=not is_typical)
            place = position(item, sample.point[item.name]) + spread * (2 * self.chance() - 1)
            if math.isfinite(place):
                sample = self.moved_to(sample, item, min(max(place, low), high))
        return sample

    def at_the_ends_of(self, other: Sample) -> Sample:
        """A fresh typical sample, but for the inputs that the other has at an end of a domain."""
        sample = self.typical()
        for item in self.inputs:
            if (value := other.point[item.name]) in (item.lowest, item.highest):
                sample = self.with_value(sample, item, value)
        return sample

    def between(self, sample: Sample, other: Sample) -> Sample:
        """In the first one's unit. Where one is at an end of a domain, either value is taken."""
        share = 0.1 + 0.8 * self.chance()
        for item in self.inputs:
            value = other.point[item.name] * (sample.unit / other.unit) ** item.time_power
            places = position(item, sample.point[item.name]), position(item, value)
            if all(map(math.isfinite, places)):
                sample = self.moved_to(sample, item, places[0] + share * (places[1] - places[0]))
            elif self.chance() < 0.5:
                sample = self.with_value(sample, item, value)
        return sample

    def distance(self, sample: Sample, other: Sample) -> float:
        total = 0.0
        for item in self.inputs:
            a, b = (
                position(item, x.point[item.name] / x.unit**item.time_power)
                for x in (sample, other)
            )
            total += 0 if a == b else min(abs(a - b), math.log(FAR))
        return total

    def ends(self, item: Input, sample: Sample, is_far: bool = False) -> tuple[float, float]:
        """The positions of the ends of the typical range, or of the far one."""
        low, high = (position(item, x) for x in self._sampler.span(item, sample.point, sample.unit))
        reach = math.log(LARGEST_ODDS)  # their inverse stands for a probability of 0
        if math.isinf(high):
            high = max(reach, low if low < math.inf else reach)
        low = min(high, high - 2 * reach if low == -math.inf else low)
        beyond = _farthest(item) * is_far
        return low - beyond, high + beyond

    def moved_to(self, sample: Sample, item: Input, place: float) -> Sample:
        size = math.exp(min(max(place, -700), 700))
        return self.with_value(sample, item, item.value_of(size))

    def with_value(self, sample: Sample, item: Input, value: float) -> Sample:
        """With the nearest value that the C can be given."""
        if item.is_count:
            value = value if value == math.inf else min(max(value, item.start), _LARGEST_COUNT)
        elif 0 < abs(value) < math.inf:
            size = min(max(abs(value), self._precision.smallest_normal), self._precision.largest)
            value = math.copysign(size, value)
        return Sample(sample.point | {item.name: self._sampler.rounded(item, value)}, sample.unit)

    def _some_inputs(self) -> list[Input]:
        if not self.inputs:
            return []
        share, one = self.pick((0, 0.5, 1)), self.pick(self.inputs)
        return [item for item in self.inputs if item is one or self.chance() < share]
