"""Chooses the cases of a self-test: those for which the contract allows just one answer."""

import math
import warnings
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import islice

from nstar.compiler.bound.losses import Remedy
from nstar.compiler.emit.self_test import Expected, KnownAnswer, Table
from nstar.compiler.lower.searches import plan_count_limit
from nstar.contract import ALLOWANCE, SMALLEST
from nstar.errors import AccuracyWarning, NstarError
from nstar.language.definition import Definition
from nstar.language.outputs import Output
from nstar.language.samples import Point
from nstar.precision import Precision
from nstar.verify.calls import ERROR_DOMAIN
from nstar.verify.cases import refusals, valid_points
from nstar.verify.judge import Case
from nstar.verify.model_checks import verified
from nstar.verify.parallel import results_of
from nstar.verify.reference.answers import Answer, Lack, Problem

CASES = 3  # for each output, and one for a pair, which is slow to find
_DRAWS = 60
_DRAWS_FOR_MORE = 30  # once an output has a case
_LARGEST_KAPPA = 100  # a case with more would let too much through
_CLEAR_LEAD = 4 * ALLOWANCE  # epsilons by which an optimum must beat its rivals
_LARGEST = 1e30
_EARLY_COUNTS = 4
_FAR_OUT = 2**20
_LITTLE_WORK = 2000  # terms that the reference may spend on an extreme input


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
    """Plain answers; then one each of "never" and of the errors, if it has them."""
    is_pair = len(output.over) > 1
    points = valid_points(model, output, precision, 0, _DRAWS)
    answers = tuple(islice(_answers(model, output, precision, points), 1 if is_pair else CASES))
    if not answers:
        return ()
    unusual = (
        () if is_pair else _needing_the_fallback(model, output, precision),
        () if is_pair or not output.over else _never(model, output, precision),
        () if is_pair or not output.requirements else _infeasible(model, output, precision),
        () if output.over else _too_large(model, output, precision, answers[0].point),
        _invalid(model, output, precision, answers[0].point),
    )
    return (*answers, *(case for cases in unusual for case in islice(cases, 1)))


def _needing_the_fallback(
    model: Definition, output: Output, precision: Precision
) -> Iterator[KnownAnswer]:
    filler = valid_points(model, output, precision, 0, 1)[0]
    losses = verified(model).guarded[output.name].losses
    widened = (loss.point for loss in losses if loss.remedy is Remedy.WIDENS)
    points = ({name: point.get(name, value) for name, value in filler.items()} for point in widened)
    return _answers(model, output, precision, points)


def _never(model: Definition, output: Output, precision: Precision) -> Iterator[KnownAnswer]:
    for point in _points_well_within_range(model, output, precision):
        problem = Problem(model, output, point)
        answer = problem.answer()
        is_never = answer.values == (math.inf,) and answer.searched_to == math.inf
        if not (is_never and answer.optima <= 1):
            continue
        # Where the cost goes level, some finite answer is as good.
        far = _FAR_OUT * (1 if output.over[0].is_count else problem.scales[-1])
        keeps_moving = not output.is_optimum or abs(problem.change([far], [2 * far])) > 0
        if keeps_moving and Case(model, output, point, precision, 0).stays_never():
            yield KnownAnswer(point, expected=Expected.NEVER)


def _infeasible(model: Definition, output: Output, precision: Precision) -> Iterator[KnownAnswer]:
    for point in _points_well_within_range(model, output, precision):
        case = Case(model, output, point, precision, 0)
        if case.answer.lack is Lack.INFEASIBLE and case.stays_infeasible():
            yield KnownAnswer(point, expected=Expected.INFEASIBLE)


def _too_large(
    model: Definition, output: Output, precision: Precision, point: Point
) -> Iterator[KnownAnswer]:
    """A typical input with one of its reals, or all of them, taken to an extreme."""
    reals = [i for i in model.inputs_of(output) if not i.is_count and i.name not in model.fixed]
    extremes = 2 * precision.smallest_normal, precision.largest / 2
    for moved in (*([item] for item in reals), reals):
        for extreme in extremes:
            far = point | {item.name: extreme for item in moved if item.admits(extreme)}
            problem = Problem(model, output, far)
            if problem.satisfies(output.where):
                answer = problem.answer(work=_LITTLE_WORK)
                if not answer.lack and abs(answer.values[0]) / 2 > precision.largest:
                    yield KnownAnswer(far, expected=Expected.REFUSAL)


def _invalid(
    model: Definition, output: Output, precision: Precision, valid: Point
) -> Iterator[KnownAnswer]:
    for refusal in refusals(model, output, precision, valid):
        if refusal.status == ERROR_DOMAIN and _is_well_within_range(refusal.call.point.values()):
            yield KnownAnswer(refusal.call.point, expected=Expected.INVALID)


def _points_well_within_range(
    model: Definition, output: Output, precision: Precision
) -> Iterator[Point]:
    points = valid_points(model, output, precision, 0, _DRAWS_FOR_MORE)
    return (point for point in points if _is_well_within_range(point.values()))


def _is_well_within_range(values: Iterable[float]) -> bool:
    return all(value == 0 or SMALLEST < abs(value) < _LARGEST for value in values)


def _answers(
    model: Definition, output: Output, precision: Precision, points: Iterable[Point]
) -> Iterator[KnownAnswer]:
    """No two with one answer, which a function that ignores its inputs could give."""
    limit = plan_count_limit(verified(model).plans[output.name])
    seen: set[tuple[float, ...]] = set()
    for index, point in enumerate(points):
        if seen and index >= _DRAWS_FOR_MORE:
            return
        reals = (value for name, value in point.items() if not model.inputs[name].is_count)
        if not _is_well_within_range(reals):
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
        if not (value < limit / 2 if item and item.is_count else SMALLEST < abs(value) < _LARGEST):
            return False
    return (
        answer.searched_to == math.inf
        and answer.optima <= 1
        and all(gain > _CLEAR_LEAD * precision.epsilon for gain in answer.gains)
        and not abs(answer.objective) > _LARGEST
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
