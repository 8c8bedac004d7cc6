"""A decision over a table's inputs: its exact answers, and how good any others are."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import sympy

from nstar.language.outputs import Output
from nstar.tables.axes import Axis
from nstar.tables.formula import (
    LARGEST_MARGIN,
    UNKNOWN,
    Formula,
    inequalities_of,
    remembered,
    time_at_count,
)

_OCTAVES_TRIED, _ZOOMS = 40, 12  # to find the value that best meets a requirement


class Question:
    """Answers have a row for each variable: NaN for an unmet requirement, infinite for never."""

    def __init__(
        self,
        formula: Formula,
        output: Output,
        axes: Sequence[Axis],
        inequalities: Sequence[sympy.Rel] | None = None,
    ) -> None:
        self.formula, self.output, self.axes = formula, output, tuple(axes)
        self.inequalities = inequalities_of(output) if inequalities is None else inequalities
        self.has_requirements = bool(self.inequalities)
        self.exact = remembered(self._exact)
        self.best_margins = remembered(self._best_margins)
        self._best_costs = remembered(lambda points: self.costs(points, *self.exact(points)))
        self._costs_at_never = remembered(lambda x: self._costs(x, np.full(len(x), math.inf)))

    def gaps(self, points: np.ndarray, answers: np.ndarray) -> np.ndarray:
        """By what share each answer is worse than the exact one, whether or not it is allowed."""
        return self.gap(self._best_costs(points), self.costs(points, *answers))

    def meets(self, points: np.ndarray, answers: np.ndarray) -> np.ndarray:
        return self.margins(points, *answers) >= 0

    def gap(self, best: np.ndarray, other: np.ndarray) -> np.ndarray:
        gap = (other - best) / abs(best)
        if self.formula.may_be_availability:  # of down time over up time
            is_share = (best > -1) & (best < 0) & (other > -1) & (other < 0)
            gap = np.where(is_share, (other - best) / (-other * (1 + best)), gap)
        return np.where(np.isnan(gap), np.where(other == best, 0, np.sign(other - best)), gap)

    def costs(self, points: np.ndarray, *values: np.ndarray) -> np.ndarray:
        if not self.output.is_optimum:
            return self.output.direction * values[0]
        costs = np.full(len(points), math.inf)
        is_never = (values[0] == math.inf) & (len(values) == 1)  # which is often slow to cost
        is_other = np.all(np.array(values) > UNKNOWN, axis=0) & ~is_never
        costs[is_never] = self._costs_at_never(points[is_never])
        costs[is_other] = self._costs(points[is_other], *(x[is_other] for x in values))
        return costs

    def margins(self, points: np.ndarray, *values: np.ndarray) -> np.ndarray:
        """Of the tightest requirement."""
        each = [self.margin(inequality, points, *values) for inequality in self.inequalities]
        return np.min(each or [np.ones(len(points))], axis=0)

    def margin(self, inequality: sympy.Rel, points: np.ndarray, *values: np.ndarray) -> np.ndarray:
        columns = self._columns(points, *np.nan_to_num(values, posinf=np.inf))
        margin = self.formula.margin(inequality, columns)
        # No rounding of an input can tip a rigid one, however narrowly it is met.
        return np.copysign(LARGEST_MARGIN, margin) if self.is_rigid(inequality) else margin

    def is_rigid(self, inequality: sympy.Rel) -> bool:
        """Whether no real that varies moves its limit, as with n <= 8."""
        varying = [axis.item for axis in self.axes if not axis.is_single]
        reals = {i.symbol for i in (*varying, *self.formula.output.over) if not i.is_count}
        return not reals & inequality.free_symbols

    def _exact(self, points: np.ndarray) -> np.ndarray:
        return self.formula.answers(self.output, self._columns(points))

    def _costs(self, points: np.ndarray, *values: np.ndarray) -> np.ndarray:
        return self.formula.costs(self._columns(points, *values))

    def _columns(self, points: np.ndarray, *values: np.ndarray) -> dict[str, np.ndarray]:
        items = [*(axis.item for axis in self.axes), *self.output.over]
        return {i.name: column for i, column in zip(items, (*points.T, *values), strict=False)}

    def _best_margins(self, points: np.ndarray) -> np.ndarray:
        """The most by which any value meets the requirements."""
        (variable,) = self.output.over
        if not self.output.is_optimum and variable.lowest >= 0:
            end = variable.start if self.output.goal == "largest" else variable.highest
            return self.margins(points, np.full(len(points), end, float))

        def margins_at(octaves: np.ndarray) -> np.ndarray:
            size = np.sinh(octaves) if variable.lowest < 0 else np.exp2(octaves)
            whole = variable.start + np.minimum(np.floor(size), 1000)
            return self.margins(points, whole if variable.is_count else size)

        tried = (
            np.arange(-1, 10, 0.5)
            if variable.is_count
            else np.arange(-1, 1, 0.025) * _OCTAVES_TRIED
        )
        found = np.array([margins_at(np.full(len(points), octaves)) for octaves in tried])
        best, at, reach = found.max(0), tried[found.argmax(0)], tried[1] - tried[0]
        for _ in range(_ZOOMS):
            reach /= 2
            for near in (at - reach, at + reach):
                there = margins_at(near)
                best, at = np.maximum(best, there), np.where(there > best, near, at)
        return best


class CountOfPair(Question):
    """A pair's count, given that each count comes with its own best time."""

    def __init__(self, pair: Question, count: Axis) -> None:
        super().__init__(pair.formula, replace(pair.output, over=pair.output.over[:1]), pair.axes)
        self._pair, self._time = pair, time_of_pair(pair, count)

    def margin(self, inequality: sympy.Rel, points: np.ndarray, *values: np.ndarray) -> np.ndarray:
        """Those that involve the time are met or missed together, by the time that suits best."""
        counts = np.nan_to_num(values[0], nan=self.output.over[0].start, posinf=np.inf)
        inputs = np.column_stack([points, counts])
        if inequality in self._time.inequalities:
            return self._time.best_margins(inputs)
        return self._time.margin(inequality, inputs, np.ones(len(points)))

    def _exact(self, points: np.ndarray) -> np.ndarray:
        return self._pair.exact(points)[:1]

    def _costs(self, points: np.ndarray, *values: np.ndarray) -> np.ndarray:
        return self._time._best_costs(np.column_stack([points, *values]))


class TimeAfterCount(Question):
    """A pair's time as a function of the inputs alone, as a table has settled the count."""

    def __init__(self, time: Question, with_counts: Callable[[np.ndarray], np.ndarray]) -> None:
        super().__init__(time.formula, time.output, time.axes[:-1], time.inequalities)
        self._time, self._with_counts = time, with_counts

    def _columns(self, points: np.ndarray, *values: np.ndarray) -> dict[str, np.ndarray]:
        return self._time._columns(self._with_counts(points), *values)


def time_of_pair(pair: Question, count: Axis) -> Question:
    time = pair.output.over[1].symbol
    involved = [x for x in pair.inequalities if time in x.free_symbols]
    return Question(pair.formula, time_at_count(pair.output), (*pair.axes, count), involved)
