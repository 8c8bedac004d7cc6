"""Chooses the cases of a self-test: those for which the contract allows just one answer."""

import math
import warnings
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import islice

from nstar.compiler.emit.self_test import KnownAnswer, Table
from nstar.compiler.lower.searches import plan_count_limit
from nstar.contract import ALLOWANCE, SMALLEST
from nstar.errors import AccuracyWarning, NstarError
from nstar.language.definition import Definition
from nstar.language.outputs import Output
from nstar.language.samples import Point
from nstar.precision import Precision
from nstar.verify.cases import valid_points
from nstar.verify.judge import Case
from nstar.verify.model_checks import verified
from nstar.verify.parallel import results_of
from nstar.verify.reference.answers import Answer, Problem

CASES = 3  # for each output, and one for a pair, which is slow to find
_DRAWS = 60
_DRAWS_FOR_MORE = 30  # once an output has a case
_LARGEST_KAPPA = 100  # a case with more would let too much through
_CLEAR_LEAD = 4 * ALLOWANCE  # epsilons by which an optimum must beat its rivals
_MODEST = 1e30
_EARLY_COUNTS = 4


def self_test_tables(models: Sequence[Definition], precision: Precision) -> list[Table]:
    wanted = [(model, output) for model in models for output in model.outputs.values()]
    found = results_of([partial(_cases, *pair, precision) for pair in wanted])
    tables = [Table(*pair, cases) for pair, cases in zip(wanted, found, strict=True)]
    missing = ", ".join(f"{t.model.name}.{t.output.name}" for t in tables if not t.cases)
    reason = f"no typical input gives {missing} a finite answer that is clear of ties"
    if not any(table.cases for table in tables):
        raise NstarError(f"there is nothing to self-test: {reason}")
    if missing:
        warnings.warn(f"left out of the self-test: {reason}", AccuracyWarning, stacklevel=2)
    return [table for table in tables if table.cases]


def _cases(model: Definition, output: Output, precision: Precision) -> tuple[KnownAnswer, ...]:
    return tuple(islice(_distinct(model, output, precision), 1 if output.over[1:] else CASES))


def _distinct(model: Definition, output: Output, precision: Precision) -> Iterator[KnownAnswer]:
    """No two with one answer, which a function that ignores its inputs could give."""
    limit = plan_count_limit(verified(model).plans[output.name])
    seen: set[tuple[float, ...]] = set()
    for index, point in enumerate(valid_points(model, output, precision, 0, _DRAWS)):
        if seen and index >= _DRAWS_FOR_MORE:
            return
        reals = (value for name, value in point.items() if not model.inputs[name].is_count)
        if not all(value == 0 or SMALLEST < abs(value) < _MODEST for value in reals):
            continue
        early = _early_count(model, output, point, precision) if output.over[1:] else None
        if early is not None and math.isnan(early):
            continue
        case = Case(model, output, point, precision, limit)
        values = case.answer.values
        if values in seen or not _is_plain(output, case.answer, precision, limit):
            continue
        is_count = len(output.over) == 1 and output.over[0].is_count
        if early not in (None, values[0]) or (is_count and not case.is_count_steady()):
            continue
        kappa = 1 if is_count else math.ceil(10 * case.condition_number() - 1e-2) / 10
        if kappa <= _LARGEST_KAPPA:
            seen.add(values)
            yield KnownAnswer(point, values, kappa)


def _is_plain(output: Output, answer: Answer, precision: Precision, limit: int) -> bool:
    """Finite, well within range, and neither one of several optima nor close to "never"."""
    for value, item in zip(answer.values, output.over or [None], strict=True):
        if not (value < limit / 2 if item and item.is_count else SMALLEST < abs(value) < _MODEST):
            return False
    return (
        answer.searched_to == math.inf
        and answer.optima <= 1
        and all(gain > _CLEAR_LEAD * precision.epsilon for gain in answer.gains)
        and not abs(answer.objective) > _MODEST
    )


def _early_count(model: Definition, output: Output, point: Point, precision: Precision) -> float:
    """A small count of a pair that clearly beats its neighbours, each at its best time, or NaN.

    This is much quicker than finding the best pair, so it also sifts the points.
    """
    count, sign = output.over[0], -1 if output.goal == "maximize" else 1
    inner = output.at_given_count()
    last = None
    for n in range(count.start, count.start + _EARLY_COUNTS):
        answer = Problem(model, inner, point | {count.name: n}).answer()
        if not _is_plain(inner, answer, precision, 0):
            break
        if last is not None:
            change = sign * (answer.objective - last) / abs(last or 1)
            if not abs(change) > _CLEAR_LEAD * precision.epsilon:
                break
            if change > 0:
                return n - 1
        last = answer.objective
    return math.nan
