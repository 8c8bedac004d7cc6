"""Finds the columns that hold times."""

import re
from functools import partial

from nstar.errors import NstarError
from nstar.fit.columns import CLOCK, DATE, Columns
from nstar.fit.kinds import as_codes
from nstar.fit.layout import is_value
from nstar.fit.names import (
    LESSER_RANK,
    WELL_NAMED,
    as_wear,
    hints,
    plain,
    rank,
    states_gaps,
    suggests_stamps,
    unit_in,
    words_in,
)

_TIME_OF_DAY = re.compile(r"(?<![a-z])(time|hour|clock|zeit|uhrzeit|heure|hora)(?![a-z])")
_UNIT_COLUMN = re.compile(r"(time[ _]?)?units?")


def time_columns(columns: Columns) -> tuple[int, int | None, tuple[int, ...]]:
    """The time, the column that completes it, and the dates that end each unit's life."""
    if not columns.options.time_column:
        _refuse_inspections(columns)
        if dated := _dated_lives(columns):
            return dated[0], None, dated[1:]
    valued = [i for i in columns.free if any(map(is_value, columns.cells[i]))]
    clocks = [i for i in valued if CLOCK.match(columns.cells[i][0])]
    stamps = [i for i in valued if DATE.search(columns.cells[i][0])]
    dates = [i for i in stamps if ":" not in columns.cells[i][0]]
    dates = [i for i in dates if rank(columns.names[i], "time")] or dates
    paired = len(dates) == 1 and len(clocks) == 1
    uncoded = [i for i in valued if columns.sample.header and not _is_coded_status(columns, i)]
    if columns.options.time_column:
        time = columns.chosen(columns.options.time_column, "--time-column")
    elif (named := _named_time(columns, stamps)) is not None:
        time = named
    elif len(candidates := dates if paired else stamps or uncoded or valued) == 1:
        time = candidates[0]
    elif not columns.sample.header and len(columns.sample.rows) == 1:
        raise NstarError("there is only one row; put each event on a line of its own")
    else:
        raise columns.undecided("time", valued or columns.free)
    if paired and time in (*dates, *clocks) and _is_time_of_day(columns, clocks[0]):
        return dates[0], clocks[0], ()
    units = (i for i in columns.free if _UNIT_COLUMN.fullmatch(plain(columns.names[i])))
    return time, next(filter(partial(_holds_units, columns), units), None), ()


def ages_side_by_side(columns: Columns) -> tuple[int | None, int | None]:
    """A column of the ages at which units failed, and one of those at which others had not."""
    spared = list(filter(columns.names_survivors, columns.free))
    if len(spared) != 1 or columns.options.time_column or columns.flagged:
        return None, None
    rest = [i for i in columns.free if i not in spared]
    timed = [i for i in rest if rank(columns.names[i], "time")] or rest
    if len(timed) != 1 or not columns.is_number(timed[0]):
        return None, None
    if not any(hints(columns.names[timed[0]], hint) for hint in ("failed", "errors", "lifetime")):
        return None, None
    # Two numbers in a row may also be an age and a count, or two ages of one unit.
    are_lists = len(rest) == 1 and rank(columns.names[spared[0]], "time")
    share_rows = any(map(all, zip(*map(columns.by_row, (*timed, *spared)), strict=True)))
    return (timed[0], spared[0]) if are_lists or not share_rows else (None, None)


def entry_column(columns: Columns, time: int) -> int | None:
    if "entry" in columns.flagged:
        return columns.flagged["entry"]
    alike = columns.is_stamp if columns.is_stamp(time) else columns.is_number
    openings = [i for i in columns.hinted("opening") if not columns.flags_survival(i)]
    return columns.only("entry", list(filter(alike, openings)))


def _is_coded_status(columns: Columns, column: int) -> bool:
    codes = as_codes(columns.cells[column])
    return codes is not None and ("2" not in codes or hints(columns.names[column], "status"))


def _named_time(columns: Columns, stamps: list[int]) -> int | None:
    openings = columns.hinted("opening")
    named = [i for i in columns.free if rank(columns.names[i], "time")]
    closings = [i for i in columns.hinted("closing") if columns.varies_in_number(i)]
    closings = [i for i in closings if i in named or plain(columns.names[i]) == "end"]
    if len(closings) == 1 and any(map(columns.is_number, openings)):
        return closings[0]
    # A survival table's "age" is the subject's, and not the time that it survived.
    lifetimes = [i for i in columns.hinted("lifetime") if columns.varies_in_number(i)]
    if len(lifetimes) == 1 and columns.hinted("status") and set(stamps) <= set(openings):
        return lifetimes[0]
    named = [i for i in named if i not in openings] or named
    if any(hints(columns.names[i], "total") for i in named):
        named = [i for i in named if not states_gaps(columns.names[i])] or named
    best = columns.best_named("time", named)
    is_weak = best is not None and rank(columns.names[best], "time") <= LESSER_RANK
    return None if is_weak and set(stamps) - {best, *openings} else best


def _refuse_inspections(columns: Columns) -> None:
    bounds = [i for i in columns.hinted("inspection") if columns.varies_in_number(i)]
    words = {word for i in bounds for word in words_in(columns.names[i])}
    if {"lower", "upper"} <= words or {"left", "right"} <= words or {"last", "inspected"} <= words:
        raise NstarError(
            f"{columns.names[bounds[0]][:30]!r} says that failures are known only to lie between "
            "two inspections, which nstar cannot fit; to take one column as their exact "
            "ages, give --time-column"
        )


def _dated_lives(columns: Columns) -> tuple[int, ...]:
    """The date on which each unit started, and those on which it may have ended."""
    starts = list(filter(columns.holds_dates, columns.hinted("opening")))
    ends = [
        i
        for i in columns.hinted("closing")
        if i not in starts
        and (columns.holds_dates(i) or (not columns.cells[i] and suggests_stamps(columns.names[i])))
    ]
    has_time = any(rank(columns.names[i], "time") >= WELL_NAMED for i in columns.free)
    has_status = any(i not in ends for i in columns.hinted("status"))
    if not starts or not ends or (has_time and has_status) or columns.options.rows == "events":
        return ()
    columns.only("time", starts)
    return starts[0], *ends


def _holds_units(columns: Columns, column: int) -> bool:
    cells = columns.cells[column]
    units = (cell.isalpha() and (unit_in(cell) or as_wear(cell)) for cell in cells)
    return bool(cells) and all(units)


def _is_time_of_day(columns: Columns, column: int) -> bool:
    return not columns.sample.header or bool(_TIME_OF_DAY.search(plain(columns.names[column])))
