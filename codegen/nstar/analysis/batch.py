"""Evaluates outputs at many points at once, through the compiled C."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from nstar.errors import NstarError
from nstar.language.outputs import Output
from nstar.model import Model
from nstar.precision import F64, Precision
from nstar.verify.building import built
from nstar.verify.calls import NEVER, OK, Call, Crash, Shim
from nstar.verify.runners.host import host_compiler, on_host

_MAX_BYTES = 250_000_000


@dataclass(frozen=True)
class Batch:
    """An output at one point, but for the inputs in `columns`, which are equally long."""

    output: Output
    point: Mapping[str, float]
    columns: Mapping[str, np.ndarray]

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))


@dataclass(frozen=True)
class Column:
    statuses: np.ndarray
    values: np.ndarray  # a row for each part of the result; infinite for never, NaN for a failure


def evaluated(model: Model, batches: Sequence[Batch], precision: Precision = F64) -> list[Column]:
    if not batches:
        return []
    host_compiler()
    model = model.with_outputs(*(batch.output.name for batch in batches))
    shim, sizes = Shim(model, precision), [len(batch) for batch in batches]
    # The C refuses a struct with any invalid field, even one that the output does not use.
    fillers = {i.name: i.typical[1] if i.typical else i.start for i in model.parameters}
    with np.errstate(over="ignore"):  # what float cannot hold, the C refuses
        firsts = shim.records([Call(b.output, {**fillers, **b.point}) for b in batches])
        if (most := _MAX_BYTES // firsts.itemsize) < sum(sizes):
            raise NstarError(f"{model.name} has so many inputs that the limit is {most:,} results")
        records = np.repeat(firsts, sizes)
        for batch, own in zip(batches, np.split(records, np.cumsum(sizes)[:-1]), strict=True):
            for name, column in batch.columns.items():
                slot = list(model.inputs).index(name)
                if model.inputs[name].is_count:
                    own["counts"][:, slot] = np.minimum(column, NEVER)
                else:
                    own["reals"][:, slot] = column
    try:
        with built(model, precision) as build, on_host(build) as call:
            replies = np.split(call(records), np.cumsum(sizes)[:-1])
    except Crash as crash:
        raise NstarError(f"{model.name}: {crash}") from None
    return [_column(batch.output, own) for batch, own in zip(batches, replies, strict=True)]


def _column(output: Output, replies: np.ndarray) -> Column:
    reals = replies["real"].astype(float)
    counts = np.where(replies["count"] == NEVER, np.inf, replies["count"])
    parts = [counts if item.is_count else reals for item in output.over] or [reals]
    return Column(replies["status"], np.where(replies["status"] == OK, parts, np.nan))
