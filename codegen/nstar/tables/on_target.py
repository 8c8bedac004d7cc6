"""What `footprint` and the self-test try a table on."""

import math
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from nstar.compiler.emit.package import DEFAULT_PREFIX
from nstar.compiler.emit.self_test import Expected, KnownAnswer, Table
from nstar.errors import NstarError
from nstar.language.definition import Definition
from nstar.language.outputs import Output
from nstar.precision import Precision
from nstar.tables import probes
from nstar.tables.building import table_of
from nstar.tables.c_files import table_folder
from nstar.tables.checking import Reference, calls_at, points_to_try
from nstar.verify.building import built, callable_c
from nstar.verify.calls import OK, Reply
from nstar.verify.footprint import Footprint, Gauge, measuring_toolchain

_MEASURED = 400  # points, unless the user says otherwise
_PLAIN_CASES, _DRAWS = 4, 200


def table_footprints(
    model: Definition,
    target: str,
    precision: Precision,
    *,
    cc: str | None = None,
    cflags: str | None = None,
    seed: int = 0,
    samples: int | None = None,
) -> list[Footprint]:
    toolchain, found = measuring_toolchain(target, cc, cflags), []
    with (
        table_folder(model, precision, DEFAULT_PREFIX) as folder,
        built(model, precision, folder) as build,
    ):
        gauge = Gauge(model, precision, toolchain, toolchain.compile_freestanding(build))
        for output in model.outputs.values():
            table = table_of(model, output, precision)
            points = probes.some_of(points_to_try(table, seed), samples or _MEASURED, seed)
            found.append(
                gauge.measure(output, [x.point for x in calls_at(model, table, points)])[0]
            )
    return found


def table_self_tests(model: Definition, precision: Precision) -> list[Table]:
    """Integer arithmetic is the same everywhere, so a board must give what this computer does."""
    with table_folder(model, precision, DEFAULT_PREFIX) as folder:
        return [
            Table(model, output, tuple(_cases(model, output, precision, folder)))
            for output in model.outputs.values()
        ]


def _cases(
    model: Definition, output: Output, precision: Precision, folder: Path
) -> Iterator[KnownAnswer]:
    """A few answers of each kind, which the reference has passed, and an input out of range."""
    assert model.table
    table = table_of(model, output, precision)
    points = np.unique(probes.scattered(table.axes, _DRAWS, seed=1), axis=0)
    points = probes.some_of(points, _DRAWS, seed=1)
    calls, reference = (
        calls_at(model, table, points),
        Reference(model.without_table(), output, table.axes),
    )
    with callable_c(model, precision, source=folder) as call:
        replies = call(calls)
    seen: list[Reply] = []
    for point, asked, reply in zip(points, calls, replies, strict=True):
        alike = [x for x in seen if _kind(x) == _kind(reply)]
        if reply in alike or len(alike) >= (
            _PLAIN_CASES if all(map(math.isfinite, reply.values)) else 1
        ):
            continue
        seen.append(reply)
        answer = reply.values_or_nan
        if reference.verdict(point, answer, model.table.max_regret).regret > model.table.max_regret:
            raise NstarError(f"the table of {model.name}.{output.name} fails `nstar check`")
        if reply.status != OK:
            yield KnownAnswer(asked.point, expected=Expected.INFEASIBLE)
        else:
            yield KnownAnswer(asked.point, reply.values)
    axis = next(axis for axis in table.axes if not axis.is_single)
    yield KnownAnswer(
        calls[0].point | {axis.item.name: 2 * abs(axis.high) + 1}, expected=Expected.INVALID
    )


def _kind(reply: Reply) -> tuple:
    return reply.status, *map(math.isinf, reply.values)
