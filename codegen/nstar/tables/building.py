"""From a model with a table's ranges to the finished tables."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

import numpy as np

from nstar.errors import NstarError
from nstar.language.definition import Definition
from nstar.language.outputs import Output
from nstar.precision import Precision
from nstar.tables import probes
from nstar.tables.aims import Aims
from nstar.tables.axes import Axis, axis_of
from nstar.tables.formula import UNKNOWN, formula_of
from nstar.tables.grid import Grid
from nstar.tables.lookup import Lookup, Table
from nstar.tables.questions import CountOfPair, Question, TimeAfterCount, time_of_pair
from nstar.tables.refining import LOG, DoesNotFit, Refiner, Targets

_SAMPLES, _SAMPLES_FOR_A_PAIR = 3000, 500
_COUNT_SHARE = 0.6  # of the regret, that a pair's count may take
_SMALLEST, _LARGEST_COUNT = 2.0**-100, 2.0**31  # of an answer with its offset
_MOST_STEPS = 8  # that have a switch each
_HEAD_START = 500  # bytes, for the first layout: it is the quickest to build and to read
_CACHE_SIZE = 32
_CACHE: dict[tuple, Table] = {}

_Layout = Callable[[], Aims]


def table_of(model: Definition, output: Output, precision: Precision) -> Table:
    """Builds the same table only once."""
    key = model.with_outputs(output.name).declarations, precision
    if key not in _CACHE:
        if len(_CACHE) >= _CACHE_SIZE:
            del _CACHE[next(iter(_CACHE))]
        try:
            _CACHE[key] = _built(model, output, precision)
        except NstarError as error:
            raise NstarError(f"{model.name}.{output.name}: {error}") from None
    return _CACHE[key]


def axes_of(model: Definition, output: Output, precision: Precision) -> tuple[Axis, ...]:
    assert model.table
    ranges = model.table.ranges
    items = (item for item in model.inputs_of(output) if item.name in ranges)
    return tuple(axis_of(item, *ranges[item.name], precision) for item in items)


@contextmanager
def question_of(model: Definition, output: Output, precision: Precision) -> Iterator[Question]:
    # Infinities and NaN stand for "never" and for no answer.
    with formula_of(model.without_table(), output) as formula, np.errstate(all="ignore"):
        yield Question(formula, formula.output, axes_of(model, output, precision))


def samples_for(output: Output) -> int:
    return _SAMPLES_FOR_A_PAIR if len(output.over) > 1 else _SAMPLES


def _built(model: Definition, output: Output, precision: Precision) -> Table:
    assert model.table
    label = f"{model.name}.{output.name}"
    targets = Targets(label, model.table.max_regret, model.table.max_flash, samples_for(output))
    LOG.info(f"{label}: compiling its formula")
    with question_of(model, output, precision) as question:
        table = Table(output, question.axes, ())
        sample = probes.scattered(question.axes, targets.samples, seed=0)
        if len(output.over) == 1:
            return _with_lookup(table, _layouts(question, targets, sample), question, targets, 1)

        count = output.over[0]
        counts = CountOfPair(question, axis_of(count, count.start, math.inf, precision))
        table = _with_lookup(
            table, _layouts(counts, targets, sample), counts, targets, _COUNT_SHARE
        )
        time = time_of_pair(question, axis_of(count, *table.lookups[0].span, precision))
        sample = sample[~np.isnan(table.decide(sample)[0][0])]
        layouts = [
            partial(Aims, time, targets.allowed, table.with_counts(sample)),
            partial(Aims, TimeAfterCount(time, table.with_counts), targets.allowed, sample),
        ]
        return _with_lookup(table, layouts, question, targets, 1)


def _layouts(question: Question, targets: Targets, sample: np.ndarray) -> list[_Layout]:
    """A count may leave its first step to a switch, or all its steps if they are few."""
    (variable,), steps = question.output.over, [0]
    if variable.is_count and question.output.is_optimum:
        (exact,) = question.exact(sample)
        taken = exact[np.isfinite(exact) & (exact != UNKNOWN)] - variable.start
        fewest, most = int(taken.min(initial=1)), int(taken.max(initial=0))
        if fewest == 0 < most:
            steps.append(1)
        if most <= _MOST_STEPS:
            steps.append(most)
    return [partial(Aims, question, targets.allowed, sample, k) for k in dict.fromkeys(steps)]


def _with_lookup(
    table: Table, layouts: Sequence[_Layout], judge: Question, targets: Targets, share: float
) -> Table:
    """Whichever layout is smallest so far is refined next, so the first to be done wins."""

    def rounds(layout: _Layout) -> Generator[int, None, Table]:
        aims = layout()
        return (
            yield from Refiner(table, aims, judge, targets, share).rounds(_first_grid(aims, table))
        )

    racers = dict(enumerate(map(rounds, layouts)))
    sizes = {place: table.flash + _HEAD_START * (place > 0) for place in racers}
    failures: list[DoesNotFit] = []
    while sizes:
        place = min(sizes, key=sizes.__getitem__)
        try:
            sizes[place] = next(racers[place]) + _HEAD_START * (place > 0)
        except DoesNotFit as failure:
            failures.append(failure)
            del sizes[place]
        except StopIteration as end:
            _require_fitting(end.value.lookups[-1])
            return end.value
    raise min(failures, key=lambda failure: failure.regret)


def _first_grid(aims: Aims, before: Table) -> Grid:
    axes = aims.question.axes
    grid = Grid(axes, tuple((axis.low,) for axis in axes))
    for k, axis in enumerate(axes):
        if not aims.is_idle[k]:
            grid = grid.split(k, [0]).split(k, [0])
        if axis.high == math.inf > axis.low:  # a pair's count, with "never"
            (counts,) = before.lookups
            most = counts.bounds[1] if counts.sheets else counts.coding.least
            grid = grid.with_knots(k, [axis.low, most, math.inf])
    return grid


def _require_fitting(lookup: Lookup) -> None:
    (variable,) = lookup.output.over
    least, most = (x + lookup.coding.offset for x in lookup.bounds) if lookup.sheets else (1, 1)
    limits = (0, _LARGEST_COUNT) if variable.is_count else (_SMALLEST, 1 / _SMALLEST)
    if least < limits[0] or most > limits[1]:
        raise NstarError(
            f"its {variable.name} is too large or too small for a table; "
            "narrow the ranges, or use another unit"
        )
