"""A decision's formula in C, in double, to be asked at many points at once."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import numpy as np
import sympy

from nstar.errors import NstarError
from nstar.language.definition import Definition
from nstar.language.dimensions import may_be_availability
from nstar.language.outputs import Output
from nstar.precision import F32, F64, Precision
from nstar.verify.building import built
from nstar.verify.calls import ERROR_INFEASIBLE, OK, Caller, Crash, Shim
from nstar.verify.reference.answers import Lack, Problem
from nstar.verify.runners.host import host_compiler, on_host

UNKNOWN = -math.inf  # an answer that cannot be had
Columns = Mapping[str, np.ndarray]

_AT_ONCE = 2000  # calls, so that slow ones end within the runner's time
_MOST_REFERENCE_CALLS = 100
# Where a formula has no value at "never" or at 0, it is taken at the first of these that has one.
_FAR_REALS, _NEAR_ZERO = (1e100, 1e40, 1e20, 1e12), (1e-100, 1e-40, 1e-20, 1e-12)
_FAR_COUNTS, _FAR_COUNTS_IN_A_SUM = (4e9, 1e6, 1e4, 300), (20_000, 2000, 200)
LARGEST_MARGIN = 64.0


def inequalities_of(output: Output) -> tuple[sympy.Rel, ...]:
    """What a table must stay on the safe side of; in this package, `has_requirements` means these.

    Unlike `Output.requirements`, they include the inequality of a first crossing.
    """
    return output.subject_to if output.is_optimum else (output.expr,)


def time_at_count(pair: Output) -> Output:
    given = pair.at_given_count()
    return replace(given, name=f"{pair.name}_time", arguments=(*pair.arguments, pair.over[0]))


class Formula:
    def __init__(
        self, model: Definition, output: Output, callers: Mapping[Precision, Caller]
    ) -> None:
        self.model, self.output, self._callers = model, output, callers
        self._shims = {precision: Shim(model, precision) for precision in callers}
        self._reference_calls = 0
        self.may_be_availability = may_be_availability(model, output)

    def answers(self, output: Output, columns: Columns) -> np.ndarray:
        """A row for each variable. NaN stands for a requirement that nothing meets."""
        statuses, values = self._with_stand_ins(output, columns)
        for index in np.flatnonzero((statuses != OK) & (statuses != ERROR_INFEASIBLE)):
            point = {name: float(column[index]) for name, column in columns.items()}
            values[:, index] = self._by_reference(output, point)
        return values

    def costs(self, columns: Columns) -> np.ndarray:
        """The objective, with the sign that makes less better. Infinite where there is none."""
        costs = self.output.direction * self._measure(f"{self.output.name}_objective", columns)
        return np.where(np.isnan(costs), math.inf, costs)

    def margin(self, inequality: sympy.Rel, columns: Columns) -> np.ndarray:
        """By how much a requirement is met, as a logarithm where that can be."""
        place = inequalities_of(self.output).index(inequality)
        more, less = (self._measure(name, columns) for name in _sides(self.output, place))
        share = np.where(more == less, 0, (more - less) / (abs(more) + abs(less)))
        margin = np.where((more > 0) & (less > 0), np.log(more / less), share)
        if any(map(self._is_a_chance, inequality.args)):
            odds = margin + np.log(np.maximum(1 - less, 0) / np.maximum(1 - more, 0))
            margin = np.where(np.isnan(odds), margin, odds)
        margin = np.clip(np.nan_to_num(margin, nan=-math.inf), -LARGEST_MARGIN, LARGEST_MARGIN)
        return margin if "=" in inequality.rel_op else margin - math.ulp(0)

    def _is_a_chance(self, side: sympy.Basic) -> bool:
        chances = (item.symbol for item in self.model.inputs.values() if item.highest == 1)
        return side in chances or bool(side.is_Number and 0.9 <= side < 1)

    def _measure(self, name: str, columns: Columns) -> np.ndarray:
        return self._with_stand_ins(self.model.outputs[name], columns)[1][0]

    def _with_stand_ins(self, output: Output, columns: Columns) -> tuple[np.ndarray, np.ndarray]:
        statuses, values = self._replies(output, columns)
        variables = [item for item in self.output.over if item.name in columns]
        for attempt in range(len(_FAR_REALS)):
            moved, is_moved = dict(columns), np.zeros(len(statuses), bool)
            for item in variables:
                counts = _FAR_COUNTS_IN_A_SUM if self.output.has_sum_over(item) else _FAR_COUNTS
                far = (counts if item.is_count else _FAR_REALS)[: attempt + 1][-1]
                column = np.where(columns[item.name] == math.inf, far, columns[item.name])
                if not item.is_count:
                    column = np.where(column == 0, _NEAR_ZERO[attempt], column)
                moved[item.name], is_moved = column, is_moved | (column != columns[item.name])
            again = is_moved & (statuses != OK) & (statuses != ERROR_INFEASIBLE)
            if again.any():
                some = {name: column[again] for name, column in moved.items()}
                statuses[again], values[:, again] = self._replies(output, some)
        return statuses, values

    def _replies(self, output: Output, columns: Columns) -> tuple[np.ndarray, np.ndarray]:
        """A pair is found in float if it can be, which is many times quicker."""
        if len(output.over) < 2:
            return self._replies_in(F64, output, columns)
        statuses, values = self._replies_in(F32, output, columns)
        again = statuses != OK
        some = {name: column[again] for name, column in columns.items()}
        statuses[again], values[:, again] = self._replies_in(F64, output, some)
        return statuses, values

    def _replies_in(
        self, precision: Precision, output: Output, columns: Columns
    ) -> tuple[np.ndarray, np.ndarray]:
        shim, call = self._shims[precision], self._callers[precision]
        records = shim.records_along(output, {}, columns)
        parts = np.array_split(records, 1 + len(records) // _AT_ONCE)
        replies = np.concatenate([call(part) for part in parts], dtype=records.dtype)
        return replies["status"].copy(), shim.values_in(output, replies)

    def _by_reference(self, output: Output, point: dict[str, float]) -> Sequence[float] | float:
        self._reference_calls += 1
        if self._reference_calls > _MOST_REFERENCE_CALLS:
            return UNKNOWN
        answer = Problem(self.model, output, point | self.model.fixed).answer()
        if answer.lack is Lack.INFEASIBLE:
            return math.nan
        return UNKNOWN if answer.lack or answer.searched_to < math.inf else answer.values


@contextmanager
def formula_of(model: Definition, output: Output) -> Iterator[Formula]:
    """Of a model that has no table."""
    host_compiler()
    model = model.with_outputs(output.name)
    output = model.outputs[output.name]
    if output.is_optimum:
        model.measure(f"{output.name}_objective", output.expr, "")
    if len(output.over) > 1:
        model.outputs[time_at_count(output).name] = time_at_count(output)
    for place, inequality in enumerate(inequalities_of(output)):
        for name, side in zip(_sides(output, place), (inequality.gts, inequality.lts), strict=True):
            model.measure(name, side, "")
    try:
        with ExitStack() as stack:
            callers = {}
            for precision in (F64, F32)[: len(output.over)]:
                build = stack.enter_context(built(model, precision))
                callers[precision] = stack.enter_context(on_host(build))
            yield Formula(model, output, callers)
    except Crash as crash:
        raise NstarError(f"{model.name}: {crash}") from None


def _sides(output: Output, place: int) -> tuple[str, str]:
    return f"{output.name}_more_{place}", f"{output.name}_less_{place}"


def remembered(compute: Callable[[np.ndarray], np.ndarray]) -> Callable[[np.ndarray], np.ndarray]:
    """The same function, asked only once for each point. Its results lie along the last axis."""
    places: dict[bytes, int] = {}
    known: list[np.ndarray] = []

    def recall(points: np.ndarray) -> np.ndarray:
        rows = np.ascontiguousarray(points).view(f"V{8 * points.shape[1]}").ravel().tolist()
        new = {row: index for index, row in enumerate(rows) if row not in places}
        if new or not known:
            known[:] = [np.concatenate([*known, compute(points[list(new.values())])], axis=-1)]
            places.update(zip(new, range(len(places), len(places) + len(new)), strict=True))
        return known[0][..., [places[row] for row in rows]]

    return recall
