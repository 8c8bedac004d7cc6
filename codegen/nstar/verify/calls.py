"""Calls to the compiled C, as records that any runner can pass to the shim."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from nstar.compiler.emit.package import renamed
from nstar.compiler.lower.interface import Interface
from nstar.language.definition import Definition
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.samples import Point
from nstar.precision import Precision
from nstar.templating import render_c

OK, ERROR_NULL, ERROR_DOMAIN, ERROR_RANGE, ERROR_ACCURACY, ERROR_INFEASIBLE = range(6)
_STATUS_NAMES = (
    "NSTAR_OK",
    "NSTAR_ERROR_NULL",
    "NSTAR_ERROR_DOMAIN",
    "NSTAR_ERROR_RANGE",
    "NSTAR_ERROR_ACCURACY",
    "NSTAR_ERROR_INFEASIBLE",
)
NULL_PARAMS, NULL_OUT = 1, 2
NEVER = 2**32 - 1
SHIM_FUNCTION = "shim_call"
_UNTOUCHED_REAL, _UNTOUCHED_COUNT = -12345.0, 0xA5A5A5A5


def status_name(status: int) -> str:
    """C under test may return a value that has no name."""
    return _STATUS_NAMES[status] if status < len(_STATUS_NAMES) else f"status {status}"


@dataclass(frozen=True)
class Call:
    output: Output
    point: Point
    nulls: int = 0


@dataclass(frozen=True)
class Reply:
    status: int
    values: tuple[float, ...]  # "never" is infinity
    is_untouched: bool
    refused: int  # the place of the first refused parameter, from 1

    @property
    def values_or_nan(self) -> tuple[float, ...]:
        return self.values if self.status == OK else (math.nan,) * len(self.values)


@dataclass(frozen=True)
class Build:
    """The sources of one model and its shim. A runner may put its own files in `scratch`."""

    sources: tuple[Path, ...]
    include: Path
    scratch: Path


# Passes each record to the shim, and returns the records as it left them.
Caller = Callable[[np.ndarray], np.ndarray]
# Compiles a build, for as many calls as are made within the context.
Runner = Callable[[Build], AbstractContextManager[Caller]]


class Crash(Exception):
    """The C did not compile, crashed or hung: a failed check, and not bad input."""


class Shim:
    def __init__(self, model: Definition, precision: Precision) -> None:
        self._model, self._precision = model, precision
        self._slots = {name: slot for slot, name in enumerate(model.inputs)}
        real, size = f"<f{precision.bits // 8}", max(len(self._slots), 1)
        words = [(name, "<u4") for name in ("count", "output", "nulls", "status", "refused")]
        self._record = np.dtype(
            [("reals", real, (size,)), ("real", real), ("counts", "<u4", (size,)), *words],
            align=True,
        )

    def source(self, prefix: str) -> str:
        names = Interface(self._model)
        text = render_c(
            "check/shim.c.j2",
            self._precision,
            names=names,
            slots=max(len(self._slots), 1),
            null_params=NULL_PARAMS,
            null_out=NULL_OUT,
            fields=[(names.fields[i.name], self._slot(i)) for i in self._model.parameters],
            outputs=[self._dispatch(output, names) for output in self._model.outputs.values()],
        )
        return renamed(text, prefix)

    def records(self, calls: Sequence[Call]) -> np.ndarray:
        records = np.zeros(len(calls), self._record)
        records["real"], records["count"] = _UNTOUCHED_REAL, _UNTOUCHED_COUNT
        for record, call in zip(records, calls, strict=True):
            record["output"] = list(self._model.outputs).index(call.output.name)
            record["nulls"] = call.nulls
            for name, value in call.point.items():
                if self._model.inputs[name].is_count:
                    record["counts"][self._slots[name]] = NEVER if value == math.inf else int(value)
                else:
                    record["reals"][self._slots[name]] = value
        return records

    def records_along(
        self, output: Output, point: Mapping[str, float], columns: Mapping[str, np.ndarray]
    ) -> np.ndarray:
        """Calls at one point, but for the inputs in `columns`, which are equally long."""
        # The C refuses a struct with any invalid field, even one that the output does not use.
        fillers = {i.name: i.typical[1] if i.typical else i.start for i in self._model.parameters}
        with np.errstate(over="ignore"):  # what float cannot hold, the C refuses
            first = self.records([Call(output, {**fillers, **point})])
            records = np.repeat(first, len(next(iter(columns.values()))))
            for name, column in columns.items():
                if self._model.inputs[name].is_count:
                    records["counts"][:, self._slots[name]] = np.minimum(column, NEVER)
                else:
                    records["reals"][:, self._slots[name]] = column
        return records

    @property
    def record_bytes(self) -> int:
        return self._record.itemsize

    def values_in(self, output: Output, records: np.ndarray) -> np.ndarray:
        """A row for each part of the result: infinite for never, and NaN for a failure."""
        reals = records["real"].astype(float)
        counts = np.where(records["count"] == NEVER, np.inf, records["count"])
        parts = [counts if item.is_count else reals for item in output.over] or [reals]
        return np.where(records["status"] == OK, parts, np.nan)

    def replies(self, calls: Sequence[Call], records: np.ndarray) -> list[Reply]:
        replies = []
        for record, call in zip(records, calls, strict=True):
            real, count = float(record["real"]), int(record["count"])
            as_count = math.inf if count == NEVER else float(count)
            values = tuple(as_count if item.is_count else real for item in call.output.over) or (
                real,
            )
            is_untouched = (real, count) == (_UNTOUCHED_REAL, _UNTOUCHED_COUNT)
            replies.append(
                Reply(int(record["status"]), values, is_untouched, int(record["refused"]))
            )
        return replies

    def _slot(self, item: Input) -> str:
        return f"call->{'counts' if item.is_count else 'reals'}[{self._slots[item.name]}]"

    def _dispatch(self, output: Output, names: Interface) -> dict[str, object]:
        slots = (f"{self._slot(item)}, " for item in output.arguments)
        results = [
            (
                f"out.{names.fields[item.name]}" if len(output.over) > 1 else "out",
                "count" if item.is_count else "real",
            )
            for item in output.over
        ]
        return {
            "function": names.functions[output.name],
            "type": names.result_type(output),
            "arguments": "".join(slots),
            "results": results or [("out", "real")],
        }
