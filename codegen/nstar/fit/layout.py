"""Finds the table in a log's text: its separator, its header and its first rows."""

import csv
import re
from collections.abc import Iterable, Iterator

from nstar.errors import NstarError
from nstar.fit.names import CLEARLY_NAMED, hints, plain, rank
from nstar.fit.options import LogOptions

_SAMPLE_LINES = 200
MAX_COLUMNS = 1000
_WIDE_SPACE, _SPACE, _WHOLE_LINE = r"\s{2,}", r"\s+", "\n"
_SEPARATORS = ("\t", ";", "|", ",", _WIDE_SPACE, _SPACE)
_VALUE = re.compile(r"[-+>]?[.,]?\d|(?:[^\W\d]{3,9}[.,]? +){1,2}\d\d?\w{0,2}[ ,].*\d\d")
_PLAIN_VALUE = re.compile(r"[\d\W]*\d[\d\W]*|.*\d{4}.*")
_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mean|count)\b:?( \(.*)?")
_DATE_WITH_COMMA = re.compile(r"[A-Za-z]{3,9}(, ?\d\d? [A-Za-z]| \d\d?, ?\d{4})")


def split(lines: Iterable[str], separator: str, strict: bool = False) -> Iterator[list[str]]:
    if separator == _WHOLE_LINE:
        return ([line.strip(' \t\n",;')] for line in lines)
    if len(separator) > 1:
        return (re.split(separator, line.strip()) for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict)


def is_value(cell: str) -> bool:
    """Whether the cell starts like a number or a date."""
    return bool(_VALUE.match(cell.strip()))


def is_summary(row: list[str]) -> bool:
    """Whether the row's first text is a word such as "Total"."""
    label = next((cell for cell in row if cell.strip() and not is_value(cell)), "")
    return bool(_SUMMARY.fullmatch(plain(label)))


def find_table(text: str, options: LogOptions, separator: str | None = None) -> "Sample":
    lines = [line[:50_000] for line in text[:1_000_000].split("\n")[:_SAMPLE_LINES]]
    tables = [Sample(lines, mark, options) for mark in separator or _SEPARATORS]
    table = max(tables, key=Sample.merit)
    if not table.rows:
        raise NstarError("no events found; a log needs a column of numbers or time stamps")
    inner_commas = options.decimal == "comma" or _DATE_WITH_COMMA.match(",".join(table.rows[0]))
    if table.width == 1 or (inner_commas and not table.header and table.separator == ","):
        table = Sample(lines, _WHOLE_LINE, options)
    if table.width > MAX_COLUMNS:
        raise NstarError(f"more than {MAX_COLUMNS} columns; put each event on a line of its own")
    return table


class Sample:
    """The first lines of a log, as one separator would divide them."""

    def __init__(self, lines: list[str], separator: str, options: LogOptions) -> None:
        self.separator, self.options = separator, options
        rows = [[cell.strip() for cell in next(split([line], separator)) or [""]] for line in lines]
        is_data = [self.is_data(row) for row in rows]
        last_data = max((i for i, data in enumerate(is_data) if data), default=0)
        titles = [i for i in range(last_data) if not is_data[i] and any(rows[i])]
        # Of equally good headers, take the last one above the first data.
        merits = {i: (self.header_merit(rows[i]), -sum(is_data[:i]), i) for i in titles}
        best = max(titles, key=merits.__getitem__, default=None)
        if best is not None and not self.header_merit(rows[best])[0]:
            above = [i for i in titles if not any(is_data[:i]) and rows[i][0][:1] not in ("#", "`")]
            best = above[-1] if above else None
        self.header = [] if best is None else rows[best]
        self.start = 0 if best is None else best + 1
        self.rows = [rows[i] for i in range(self.start, len(rows)) if is_data[i]]
        if self.rows[1:] and is_summary(self.rows[-1]):
            self.rows.pop()
        self.width = len(self.header) or max(map(len, self.rows), default=0)
        self.names = self.header or [f"column {i + 1}" for i in range(self.width)]

    def is_data(self, row: list[str]) -> bool:
        values = [cell for cell in row if is_value(cell)]
        if not values or (row[0].startswith("#") and not re.fullmatch(r"#\w+", row[0])):
            return False
        # A header may have a name such as "3V3 rail".
        return any(map(_PLAIN_VALUE.fullmatch, values)) or self.header_merit(row)[2] < CLEARLY_NAMED

    def header_merit(self, row: list[str]) -> tuple[bool, int, int]:
        """Whether a time column is named, how many roles are, and how well."""
        time, device, event = (
            max(rank(cell, role) for cell in row[:MAX_COLUMNS])
            for role in ("time", "device", "event")
        )
        if self.options.time_column and plain(self.options.time_column) in map(plain, row):
            time = 100
        event = event or any(hints(cell, "status") for cell in row[:MAX_COLUMNS])
        return time > 0, min(len(row), bool(time) + bool(device) + bool(event)), time

    def merit(self) -> tuple[bool, bool, tuple[bool, int, int], bool]:
        named = self.header_merit(self.header or [""])
        even = 2 * sum(len(row) == self.width for row in self.rows) > len(self.rows)
        # Spaces also occur inside names and time stamps, so they need better evidence.
        credible = len(self.separator) == 1 or (even and named[1] > 1)
        return bool(self.rows), credible, named, even and self.width > 1

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows if column < len(row) and row[column]]
