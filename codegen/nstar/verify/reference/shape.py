"""What a formula is like along one variable, and so how finely and deeply a search must look."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from nstar.language.birth_death import ALL_LOOPS
from nstar.language.chain import ChainMeasure
from nstar.language.definition import Definition
from nstar.language.dimensions import UNITLESS_SPAN, has_time_scales
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.sides import Side
from nstar.verify.reference.axis import Axis
from nstar.verify.reference.formula import has_pieces_in
from nstar.verify.reference.search import Effort

_DEEPEST_BITS, _DEEPEST_COSTLY_BITS = 4000, 480
_LONG_SUM = 5000


@dataclass(frozen=True)
class Shape:
    variable: Input
    is_costly: bool
    is_stepped: bool
    has_pieces: bool
    has_sum: bool
    has_time_scales: bool

    def axis(self, times: Sequence[float], is_coarse: bool, side: Side | None) -> Axis:
        """`times` are those that the inputs stand for, from the shortest."""
        variable = self.variable
        scales = times[0], times[-1]
        if not self.has_time_scales:
            scales = min(scales[0], UNITLESS_SPAN[0]), max(scales[1], UNITLESS_SPAN[1])
        if variable.time_power == -1 and self.has_time_scales:
            scales = 1 / scales[1], 1 / scales[0]
        elif side and not variable.is_count and variable.time_power != 1:
            scales = side.typical_places(variable)
        return Axis(
            variable.start if variable.is_count else None,
            scales,
            self._step(is_coarse),
            self.is_costly or is_coarse,
            _LONG_SUM if self.has_sum and variable.is_count else math.inf,
        )

    def effort(self, level: int, bits: int) -> Effort:
        deepest = _DEEPEST_COSTLY_BITS if self.is_costly else _DEEPEST_BITS
        return Effort(level, bits, max(deepest, level + 2 * bits + 16))

    def _step(self, is_coarse: bool) -> float:
        if self.is_stepped:
            return 1 / 700
        if self.variable.is_count:
            return 0.4 if is_coarse else 0.1 if self.is_costly else 0.04
        return 0.6 if is_coarse else 0.3 if self.is_costly else 0.1


@lru_cache(maxsize=256)
def shape_of(model: Definition, output: Output, variable: Input) -> Shape:
    return Shape(
        variable,
        output.holds_any(*ALL_LOOPS, ChainMeasure, varying_with=[variable]),
        output.is_stepped_in(variable),
        any(has_pieces_in(x, variable.symbol) for x in (output.expr, *output.subject_to)),
        output.has_sum_over(variable),
        has_time_scales(model, output),
    )
