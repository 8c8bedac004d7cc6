"""A model's inputs, parameters and arguments alike. Each kind is a type that knows its domain."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
import sympy

from nstar.errors import NstarError

LARGEST_COUNT = 2**32 - 2  # the next value means "never"
LARGEST_ODDS = 1e6  # stand for a probability of 1 at the end of a typical range


@dataclass(frozen=True)
class Input:
    """A real above 0, unless its kind says otherwise."""

    kind: ClassVar[str]
    time_power: ClassVar[int] = 0
    highest: ClassVar[float] = math.inf
    is_count: ClassVar[bool] = False
    keywords: ClassVar[tuple[str, ...]] = ("allow_zero", "argument")  # that its declaration takes
    c_description: ClassVar[str] = ""  # in a header, before its domain

    name: str
    doc: str
    typical: tuple[float, float] | None
    is_argument: bool = False
    allow_zero: bool = False
    allow_never: bool = False
    start: int = 0  # the lower end of the domain

    @property
    def lowest(self) -> float:
        return self.start

    @property
    def can_be_put_off(self) -> bool:
        """Whether "never" is a meaningful choice of it, as it is of a count or a time."""
        return self.is_count or self.time_power == 1

    @cached_property
    def symbol(self) -> sympy.Symbol:
        if self.allow_never:  # given any assumption, sympy decides Eq(n, oo) at once
            return sympy.Symbol(self.name)
        sign = "nonnegative" if self.allow_zero else "positive"
        return sympy.Symbol(self.name, **{sign: True}, integer=self.is_count or None)

    @property
    def domain(self) -> str:
        return (">= 0" if self.allow_zero else "> 0") + self._or_never

    @property
    def requirement(self) -> str:
        """What a value must be, in a message."""
        return self.domain

    @property
    def c_test(self) -> str:
        """The runtime's test that a value is in the domain, 0 aside."""
        return "nstar_is_positive_or_never" if self.allow_never else "nstar_is_positive"

    @property
    def _or_never(self) -> str:
        return ", or never" if self.allow_never else ""

    def admits(self, value: float) -> bool:
        return self.allow_never if value == math.inf else self._admits_finite(value)

    def _admits_finite(self, value: float) -> bool:
        return value >= 0 if self.allow_zero else value > 0

    def size_of(self, value: Any) -> Any:
        """The value on a scale from 0 to infinity, along which inputs are moved by factors."""
        return value

    def value_of(self, size: Any) -> Any:
        return size

    def nudged(self, value: Fraction, share: Fraction) -> Fraction:
        """Moved as the contract moves it: by a share of itself or, for a probability, its odds."""
        size = self.size_of(value)
        return value if size == math.inf else self.value_of(size * (1 + share))

    def plain(self, value: float) -> float:
        """As Python's own type for it."""
        return value

    def checked(self, value: float | str) -> float:
        """The value as a float, with "never" as infinity, if it lies in the domain."""
        try:
            number = math.inf if value == "never" else float(value)
        except (TypeError, ValueError, OverflowError):
            raise NstarError(f"{self.name} must be a number, not {value!r}") from None
        if not self.admits(number):
            shown = "never" if number == math.inf else f"{number:.10g}"
            raise NstarError(f"{self.name} must be {self.requirement}, not {shown}")
        return number

    def checked_range(self, span: object) -> tuple[float, float]:
        """A typical range, whose ends must lie in the domain."""
        if not isinstance(span, tuple | list) or len(span) != 2:
            raise NstarError(f"the typical range of {self.name} must be a pair (low, high)")
        try:
            low, high = map(self.checked, span)
        except NstarError as error:
            raise NstarError(f"in its typical range, {error}") from None
        if not low <= high < math.inf or (high == self.lowest == 0 and not self.is_count):
            raise NstarError(f"the typical range of {self.name} must rise to a finite value > 0")
        return low, high


class Rate(Input):
    kind, time_power, c_description = "rate", -1, "Per unit of time, "


class Duration(Input):
    kind, time_power, c_description = "duration", 1, "A time, "


class Time(Duration):
    """An argument that may be 0."""

    kind = "time"


class Cost(Input):
    kind = "cost"


class Number(Input):
    kind = "number"


class Signed(Number):
    """Any finite real. Near 0 its size grows in steps, and far out by factors."""

    keywords = ("argument",)

    @cached_property
    def symbol(self) -> sympy.Symbol:
        return sympy.Symbol(self.name, real=True)

    @property
    def lowest(self) -> float:
        return -math.inf

    @property
    def domain(self) -> str:
        return "of either sign"

    @property
    def requirement(self) -> str:
        return "finite"

    @property
    def c_test(self) -> str:
        return "nstar_is_finite"

    @property
    def _unit(self) -> float:
        return max(map(abs, self.typical or (1,))) / 2 or 1

    def _admits_finite(self, value: float) -> bool:
        return math.isfinite(value)

    def size_of(self, value: Any) -> Any:
        return np.exp(np.arcsinh(value / self._unit))

    def value_of(self, size: Any) -> Any:
        return self._unit * (size - 1 / size) / 2

    def nudged(self, value: Fraction, share: Fraction) -> Fraction:
        return value * (1 + share)


@dataclass(frozen=True)
class Probability(Input):
    """Its size is its odds, so that 0.999 is as far from 0.99 as 0.01 is from 0.001."""

    kind, highest, c_description = "probability", 1, "A probability "
    keywords = (*Input.keywords, "allow_one")

    allow_one: bool = True

    @property
    def domain(self) -> str:
        return f"in {'[' if self.allow_zero else '('}0, 1{']' if self.allow_one else ')'}"

    @property
    def c_test(self) -> str:
        return "nstar_is_probability" if self.allow_one else "nstar_is_fraction"

    def _admits_finite(self, value: float) -> bool:
        return super()._admits_finite(value) and (value <= 1 if self.allow_one else value < 1)

    def size_of(self, value: Any) -> Any:
        return value / (1 - value) if value < 1 else math.inf

    def value_of(self, size: Any) -> Any:
        return size / (1 + size)


class Count(Input):
    """A whole number, from `start` up."""

    kind, is_count = "count", True

    @property
    def domain(self) -> str:
        return f">= {self.start}{self._or_never}"

    @property
    def requirement(self) -> str:
        return f"a whole number {self.domain}"

    def _admits_finite(self, value: float) -> bool:
        return self.start <= value <= LARGEST_COUNT and value == int(value)

    def size_of(self, value: Any) -> Any:
        return value + 1

    def value_of(self, size: Any) -> Any:
        return round(size) - 1

    def plain(self, value: float) -> float:
        return int(value) if value < math.inf else value
