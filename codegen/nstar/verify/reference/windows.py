"""Where along an axis some requirements are all met."""

import math
from collections.abc import Sequence
from itertools import groupby

from flint import arb

from nstar.verify.reference.axis import Axis
from nstar.verify.reference.balls import ZERO, Undefined, Unsettled
from nstar.verify.reference.crossing import MOST_DOUBTS, Holds, crossing
from nstar.verify.reference.curve import Cost, Curve

Window = tuple[float, float]  # its first and last place, which are both within it

_ROUGH_BITS, _DEEPEST_BITS = 24, 200
_FAR, _THIN_STRIDE = 200, 4  # so far past the model's own scales, a costly grid thins out to this
_VALLEYS = 4  # of the miss, in which a narrow window is looked for


class Infeasible(Undefined):
    """Nothing meets the requirements."""


def windows(holds: Holds, miss: Cost, axis: Axis, bits: int) -> list[Window]:
    """`miss` is above 0 where they are not met. The last window may run to infinity."""
    verdicts = _verdicts(holds, axis)
    if not verdicts:
        raise Unsettled
    verdicts |= {x: True for x in _valleys(miss, axis, verdicts, bits) if holds(x)}
    places = sorted(verdicts)
    found = []
    for is_met, run in groupby(range(len(places)), key=lambda i: verdicts[places[i]]):
        first, *rest = run
        last = rest[-1] if rest else first
        if is_met:
            low = edge(holds, axis, places[first - 1], places[first], bits) if first else None
            is_open = last + 1 == len(places)
            high = math.inf if is_open else edge(holds, axis, places[last + 1], places[last], bits)
            found.append((axis.lower_end if low is None else low, high))
    at_never = holds(math.inf)
    if at_never is not None and at_never != verdicts[places[-1]] and (not found or not at_never):
        raise Beyond(places[-1], found)
    return found


class Beyond(Exception):
    """The requirements start or cease to be met only past this place."""

    def __init__(self, place: float, known: Sequence[Window]) -> None:
        self.place, self.known = place, known


def edge(holds: Holds, axis: Axis, outside: float, inside: float, bits: int) -> float:
    """The last place from `inside` towards `outside` at which they are met."""
    if outside < inside:
        return crossing(holds, axis, outside, inside, bits)

    def fails(x: float) -> bool | None:
        return None if (verdict := holds(x)) is None else not verdict

    beyond = crossing(fails, axis, inside, outside, bits)
    return max(beyond - axis.least_step(beyond, bits), inside)


def _verdicts(holds: Holds, axis: Axis) -> dict[float, bool]:
    grid = list(axis.grid())
    below = [] if axis.is_count else axis.towards_zero(grid[0])[::-1]
    verdicts: dict[float, bool] = {}
    resume_at, doubts = 0.0, 0
    for x in (*below, *grid):
        if x < resume_at:
            continue
        if x > axis.usual_end or doubts >= MOST_DOUBTS:
            break
        if (verdict := holds(x)) is None:
            doubts += bool(verdicts)
            continue
        verdicts[x], doubts = verdict, 0
        is_far = x > _FAR * (1 if axis.is_count else axis.scales[1])
        resume_at = x * _THIN_STRIDE if axis.is_costly and is_far else 0
    return verdicts


def _valleys(miss: Cost, axis: Axis, verdicts: dict[float, bool], bits: int) -> Sequence[float]:
    """The bottoms of the miss's lowest dips that the grid shows no window in."""

    def rough(x: float) -> arb:
        try:
            return miss(x, _ROUGH_BITS, ZERO)
        except (Undefined, Unsettled):
            return arb.nan()

    places = list(verdicts)
    sizes = [arb.nan() if verdicts[x] else rough(x) for x in places]
    dips = [i for i in range(1, len(places) - 1) if sizes[i - 1] > sizes[i] < sizes[i + 1]]
    curve = Curve(miss, axis, _ROUGH_BITS, _DEEPEST_BITS)
    lowest = sorted(dips, key=lambda i: sizes[i].mid())[:_VALLEYS]
    return [curve.bottom(places[i - 1], places[i], places[i + 1], bits // 2) for i in lowest]
