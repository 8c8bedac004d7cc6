"""Outputs over a grid, and their three layouts."""

import csv
import json
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TextIO

import numpy as np

from nstar.analysis.batch import Batch, evaluated
from nstar.analysis.grid import Axis, require_within_limit
from nstar.analysis.readable import Kind, input_kind, plain, result_kinds
from nstar.errors import NstarError
from nstar.language.outputs import Output
from nstar.precision import Precision
from nstar.project.values import Case
from nstar.units import format_value
from nstar.verify.calls import ERROR_ACCURACY, ERROR_DOMAIN, ERROR_INFEASIBLE, ERROR_RANGE

_MOST_COLUMNS = 16  # of a two-way table
_FAILURES = {
    ERROR_DOMAIN: "lie outside its domain",
    ERROR_RANGE: "have an answer that is too large or beyond the search limit",
    ERROR_ACCURACY: "have an answer that the C cannot compute accurately",
    ERROR_INFEASIBLE: "have no choice that meets the requirement",
}


@dataclass(frozen=True)
class Series:
    name: str
    kind: Kind
    values: np.ndarray


@dataclass(frozen=True)
class Sweep:
    case: Case
    axes: Sequence[Axis]
    places: Sequence[np.ndarray]  # on each axis, for each point; the last axis runs fastest
    results: Sequence[Series]
    notes: Sequence[str]

    @property
    def columns(self) -> list[Series]:
        inputs = [
            Series(axis.item.name, input_kind(axis.item, self.case.time_unit), axis.values[places])
            for axis, places in zip(self.axes, self.places, strict=True)
        ]
        return [*inputs, *self.results]


def swept(case: Case, axes: Sequence[Axis], precision: Precision, all_or_error: bool) -> Sweep:
    outputs = _outputs(case, [axis.item.name for axis in axes], all_or_error)
    shape = [len(axis.values) for axis in axes]
    require_within_limit(math.prod(shape) * len(outputs))
    places = [grid.ravel() for grid in np.indices(shape)]
    columns = {axis.item.name: axis.values[at] for axis, at in zip(axes, places, strict=True)}
    batches = [Batch(output, case.values, columns) for output in outputs]
    results: list[Series] = []
    notes = []
    for output, column in zip(outputs, evaluated(case.model, batches, precision), strict=True):
        names = [f"{output.name}.{item.name}" for item in output.over]
        kinds = result_kinds(case.model, output, case.time_unit)
        results += map(Series, names if len(names) > 1 else [output.name], kinds, column.values)
        for status, reason in _FAILURES.items():
            if failed := int((column.statuses == status).sum()):
                notes.append(f"for {output.name}, {failed:,} of {len(places[0]):,} points {reason}")
    return Sweep(case, axes, places, results, notes)


def _outputs(case: Case, swept_names: list[str], all_or_error: bool) -> list[Output]:
    ready = [output for output in case.outputs if not case.missing(output, swept_names)]
    if lacking := [output for output in case.outputs if output not in ready] * all_or_error:
        needs = ", ".join(case.missing(lacking[0], swept_names))
        raise NstarError(f"{case.model.name}.{lacking[0].name} needs a value for {needs}")
    if not ready:
        raise case.nothing_to_answer(swept_names)
    used = {o.name: {item.name for item in case.model.inputs_of(o)} for o in ready}
    for name in swept_names:
        if not any(name in own for own in used.values()):
            raise NstarError(f"{name} has no effect on {', '.join(used)}; sweep something else")
    return [output for output in ready if all_or_error or used[output.name] & {*swept_names}]


def write_table(sweep: Sweep, file: TextIO) -> None:
    """Two axes make a two-way table of each output. Otherwise each point has a row."""
    unit = sweep.case.time_unit
    axes = [
        _readable(Series(axis.typed_as.name, input_kind(axis.typed_as, unit), axis.typed_values))
        for axis in sweep.axes
    ]
    results = [_readable(series) for series in sweep.results]
    if len(axes) == 2 and len(axes[1][1]) <= _MOST_COLUMNS:
        (down, rows), (across, heads) = axes
        tables = []
        for title, cells in results:
            body = [[head, *cells[i :: len(heads)]] for i, head in enumerate(heads)]
            indent = max(map(len, [down, *rows])) + 2
            tables.append(
                "\n".join([title, " " * indent + across, *_aligned([[down, *rows], *body])])
            )
        print(*tables, sep="\n\n", file=file)
    else:
        inputs = [
            [title, *(cells[i] for i in places.tolist())]
            for (title, cells), places in zip(axes, sweep.places, strict=True)
        ]
        print(
            "\n".join(_aligned([*inputs, *([title, *cells] for title, cells in results)])),
            file=file,
        )


def write_csv(sweep: Sweep, file: TextIO) -> None:
    columns = sweep.columns
    heads = [_inert(series.name) for series in columns]
    cells = [_exact(series, never="never", failed="") for series in columns]
    if sweep.case.time_unit:
        heads.append("time_unit")
        cells.append([sweep.case.time_unit] * len(cells[0]))
    csv.writer(file, lineterminator="\n").writerow(heads)
    file.writelines(",".join(row) + "\n" for row in zip(*cells, strict=True))


def write_json(sweep: Sweep, file: TextIO) -> None:
    """A line for each row, written by hand because json.dump takes several times as long."""
    case, columns = sweep.case, sweep.columns
    constants = {
        name: plain(value, case.model.inputs[name].is_count)
        for name, value in {**case.values, **case.model.fixed}.items()
        if all(name != axis.item.name for axis in sweep.axes)
    }
    head = json.dumps({"model": case.model.name, "time_unit": case.time_unit, "values": constants})
    layout = ", ".join(json.dumps(series.name).replace("%", "%%") + ": %s" for series in columns)
    cells = [_exact(series, never='"never"', failed="null") for series in columns]
    rows = ",\n".join(f"  {{{layout % row}}}" for row in zip(*cells, strict=True))
    print(f'{head[:-1]}, "rows": [\n{rows}\n]}}', file=file)


def _inert(text: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{text}" if text.lstrip()[:1] in tuple("=+-@") or text[0] in "\t\r" else text


def _spelt(values: np.ndarray, spell: Callable[[float], str], never: str, failed: str) -> list[str]:
    distinct, places = np.unique(values, return_inverse=True)
    texts = [
        spell(x) if math.isfinite(x) else never if x > 0 else failed for x in distinct.tolist()
    ]
    return [texts[i] for i in places.tolist()]


def _exact(series: Series, never: str, failed: str) -> list[str]:
    return _spelt(series.values, "{:.0f}".format if series.kind.is_count else repr, never, failed)


def _readable(series: Series) -> tuple[str, list[str]]:
    """A title that holds the unit, and bare cells."""
    size, unit = series.kind.unit_for(series.values.tolist())

    def spell(value: float) -> str:
        return f"{value:.0f}" if series.kind.is_count else format_value(value / size, 0, None)

    title = f"{series.name} ({unit})" if unit else series.name
    return title, _spelt(series.values, spell, never="never", failed="-")


def _aligned(columns: Sequence[Sequence[str]]) -> Iterator[str]:
    layout = "  ".join(f"%{max(map(len, column))}s" for column in columns)
    return (layout % row for row in zip(*columns, strict=True))
