"""What a table's first cells show about each column, and which columns have no role yet."""

import re
from itertools import pairwise

from nstar.errors import NstarError, unknown_name
from nstar.fit.kinds import as_codes, says_survived
from nstar.fit.layout import Sample, is_value
from nstar.fit.names import asks_if_running, hints, plain, rank, suggests_stamps, unit_in, words_in

CLOCK = re.compile(r"(\d+):(\d\d)(?::(\d\d(?:[.,]\d+)?))?")
DATE = re.compile(r"\d[-/.]\w+[-/.]\d\d|\d/\d+/\d|[A-Za-z]{3}.*\d{4}|^(19|20)\d{6}$")
_UNSIGNED_NUMBER = re.compile(r">?\d[\d,.' ]*([eE][-+]?\d+)?\+?")
MANY_ROWS = 150  # so that the sample may be only the file's beginning
NO_VALUE = {"", "-", "na", "n/a", "nan", "nat", "null", "none", "*"}


class Columns:
    def __init__(self, sample: Sample) -> None:
        self.sample, self.options, self.names = sample, sample.options, sample.names
        self.free = list(range(sample.width))
        self.cells = [
            [cell for cell in sample.cells(i) if cell.lower() not in NO_VALUE] for i in self.free
        ]
        # A column that a flag names is not free for any other role.
        self.flagged = {
            role: None if plain(name) == "none" else self.chosen(name, f"--{role}-column")
            for role in ("device", "event", "count", "entry")
            if (name := getattr(self.options, f"{role}_column")) is not None
        }
        self.take(*self.flagged.values())

    def take(self, *columns: int | None) -> int | None:
        self.free = [i for i in self.free if i not in columns]
        return columns[0] if columns else None

    def hinted(self, hint: str) -> list[int]:
        return [i for i in self.free if hints(self.names[i], hint)]

    def chosen(self, name: str, flag: str) -> int:
        names = [plain(known) for known in self.names]
        if plain(name) in names:
            return names.index(plain(name))
        if name.isdecimal() and 1 <= int(name[:9]) <= len(names):
            return int(name) - 1
        raise unknown_name(f"column for {flag}", name, self.names)

    def best_named(self, role: str, columns: list[int]) -> int | None:
        ranks = {i: rank(self.names[i], role) for i in columns}
        return self.only(role, [i for i in columns if 0 < ranks[i] == max(ranks.values())])

    def only(self, role: str, columns: list[int]) -> int | None:
        if len(columns) > 1:
            raise self.undecided(role, columns)
        return columns[0] if columns else None

    def undecided(self, role: str, columns: list[int]) -> NstarError:
        names = ", ".join(repr(self.names[i][:30]) for i in columns[:8])
        comma = not self.sample.header and self.sample.separator == "," and len(self.names) == 2
        return NstarError(
            f"cannot tell which of {names} holds the {role}; give its name or number with "
            f"--{role}-column{', or --decimal comma for one column like 12,5' if comma else ''}"
        )

    def is_stamp(self, column: int) -> bool:
        return any(is_value(cell) and DATE.search(cell) for cell in self.cells[column][:1])

    def holds_dates(self, column: int) -> bool:
        """Also true of Unix times and spreadsheet serial numbers, under a name that says so."""
        is_named = suggests_stamps(self.names[column]) and self.is_number(column)
        return self.is_stamp(column) or (is_named and len(self.cells[column][0]) >= 5)

    def is_number(self, column: int) -> bool:
        cells = self.cells[column]
        numbers = sum(bool(_UNSIGNED_NUMBER.fullmatch(cell)) for cell in cells)
        return 2 * numbers > len(cells) and not self.is_stamp(column)

    def varies_in_number(self, column: int) -> bool:
        varies = len(set(self.cells[column])) > 1
        return varies and self.is_number(column) and not self.numbers_rows(column)

    def counts_rows(self, column: int) -> bool:
        """Whether the column is empty, or has another number in every row."""
        cells = self.cells[column]
        return len(set(cells)) == len(cells) and all(cell[-1].isdigit() for cell in cells)

    def numbers_rows(self, column: int) -> bool:
        cells = self.cells[column]
        if len(cells) < 3 or not all(cell.isdecimal() and len(cell) < 19 for cell in cells):
            return False
        return {int(b) - int(a) for a, b in pairwise(cells)} in ({1}, {-1})

    def names_survivors(self, column: int) -> bool:
        is_named = any(map(says_survived, words_in(self.names[column])))
        return is_named and self.is_number(column) and not as_codes(self.cells[column])

    def by_row(self, column: int) -> list[str]:
        """The column's cells, with an empty one where a row has no value."""
        cells = (row[column] if column < len(row) else "" for row in self.sample.rows)
        return ["" if cell.lower() in NO_VALUE else cell for cell in cells]

    def flags_survival(self, column: int) -> bool:
        return asks_if_running(self.names[column]) and as_codes(self.cells[column]) is not None

    def counts_errors(self, column: int) -> bool:
        name = self.names[column]
        if not self.is_number(column) or unit_in(name.replace("per", " ")) == "s":
            return False
        if words_in(name)[1:2] in (["between"], ["to"]):  # hours between failures
            return False
        if hints(name, "errors") or "bootcount" in plain(name):
            return True
        cells = self.cells[column]
        are_codes = as_codes(cells) or set(cells) <= {"0", "1", "2"}
        is_tally = plain(name) in ("failed", "failure") and not are_codes
        return is_tally or (hints(name, "error") and hints(name, "count"))
