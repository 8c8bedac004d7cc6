"""An input of a table: its range, and the scale along which the table interpolates."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from nstar.language.inputs import Input
from nstar.language.samples import Point
from nstar.precision import Precision
from nstar.tables.arithmetic import ONE, log2

NEVER_COUNT = 2.0**32  # where a count of "never" stands on its scale
_ABOVE_ZERO = 2.0**-16  # of the range, below which a scale that starts at 0 turns linear
_BEYOND_ONE = 1 + 2.0**-22


@dataclass(frozen=True)
class Axis:
    """The scale is log2(x + shift) - log2(ceiling - x). A term is left out if its constant is."""

    item: Input
    low: float
    high: float
    precision: Precision
    shift: float | None
    ceiling: float | None

    @property
    def is_plain(self) -> bool:
        """Whether the scale is just the logarithm."""
        return self.shift == 0 and self.ceiling is None

    @property
    def is_single(self) -> bool:
        return self.low == self.high

    def octaves(self, x: np.ndarray | float) -> np.ndarray:
        x = self._finite(x)
        rising = np.zeros_like(x) if self.shift is None else np.log2(x + self.shift)
        return rising if self.ceiling is None else rising - np.log2(self.ceiling - x)

    def coordinate(self, x: np.ndarray | float) -> np.ndarray:
        """The same, as the C has it."""
        x = self._finite(x)
        rising = np.array(ONE) if self.shift is None else log2(self._rounded(x + self.shift))
        if self.ceiling is None:
            return rising
        return rising + ONE - log2(self._rounded(self.ceiling - x))

    def value(self, octaves: np.ndarray) -> np.ndarray:
        """The nearest that the C can be given, within the range."""
        return np.clip(self._value(octaves), self.low, self.high)

    def nudged(self, x: np.ndarray, share: float) -> np.ndarray:
        """Moved along the scale, if need be past the range's end, but within the domain."""
        moved = self._value(self.octaves(x) + math.log2(1 + share))
        return np.where([self.item.admits(value) for value in moved.tolist()], moved, x)

    def between(
        self, first: np.ndarray, second: np.ndarray, share: np.ndarray | float
    ) -> np.ndarray:
        if self.is_single:
            return first
        start, end = self.octaves(first), self.octaves(second)
        inner = self.value(start + share * (end - start))
        return np.where(
            (first == second) | (share <= 0), first, np.where(share >= 1, second, inner)
        )

    def _value(self, octaves: np.ndarray) -> np.ndarray:
        ratio = np.exp2(octaves)
        if self.ceiling is None:
            x = ratio - (self.shift or 0)
        elif self.shift is None:
            x = self.ceiling - 1 / ratio
        else:
            x = (self.ceiling * ratio - self.shift) / (1 + ratio)
        return np.round(x) if self.item.is_count else self._rounded(x)

    def _finite(self, x: np.ndarray | float) -> np.ndarray:
        return np.minimum(x, NEVER_COUNT if self.item.is_count else self.precision.largest / 2)

    def _rounded(self, x: np.ndarray) -> np.ndarray:
        return np.asarray(x, self.precision.dtype).astype(float)


def axis_of(item: Input, low: float, high: float, precision: Precision) -> Axis:
    def rounded(x: float) -> float:
        return x if item.is_count else float(np.asarray(x, precision.dtype))

    low, high = rounded(low), rounded(high)
    if low > 0:
        shift = 0.0
    elif item.is_count:
        shift = 1.0
    else:
        shift = rounded((high - 2 * low if item.lowest < 0 else high * _ABOVE_ZERO) or 1)
    if item.highest != 1 or high <= 0.75:
        return Axis(item, low, high, precision, shift, None)
    ceiling = _BEYOND_ONE if high == 1 else 1.0
    return Axis(item, low, high, precision, shift if low < 0.25 else None, ceiling)


def point_of(axes: Sequence[Axis], values: Iterable[float]) -> Point:
    return {axis.item.name: float(value) for axis, value in zip(axes, values, strict=True)}
