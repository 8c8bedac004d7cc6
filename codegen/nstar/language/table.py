"""What a user asks of a decision table."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

from nstar.errors import NstarError
from nstar.language.inputs import Input
from nstar.language.outputs import Output

MAX_REGRET, MAX_FLASH = 0.001, 8192  # unless the user says otherwise
MOST_AXES = 4
_REGRETS = 1e-5, 0.5
LARGEST_FLASH = 65_536
_SIZES = 1e-25, 1e25  # of a range's ends, so that sums and scales of them still fit a float


@dataclass(frozen=True)
class TableSpec:
    spans: tuple[tuple[str, float, float], ...]  # an input's name, and the ends of its range
    max_regret: float
    max_flash: int

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return {name: (low, high) for name, low, high in self.spans}


def table_spec(ranges: Mapping[Input, object], max_regret: float, max_flash: int) -> TableSpec:
    if not (isinstance(max_regret, int | float) and _REGRETS[0] <= max_regret <= _REGRETS[1]):
        raise NstarError(
            f"the regret must be a share from {_REGRETS[0]:.3%} to {_REGRETS[1]:.0%}, "
            f"such as 0.1% or 0.001, not {max_regret!r:.60}"
        )
    if not (isinstance(max_flash, int) and 0 < max_flash <= LARGEST_FLASH):
        raise NstarError(
            f"a table's flash must be from 1 to {LARGEST_FLASH:,} bytes, not {max_flash!r:.60}"
        )
    spans = tuple((item.name, *_checked(item, span)) for item, span in ranges.items())
    return TableSpec(spans, max_regret, max_flash)


def require_tabular(
    model: str, spec: TableSpec, decisions: Mapping[Output, Sequence[Input]], fixed: Collection[str]
) -> None:
    """Each decision comes with the inputs that it depends on."""
    if not decisions:
        raise NstarError(f"a table holds a decision, and {model} has only measures here")
    used = {item.name for inputs in decisions.values() for item in inputs}
    for name in spec.ranges:
        if name in fixed:
            raise NstarError(f"{name} is fixed, so it cannot have a range in the table too")
        if name not in used:
            raise NstarError(f"no decision of {model} depends on {name} as an input")
    for output, inputs in decisions.items():
        label = f"{model}.{output.name}"
        names = dict.fromkeys(item.name for item in (*inputs, *output.arguments))
        free = [name for name in names if name not in fixed]
        if missing := [name for name in free if name not in spec.ranges]:
            raise NstarError(
                f"the table of {label} needs a range or a fixed value for {', '.join(missing)}"
            )
        axes = sum(name in free and low < high for name, low, high in spec.spans)
        if not 1 <= axes <= MOST_AXES:
            raise NstarError(
                f"the table of {label} has {axes} inputs that vary, and takes 1 to {MOST_AXES}"
            )


def _checked(item: Input, span: object) -> tuple[float, float]:
    if not isinstance(span, tuple | list) or len(span) != 2:
        raise NstarError(f"the table's range of {item.name} must be a pair (low, high)")
    low, high = map(item.checked, span)
    if low == high == math.inf:
        return low, high
    if high == math.inf:
        raise NstarError(f"the table's range of {item.name} must end, or be never alone")
    if low > high:
        raise NstarError(f"the table's range of {item.name} must rise: write {high:g}..{low:g}")
    if not all(end == 0 or _SIZES[0] <= abs(end) <= _SIZES[1] for end in (low, high)):
        raise NstarError(
            f"the ends of the table's range of {item.name} must be 0, "
            f"or from {_SIZES[0]:g} to {_SIZES[1]:g} in size"
        )
    return low, high
