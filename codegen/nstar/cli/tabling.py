"""The flags that turn a model's decisions into tables."""

import logging
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from nstar.errors import NstarError

if TYPE_CHECKING:
    from nstar.model import Model

Ranges = Annotated[
    list[str] | None,
    typer.Option(
        "--table",
        metavar="NAME=LOW..HIGH",
        help="Decide by an integer table over this input. Up to four.",
    ),
]
MaxRegret = Annotated[
    str | None,
    typer.Option(
        metavar="SHARE",
        help="How much worse than the optimum a table's answer may be.  [default: 0.1%]",
    ),
]
MaxFlash = Annotated[
    str | None,
    typer.Option(metavar="BYTES", help="The most flash that a table may take.  [default: 8KB]"),
]

_SECONDS_BETWEEN_LINES = 2


@dataclass(frozen=True)
class TableFlags:
    ranges: Mapping[str, str]
    max_regret: str | None = None
    max_flash: str | None = None

    def applied(
        self, models: Sequence["Model"], unit: str | None, are_named: bool
    ) -> list["Model"]:
        """They overrule a project's tables. `are_named` if the user chose the outputs."""
        from nstar.project.table_settings import require_decisions

        tabled = [self._tabled(model, unit) for model in models]
        if (self.max_regret or self.max_flash) and not any(model.table for model in tabled):
            flag = "--max-regret" if self.max_regret else "--max-flash"
            raise NstarError(f"{flag} is for a table; add --table NAME=LOW..HIGH")
        for before, after in zip(models, tabled, strict=True):
            if are_named and after.table:
                require_decisions(before)
        return tabled

    def _tabled(self, model: "Model", unit: str | None) -> "Model":
        from nstar.project.table_settings import byte_count, range_ends, regret_value
        from nstar.project.values import typed_value

        ranges, limits = {}, dict[str, Any]()
        if stored := model.table:
            ranges = stored.ranges
            limits = {"max_regret": stored.max_regret, "max_flash": stored.max_flash}
        for name, text in self.ranges.items():
            if item := model.inputs.get(name):
                low, high = (typed_value(item, end, unit) for end in range_ends(item, text))
                ranges[name] = low, high
        if self.max_regret:
            limits["max_regret"] = regret_value(self.max_regret)
        if self.max_flash:
            limits["max_flash"] = byte_count(self.max_flash)
        return model.with_table(ranges, **limits) if ranges else model


class _Progress(logging.Handler):
    """One line that changes on a terminal, and elsewhere a line now and then."""

    def __init__(self) -> None:
        super().__init__()
        self._last = -_SECONDS_BETWEEN_LINES + time.monotonic()

    def emit(self, record: logging.LogRecord) -> None:
        is_last = getattr(record, "is_last", False)
        if sys.stderr.isatty():
            print(f"\r\033[K{record.getMessage()}", end="\n" * is_last, file=sys.stderr, flush=True)
        elif is_last or time.monotonic() >= self._last + _SECONDS_BETWEEN_LINES:
            print(record.getMessage(), file=sys.stderr, flush=True)
            self._last = time.monotonic()


@contextmanager
def progress_shown() -> Iterator[None]:
    """While any table is being built."""
    log, handler = logging.getLogger("nstar.tables"), _Progress()
    level = log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
