"""Turns a log's time cells into numbers on one clock, whatever kind of time they hold."""

import re
import unicodedata
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from nstar.errors import NstarError
from nstar.fit.columns import CLOCK
from nstar.fit.layout import is_value
from nstar.fit.names import as_wear, suggests_stamps
from nstar.fit.numerals import NUMBER, Floats, read_numbers
from nstar.fit.options import LogOptions
from nstar.fit.roles import Layout
from nstar.fit.stamps import Stamps, format_stamp, read_stamps
from nstar.fit.table import CellError, Table
from nstar.units import (
    check_age_unit,
    check_time_unit,
    has_unit,
    implied_unit,
    is_wear,
    parse_value,
)

_WITH_UNIT = re.compile(r"([\d.,\s]*\d(?:[eE][-+]?\d+)?)\s*([^\W\d]+)")
_UNIX_RANGE = (946_684_800, 2_524_608_000)  # the years 2000 to 2050
_SPREADSHEET_RANGE = (36_526, 54_789)
_SPREADSHEET_DAY_OF_1970 = 25_569
_YEAR_RANGE = (1800, 2100)
_MONTH = re.compile(r"(?:19|20)\d\d[-/]\d\d|[^\W\d]{3,9}[ -]\d{4}")
_LARGEST_TIME = 1e100


@dataclass(frozen=True)
class Clock:
    times: Floats
    unit: str | None
    calendar: Stamps | None = None  # for time stamps, which all devices share

    def read(self, text: str | float, flag: str, start: float) -> float:
        """A moment typed on the command line. A duration is counted from `start`."""
        if self.calendar is None or self.unit is None:
            if self.unit is None and has_unit(text):
                parse_value(
                    text, name=flag, time_power=1, time_unit=implied_unit([str(text)]) or "s"
                )
                raise NstarError(f"{flag} has a unit but the log has none; give --time-unit")
            value = parse_value(text, name=flag, time_power=1, time_unit=self.unit or "s")
        elif _WITH_UNIT.fullmatch(str(text)) and not str(text).endswith("Z"):
            value = start + parse_value(text, name=flag, time_power=1, time_unit=self.unit)
        else:
            value = _moment(str(text), flag, self.calendar) / _seconds_in(self.unit)
        if abs(value) > _LARGEST_TIME:
            raise NstarError(f"{flag} must be a finite time, below {_LARGEST_TIME:g}")
        return value

    def days(self) -> Floats:
        """Time stamps as days since 1970."""
        return self.times * (_seconds_in(self.unit or "h") / 86400)

    def show(self, time: float) -> str:
        if self.calendar is None or self.unit is None:
            return f"{time:.12g} {self.unit or ''}".strip()
        return format_stamp(time * _seconds_in(self.unit))


def read_clock(table: Table, layout: Layout, options: LogOptions) -> Clock:
    wanted = check_age_unit(options.time_unit) if options.time_unit else None
    cells, unit, name = table.times, table.unit, layout.names[layout.time]
    first = unicodedata.normalize("NFKC", cells[0])
    if CLOCK.fullmatch(first):
        values, unit = _elapsed_hours(cells, certain=options.times is not None), "h"
    elif _MONTH.fullmatch(first):
        days = [f"{cell}-01" if cell[:1].isdigit() else f"1 {cell}" for cell in cells]
        return _calendar_clock(read_stamps(days, options.date_order), wanted)
    elif _WITH_UNIT.fullmatch(first):
        values, unit = _durations(cells, options.decimal, layout.separator)
    elif NUMBER.fullmatch(first) or not is_value(first):
        values = read_numbers(cells, options.decimal, layout.separator)
        if _are_years(values, name, unit, options):
            years = Stamps((values - 1970) * _seconds_in("year"), None, None)
            return _calendar_clock(years, wanted or "year")
        if stamps := _numeric_stamps(values, table, name, options):
            return _calendar_clock(stamps, wanted)
        values *= table.multiplier
    else:
        return _calendar_clock(read_stamps(cells, options.date_order), wanted)
    if (outside := (values < 0) | (values > _LARGEST_TIME)).any():
        raise CellError(int(outside.argmax()), f"is not an age from 0 to {_LARGEST_TIME:g}")
    if unit and wanted:
        values = _converted(values, unit, wanted)
    return Clock(values, wanted or unit)


def _seconds_in(unit: str) -> float:
    return parse_value(f"1 {unit}", name="time unit", time_power=1)


def _converted(values: Floats, unit: str, wanted: str) -> Floats:
    if not is_wear(unit) and not is_wear(wanted):
        return values * _seconds_in(unit) / _seconds_in(wanted)
    try:
        return values * parse_value(f"1 {unit}", name="unit", time_power=1, time_unit=wanted)
    except NstarError:
        raise NstarError(
            f"the log's unit, {unit}, does not convert to {wanted}; leave out --time-unit"
        ) from None


def _calendar_clock(stamps: Stamps, unit: str | None) -> Clock:
    if unit and is_wear(unit):
        raise NstarError(
            f"dates do not convert to {unit}; leave out --time-unit, or give --time-column"
        )
    return Clock(stamps.seconds / _seconds_in(unit or "h"), unit or "h", stamps)


def _moment(text: str, flag: str, calendar: Stamps) -> float:
    if re.fullmatch(r"\d{10}(\.\d*)?", text):
        return float(text) + (calendar.utc_offset or 0)
    if re.fullmatch(r"(1[89]|20)\d\d(\.\d*)?", text):
        return (float(text) - 1970) * _seconds_in("year")
    try:
        stamp = read_stamps([text.strip()], calendar.date_order)
    except CellError:
        raise NstarError(
            f"{flag}: the log has time stamps, so write {text[:40]!r} like 2025-03-31 or "
            "'2025-03-31 18:00'"
        ) from None
    if stamp.utc_offset is None or calendar.utc_offset is None:
        return float(stamp.seconds[0])
    return float(stamp.seconds[0]) - stamp.utc_offset + calendar.utc_offset


def _elapsed_hours(cells: list[str], certain: bool) -> Floats:
    hours = np.empty(len(cells))
    for row, cell in enumerate(cells):
        if not (clock := CLOCK.fullmatch(cell)):
            raise CellError(row, "is not hours:minutes, as the first row is; correct it")
        seconds = float((clock[3] or "0").replace(",", "."))
        hours[row] = float(clock[1]) + int(clock[2]) / 60 + seconds / 3600
    if hours.max() < 24 and not certain:
        raise CellError(0, "has no date; add dates, or give --times total for hours:minutes of age")
    return hours


def _durations(cells: list[str], decimal: str | None, separator: str) -> tuple[Floats, str | None]:
    """Cells such as `12.5 h`, in the first one's unit."""
    numbers, words = [], []
    for row, cell in enumerate(cells):
        if not (match := _WITH_UNIT.fullmatch(cell)):
            raise CellError(row, "is not a number with a unit, as the first row is; correct it")
        numbers.append(match[1])
        words.append(match[2])
    if wear := as_wear(words[0]):
        for word in dict.fromkeys(words):
            if as_wear(word) != wear:
                cause = f"is not in {words[0]}, as the first row is; convert it"
                raise CellError(words.index(word), cause)
        return read_numbers(numbers, decimal, separator) * wear[0], wear[1]
    units = {}
    for word in dict.fromkeys(words):
        try:
            units[word] = check_time_unit(word)
        except NstarError:
            raise CellError(words.index(word), "has no known unit; write s, min, h, day") from None
    unit = units[words[0]]
    factors = {word: _seconds_in(own) / _seconds_in(unit) for word, own in units.items()}
    return read_numbers(numbers, decimal, separator) * [factors[word] for word in words], unit


def _are_years(values: Floats, name: str, unit: str | None, options: LogOptions) -> bool:
    """Whether the numbers are dates such as 2015.4."""
    outside = (values < _YEAR_RANGE[0]) | (values > _YEAR_RANGE[1])
    if options.times == "years" and outside.any():
        raise CellError(int(outside.argmax()), "is not a year from 1800 to 2100; check --times")
    if options.times or outside.any() or unit not in (None, "year"):
        return options.times == "years"
    if unit or suggests_stamps(name):
        return True
    if len(values) > 4 and not options.time_unit:
        raise CellError(0, "may be a year or an age; give --times years or --times total")
    return options.time_unit is not None and options.time_unit.lower().startswith("y")


def _numeric_stamps(values: Floats, table: Table, name: str, options: LogOptions) -> Stamps | None:
    """Dates that look like numbers. Read as ages, they would show wear-out that is not there."""
    if options.times not in (None, "unix", "spreadsheet"):
        return None
    low, high = values.min(), values.max()
    if options.times is None and all(
        len(cell) in (8, 14) and cell.startswith(("19", "20")) for cell in table.times
    ):
        with suppress(CellError):
            return read_stamps(table.times, None)
    per_second = next((k for k in (1, 1e3, 1e6) if high < _UNIX_RANGE[1] * k), 1e9)
    unix = _UNIX_RANGE[0] <= low / per_second and high / per_second <= _UNIX_RANGE[1]
    serial = _SPREADSHEET_RANGE[0] <= low and high <= _SPREADSHEET_RANGE[1] and not table.unit
    if options.times is None and is_wear(table.unit or options.time_unit or ""):
        return None
    meaning = options.times or ("unix" if unix else "spreadsheet" if serial else None)
    if meaning is None:
        # A few stamps from before the clock was set must not turn the rest into ages.
        usual = np.percentile(values, 25, method="higher")
        if usual / per_second >= _UNIX_RANGE[0] and usual > 0.9 * high and len(values) > 4:
            raise CellError(
                int(values.argmin()),
                "is far before the other rows, which look like Unix times; remove it, or give "
                "--times total for ages",
            )
        return None
    if options.times is None and not suggests_stamps(name):
        raise CellError(
            0,
            f"may be a date or an age; give --times {meaning} for dates or --times total for ages",
        )
    if meaning == "unix":
        seconds = values / per_second
    else:
        seconds = np.round((values.clip(-1e9, 1e9) - _SPREADSHEET_DAY_OF_1970) * 86400, 3)
    if (outside := (seconds < -3e9) | (seconds > 1e10)).any():
        raise CellError(int(outside.argmax()), f"is not a {meaning} date; check --times")
    return Stamps(seconds, 0 if meaning == "unix" else None, None)
