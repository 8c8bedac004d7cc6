"""Fits the error process of the watchdog models, or a lifetime, to field data."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from nstar.errors import NstarError
from nstar.fit.boots import from_boot_list
from nstar.fit.fitting import LogFit, fit_lives
from nstar.fit.options import LogOptions
from nstar.fit.other_readings import OtherReading
from nstar.fit.reading import Reading, read_lives
from nstar.fit.records import from_json, from_python, is_json
from nstar.fit.source import MAX_BYTES, Source
from nstar.fit.workbook import from_workbook, is_workbook
from nstar.project.text import read_text

__all__ = ["LogFit", "fit_log"]

_MAX_CHARACTERS_READ_TWICE = 2_000_000
_TRENDS = {
    "rising": "errors come faster with age",
    "falling": "errors come more slowly with age",
    "unclear": "no trend is shown",
}

Limit = str | float | None


def fit_log(
    path: Any,
    *,
    since: Limit = None,
    until: Limit = None,
    confidence: float = 0.95,
    options: LogOptions | None = None,
    **flags: Any,
) -> LogFit:
    """Fits a log whose devices were new at `since` and were watched to `until`.

    `path` is a file's path, a sequence of times or of records, a mapping of columns, or a data
    frame. `flags` are fields of `LogOptions`, such as `time_unit="h"`.
    """
    if not 0.5 <= confidence <= 0.999999:
        raise NstarError(f"a confidence of {confidence:g} is out of range; write it like 95%")
    options = replace(options or LogOptions(), **flags)
    if not isinstance(path, str | os.PathLike):
        return _fit(from_python(path, options.time_column), options, since, until, confidence)
    file = Path(path)
    text = None
    if not is_workbook(file):
        text = read_text(file, limit_bytes=MAX_BYTES, encoding=options.encoding)
    try:
        source = from_workbook(file, options.sheet) if text is None else _from_text(text, options)
        del text
        return _fit(source, options, since, until, confidence)
    except NstarError as error:
        raise NstarError(f"{path}: {error}") from None


def _from_text(text: str, options: LogOptions) -> Source:
    if boots := from_boot_list(text):
        return boots
    return from_json(text, options.time_column) if is_json(text) else Source(text)


def _fit(
    source: Source, options: LogOptions, since: Limit, until: Limit, confidence: float
) -> LogFit:
    def fitted(reading: Reading) -> LogFit:
        return fit_lives(
            reading.lives, confidence, reading.time_unit, reading.has_kinds, reading.notes
        )

    def compared(other: OtherReading) -> str | None:
        if len(source.text) > _MAX_CHARACTERS_READ_TWICE:
            return f"If {other.condition}, give {other.flag}; the verdict may differ."
        try:
            rival = fitted(read_lives(source, other.options, since, until))
        except NstarError:
            return None  # so the file cannot be read in that way
        if rival.trend == fit.trend:
            return f"If {other.condition}, give {other.flag}." if other.is_likely else None
        return (
            f"The verdict depends on the reading. As read, {_finding(fit)}. If {other.condition}, "
            f"{_finding(rival)}: give {other.flag}."
        )

    try:
        reading = read_lives(source, options, since, until)
        fit = fitted(reading)
    except NstarError as error:
        raise NstarError(source.located(str(error))) from None
    return replace(fit, notes=(*filter(None, map(compared, reading.others)), *fit.notes))


def _finding(fit: LogFit) -> str:
    shape = f" (shape {fit.error_shape.value:.3g})" if fit.error_shape else ""
    return _TRENDS[fit.trend] + shape
