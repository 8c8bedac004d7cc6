"""The first count or time from which an inequality holds for good."""

import math
from collections.abc import Callable

from nstar.verify.reference.axis import Axis
from nstar.verify.reference.balls import Undefined, Unsettled

# Whether it holds at a place; None where the reference cannot tell.
Holds = Callable[[float], bool | None]

_LASTING_STRIDE = 16  # once it holds, a costly grid thins out to this
MOST_DOUBTS = 3  # in a row, after which going further is idle


class Backwards(Undefined):
    """The inequality holds at first and fails in the end."""


def first_lasting(holds: Holds, axis: Axis, bits: int) -> float:
    verdicts = _verdicts(holds, axis)
    if not verdicts:
        raise Unsettled
    places = list(verdicts)
    if not verdicts[places[-1]]:
        if any(verdicts.values()):
            raise Backwards
        return math.inf
    failing = [x for x in places if not verdicts[x]]
    if failing:
        return crossing(holds, axis, failing[-1], places[places.index(failing[-1]) + 1], bits)
    lowest = places[0]
    for t in [] if axis.is_count else axis.towards_zero(lowest):
        if (verdict := holds(t)) is None:
            break
        if not verdict:
            return crossing(holds, axis, t, lowest, bits)
        lowest = t
    return lowest if axis.is_count else 0.0


def _verdicts(holds: Holds, axis: Axis) -> dict[float, bool]:
    verdicts: dict[float, bool] = {}
    resume_at, doubts = 0.0, 0
    for x in axis.grid():
        if x < resume_at:
            continue
        if x > axis.usual_end and any(verdicts.values()):
            break
        verdict = holds(x)
        if verdict is None:
            doubts += bool(verdicts)
            if doubts >= MOST_DOUBTS:
                if not any(verdicts.values()) and max(verdicts) < axis.usual_end / _LASTING_STRIDE:
                    raise Unsettled  # too soon to say "never"
                break
            continue
        verdicts[x], doubts = verdict, 0
        if (verdict and axis.is_costly) or x > axis.usual_end:
            resume_at = x * _LASTING_STRIDE
    return verdicts


def crossing(holds: Holds, axis: Axis, low: float, high: float, bits: int) -> float:
    """Bisects between a place where the inequality fails and one where it holds."""
    while high - low > axis.least_step(high, bits):
        middle = axis.between(low, high, 0.5)
        if not low < middle < high:
            middle = low + axis.least_step(low, bits)
        if (verdict := holds(middle)) is None:
            raise Unsettled
        low, high = (low, middle) if verdict else (middle, high)
    return high
