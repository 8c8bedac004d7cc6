"""Single values for a model's inputs, and the one time unit that they are all put into."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from nstar.errors import NstarError
from nstar.evaluation.quantities import spelt_out
from nstar.language.definition import Definition
from nstar.language.dimensions import unit_clash
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.units import implied_unit, parse_value


@dataclass(frozen=True)
class Given:
    item: Input  # under the name of the array's element, if it is one
    value: float | str  # text only where it takes the parser of units

    @classmethod
    def read(cls, item: Input, name: str, value: Any) -> "Given":
        """Whatever is wrong with the value on its own is refused here."""
        item = replace(item, name=name)
        value = spelt_out(item, value)
        if not isinstance(value, str) or _is_number(value):
            return cls(item, item.checked(value))
        given = cls(item, value)
        try:
            given.number(given.unit)
        except NstarError:
            if not any(map(str.isdigit, value)):
                item.checked(value)  # for a mere word, this has the plainer message
            raise
        return given

    @property
    def unit(self) -> str | None:
        """Seconds for any clock time, or a unit of wear. None unless it is a time or a rate."""
        if isinstance(self.value, str) and self.item.time_power:
            return implied_unit([self.value])
        return None

    @property
    def is_bare(self) -> bool:
        """Whether it is a time or a rate whose size depends on a unit that it does not name."""
        if not self.item.time_power or self.unit:
            return False
        return self.number(None) not in (0, math.inf)

    def number(self, time_unit: str | None) -> float:
        if not isinstance(self.value, str):
            return self.value
        name, power = self.item.name, self.item.time_power
        parsed = parse_value(self.value, name=name, time_power=power, time_unit=time_unit or "s")
        if not self.item.admits(parsed):
            raise NstarError(f"{name} must be {self.item.requirement}, not {self.value}")
        return parsed


def unit_implied_by(values: Sequence[Given], model: Definition, output: Output) -> str | None:
    """Where the caller states none. What the command line only notes as a doubt is refused."""
    if not (with_units := [given for given in values if given.unit]):
        return None
    first, *others = with_units
    if other := next((given for given in others if given.unit != first.unit), None):
        other.number(first.unit)  # says so if the two do not convert at all
        raise NstarError(
            f"{first.item.name} and {other.item.name} count in {first.unit} and {other.unit}; "
            "choose the unit of the result with time_unit="
        )
    if bare := next((given for given in values if given.is_bare), None):
        raise NstarError(
            f"{first.item.name} has a unit and {bare.item.name} has none; give it one, "
            f'or name the unit of bare numbers and of the result, like time_unit="{first.unit}"'
        )
    for item in model.inputs_of(output):
        if item.name in model.fixed and Given(item, model.fixed[item.name]).is_bare:
            raise NstarError(
                f"{first.item.name} has a unit and {item.name} is fixed at a bare number; "
                f'name its unit, like time_unit="{first.unit}"'
            )
    for part in (output.expr, output.where, *output.subject_to):
        if clash := unit_clash(model, part):
            raise NstarError(
                f"{model.name}.{output.name} assumes a unit of time, as {clash}; "
                "name that unit with time_unit="
            )
    return first.unit


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
