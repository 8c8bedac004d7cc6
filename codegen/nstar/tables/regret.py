"""What a table promises. The builder holds it to this by the formula, a check by the reference."""

import math
from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from nstar.contract import COUNT_NUDGE
from nstar.language.outputs import Output
from nstar.tables.axes import Axis
from nstar.tables.formula import UNKNOWN

BREACH = math.inf  # the regret of an answer that misses its requirement
WORST_REGRET = 1e9  # that of any other is at most this
# At a requirement's jump, the tolerance is this many times the regret, up to this share.
_SAFE_SIDE, _WIDEST_JUMP_TOLERANCE = 10, 0.05
_JUMP_SENSITIVITY = 4  # an answer jumps if it moves over this many times as far as an input

_Test = Callable[[np.ndarray, np.ndarray], np.ndarray]


class Judge(Protocol):
    output: Output
    axes: tuple[Axis, ...]
    has_requirements: bool

    def exact(self, points: np.ndarray, /) -> np.ndarray: ...
    def gaps(self, points: np.ndarray, answers: np.ndarray) -> np.ndarray: ...
    def meets(self, points: np.ndarray, answers: np.ndarray) -> np.ndarray: ...


def regrets(
    judge: Judge,
    points: np.ndarray,
    answers: np.ndarray,
    allowed: float,
    bar: np.ndarray | float,
) -> np.ndarray:
    """NaN where the exact answer is not known.

    No table can place a jump exactly. So where the exact answer jumps, an answer that is good for
    a very close input will do. That is looked into only where the regret is above `bar`.
    """
    exact = judge.exact(points)
    found = _shortfalls(judge, points, answers)
    if judge.has_requirements:
        is_given = ~(answers == exact).all(0) & ~is_unmet(judge.output, answers)
        found[np.flatnonzero(is_given)[~judge.meets(points[is_given], answers[:, is_given])]] = (
            BREACH
        )
    for share, is_jump in _jump_tests(judge, allowed):
        doubtful = np.flatnonzero((found > bar) & (found < BREACH))
        for moved in _nudged(judge.axes, points[doubtful], share):
            jumps = is_jump(exact[:, doubtful], judge.exact(moved))
            some = doubtful[jumps]
            found[some] = np.fmin(found[some], _shortfalls(judge, moved[jumps], answers[:, some]))
    return found


def jump_tolerance(has_requirements: bool, allowed: float) -> float:
    """The share by which an input may be off at a jump.

    At an optimum's jump both sides cost the same. At a requirement's they do not, and a table
    must stay on the safe one for some way.
    """
    return (
        min(_SAFE_SIDE * allowed, max(_WIDEST_JUMP_TOLERANCE, allowed))
        if has_requirements
        else COUNT_NUDGE["f32"]
    )


def _jump_tests(judge: Judge, allowed: float) -> Iterator[tuple[float, _Test]]:
    """How far an input may be moved, each with the test that the answer then jumps."""
    share = allowed if judge.has_requirements else jump_tolerance(False, allowed)

    def is_steep(here: np.ndarray, there: np.ndarray) -> np.ndarray:
        return ~np.isclose(there, here, _JUMP_SENSITIVITY * share, 0, equal_nan=True).all(0)

    def is_step(here: np.ndarray, there: np.ndarray) -> np.ndarray:
        if judge.output.over[0].is_count:
            return ~np.isclose(there[0], here[0], 0, 0, equal_nan=True)
        first, second = (np.isnan(x) + 2 * (x == 0) + 3 * np.isinf(x) for x in (here[0], there[0]))
        return first != second

    if judge.has_requirements:
        yield jump_tolerance(True, allowed), is_step
    yield share, is_steep


def _shortfalls(judge: Judge, points: np.ndarray, answers: np.ndarray) -> np.ndarray:
    exact = judge.exact(points)
    is_known = ~(exact == UNKNOWN).any(0)
    found = np.where(is_known, 0, math.nan)
    differs = is_known & ~(answers == exact).all(0) & ~is_unmet(judge.output, exact)
    is_withheld = differs & is_unmet(judge.output, answers)
    found[is_withheld], differs = WORST_REGRET, differs & ~is_withheld
    found[differs] = np.clip(judge.gaps(points[differs], answers[:, differs]), 0, WORST_REGRET)
    return found


def is_unmet(output: Output, answers: np.ndarray) -> np.ndarray:
    if output.is_first_crossing:
        return answers[0] == math.inf
    is_no_time = (
        output.goal == "largest" and output.over[0].lowest == 0 and not output.over[0].is_count
    )
    return np.isnan(answers[0]) | (is_no_time & (answers[0] == 0))


def _nudged(axes: tuple[Axis, ...], points: np.ndarray, share: float) -> Iterator[np.ndarray]:
    for k, axis in enumerate(axes):
        for step in () if axis.item.is_count or axis.is_single else (share, -share):
            moved = points.copy()
            moved[:, k] = axis.nudged(points[:, k], step)
            yield moved
