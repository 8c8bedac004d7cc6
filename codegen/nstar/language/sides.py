"""A search runs from 0 to infinity. Each side maps that onto a part of its variable's domain."""

import math
from dataclasses import dataclass
from fractions import Fraction

from nstar.language.inputs import LARGEST_ODDS, Input

_LEAST_SEARCHED_SHARE = 1e-3  # of the far end of a typical range that reaches 0


@dataclass(frozen=True)
class Side:
    sign: int = 1
    is_odds: bool = False

    def value_at(self, place: float) -> float | Fraction:
        if not self.is_odds:
            return self.sign * place
        return 1.0 if place == math.inf else Fraction(place) / (1 + Fraction(place))

    def place_of(self, value: float) -> float:
        if not self.is_odds:
            return self.sign * value
        return value / (1 - value) if value < 1 else math.inf

    def typical_places(self, item: Input) -> tuple[float, float]:
        """Of a variable that has no unit of time."""
        assert item.typical
        low, high = sorted(abs(self.place_of(end)) for end in item.typical)
        low, high = (min(x, LARGEST_ODDS) if self.is_odds else x for x in (low, high or 1))
        return (
            low if item.typical[0] * item.typical[1] > 0 else high * _LEAST_SEARCHED_SHARE
        ), high


def sides_of(item: Input) -> tuple[Side, ...]:
    return (Side(), Side(-1)) if item.lowest < 0 else (Side(is_odds=item.highest == 1),)
