"""Searches that only compare values: no derivative, and none of the papers' thresholds.

A minimum is found by walking a wide grid and narrowing down every valley on it, so an objective
may have several. "Never" wins unless a finite point beats it within SURE_DIGITS digits.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from balls import NEVER, Count, NoAnswer, Time, less, sure
from flint import arb

EVERY_COUNT_UP_TO = 32  # above this, the grid of counts grows by a quarter at each step
OCTAVES = 30  # the grid of times reaches this far to each side of the model's time scale
STEPS_PER_OCTAVE = 3
TIME_TOLERANCE = 1e-22  # relative; far below a double's, to leave digits for the sensitivities

Objective = Callable[[Any], arb]


@dataclass(frozen=True)
class Best:
    at: Count | Time
    value: arb
    value_at_never: arb | None

    @property
    def gain_over_never(self) -> arb:
        """The share of the objective that is saved by acting at all."""
        if self.value_at_never is None:
            raise NoAnswer("this output has no value at never")
        return arb(0) if self.at is NEVER else sure(1 - self.value / self.value_at_never)


def best_count_of(f: Objective, first: int = 1, last: int = 10**9, never: bool = False) -> Best:
    """The count that minimises f. With `never`, f(NEVER) competes too."""
    grid = list(range(first, EVERY_COUNT_UP_TO + 1))
    while grid[-1] < last:
        grid.append(grid[-1] * 5 // 4)
    return lowest(f, grid, narrow_count, never)


def best_time_of(f: Objective, scale: arb, never: bool = False) -> Best:
    """The time that minimises f. With `never`, f(NEVER) competes too."""
    steps = range(-OCTAVES * STEPS_PER_OCTAVE, OCTAVES * STEPS_PER_OCTAVE + 1)
    grid = [(scale * 2 ** (step / STEPS_PER_OCTAVE)).mid() for step in steps]
    best = lowest(f, grid, narrow_time, never)
    if best.at < grid[1]:
        raise NoAnswer("the best time lies below the range searched")
    return best


def lowest(f: Objective, grid: Sequence[Any], narrow: Callable[..., Any], never: bool) -> Best:
    values = [sure(f(x)) for x in grid]
    at_never = sure(f(NEVER)) if never else None
    best = None if at_never is None else Best(NEVER, at_never, at_never)
    for i in range(len(grid) - 1):
        is_valley = (i == 0 or values[i] < values[i - 1]) and not values[i + 1] < values[i]
        # Where f has settled on its limit it is flat to every digit, and there is nothing to find.
        has_settled = at_never is not None and values[i].overlaps(at_never)
        if is_valley and not has_settled:
            x = narrow(f, grid[max(i - 1, 0)], grid[i + 1])
            if best is None or less(f(x), best.value):
                best = Best(x, f(x), at_never)
    if best is None or values[-1] < best.value:
        raise NoAnswer("the best point lies above the range searched")
    return best


def narrow_count(f: Objective, low: int, high: int) -> int:
    """The bottom of a valley, by bisection on whether one more is better."""
    while low < high:
        middle = (low + high) // 2
        if less(f(middle + 1), f(middle)):
            low = middle + 1
        else:
            high = middle
    return low


def narrow_time(f: Objective, low: arb, high: arb) -> arb:
    """The bottom of a valley, by golden sections."""
    golden = (3 - arb(5).sqrt()) / 2
    x = (low + golden * (high - low)).mid()
    at_x = f(x)
    while high - low > TIME_TOLERANCE * x:
        wider_side = high if high - x > x - low else low
        probe = (x + golden * (wider_side - x)).mid()
        at_probe = f(probe)
        if less(at_probe, at_x):
            x, at_x, probe = probe, at_probe, x
        low, high = (probe, high) if probe < x else (low, probe)  # the loser becomes an end
    return x


def time_to_fall(f: Objective, level: arb, scale: arb) -> arb:
    """The time at which a falling f reaches the level, by bisection."""
    low, high = arb(0), scale.mid()
    while less(level, f(high)):
        low, high = high, 2 * high
    while high - low > TIME_TOLERANCE * high:
        middle = ((low + high) / 2).mid()
        low, high = (middle, high) if less(level, f(middle)) else (low, middle)
    return high
