"""Results as people read them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median_low

import sympy

from nstar.language.dimensions import time_power
from nstar.language.expressions import Named
from nstar.language.inputs import Cost, Input
from nstar.language.outputs import Output
from nstar.model import Model
from nstar.units import format_value, parse_value

# Of "Mean down time in a cycle.", the words "down time".
_QUANTITY = re.compile(
    r"(?:the )?(?:mean|expected|average|total|long-run) ([a-z -]{1,30}?)"
    r"(?: (?:in|by|for|until|over|during|to|between|before) |[,.:;]| \(|$)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Kind:
    """What it takes to print a number."""

    time_unit: str | None = None
    time_power: float = 0
    is_count: bool = False
    holds_cost: bool = False

    def text(self, value: float) -> str:
        if self.is_count:
            return "never" if value == math.inf else str(int(value))
        if value == -math.inf:
            return "minus infinity"
        if value == math.inf:
            return "never" if self.time_power == 1 else "infinite"
        size, unit = self.unit_for([value])
        if self.time_power == 1 or unit == "FIT" or not unit:
            return format_value(value, int(self.time_power), self.time_unit)
        return four_digits(value / size, unit)

    def unit_for(self, values: Iterable[float]) -> tuple[float, str]:
        """One unit for a column or an axis: its size in the time unit, and its name."""
        sizes = [abs(value) for value in values if value and math.isfinite(value)]
        if self.time_unit is None or not self.time_power or not sizes:
            return 1.0, ""
        if abs(self.time_power) != 1:
            return 1.0, f"{self.time_unit}^{self.time_power:g}"
        power = int(self.time_power)
        unit = format_value(median_low(sizes), power, self.time_unit).split(" ", 1)[1]
        if unit == "FIT" and self.holds_cost:  # FIT counts failures, and not money
            unit = "per year"
        if power == 1 and not unit.endswith(("s", "km")):
            unit += "s"
        return parse_value(f"1 {unit}", name=unit, time_power=power, time_unit=self.time_unit), unit


def four_digits(number: float, unit: str) -> str:
    """12340 km, and not 1.234e+04 km."""
    return f"{float(f'{number:.4g}'):g} {unit}"


def input_kind(item: Input, time_unit: str | None) -> Kind:
    return Kind(time_unit, item.time_power, item.is_count)


def formula_kind(model: Model, output: Output, time_unit: str | None) -> Kind:
    """Of a measure, or of an optimum's objective."""
    holds_cost = any(isinstance(item, Cost) for item in model.inputs_of(output))
    return Kind(time_unit, float(time_power(model, output.expr) or 0), False, holds_cost)


def result_kinds(model: Model, output: Output, time_unit: str | None) -> list[Kind]:
    kinds = [input_kind(item, time_unit) for item in output.over]
    return kinds or [formula_kind(model, output, time_unit)]


def objective_words(model: Model, output: Output) -> str:
    """A measure that equals it, a named value, or the ratio of two. Never a formula."""

    def words(expr: sympy.Basic) -> str | None:
        for measure in model.outputs.values():
            if not measure.over and measure.expr == expr:
                return measure.name
        if not isinstance(expr, Named | sympy.Symbol) or not expr.name:
            return None
        described = _QUANTITY.match(model.let_docs.get(expr, ""))
        return described[1] if described else expr.name

    if whole := words(output.expr):
        return whole
    above, below = map(words, sympy.fraction(output.expr))
    return f"ratio of {above} to {below}" if above and below and above != below else "objective"


def settings_text(items: Iterable[Input], values: Iterable[float], time_unit: str | None) -> str:
    """n = 3, t = 27 hours"""
    pairs = zip(items, values, strict=True)
    return ", ".join(f"{i.name} = {input_kind(i, time_unit).text(value)}" for i, value in pairs)


def percent(share: float) -> str:
    """Three digits, and more where they would round to 100%."""
    nines = int(-math.log10(1 - share)) if 0.99 < share < 1 else 0
    return f"{float(f'{100 * share:.{max(3, nines + 2)}g}'):.15g}%"


def plain(value: float, is_count: bool = False) -> float | int | str:
    """For JSON, which has no infinity."""
    if math.isinf(value):
        return "never" if value > 0 else "-inf"
    return int(value) if is_count else value
