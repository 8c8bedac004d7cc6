"""Reads what Linux says of its boots: `journalctl --list-boots` and `last reboot`."""

import json
import re
from contextlib import suppress
from datetime import datetime, timedelta

from nstar.errors import NstarError
from nstar.fit.source import Source, as_text
from nstar.fit.stamps import ZONE_HOURS
from nstar.project.text import without_colours

Row = tuple[int, object, str]  # the line, the time and the kind

_STAMP = r"(?:\S+ +)?(\d{4}-\d\d-\d\d +\d\d:\d\d:\d\d)(?: +([A-Z]{1,5}\b|[-+]\d{2,4}))?"
_JOURNAL_START = re.compile(r"^[ \t]*-?\d+[ \t]+[\da-f]{32}[ \t]", re.M)
_JOURNAL_LINE = re.compile(rf"\s*-?\d+ +[\da-f]{{32}} +{_STAMP}\D+{_STAMP}\s*")
_JOURNAL_JSON = re.compile(r'\s*\[\s*\{\s*"index"\s*:[^{}]*"boot_id"[^{}]*"first_entry"')
_LAST_START = re.compile(r"^[ \t]*reboot[ \t]+(system boot|~|time)\s", re.M)
_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_LAST_DATE = re.compile(
    rf"({'|'.join(_WEEKDAYS)}) +({'|'.join(_MONTHS)}) +(\d\d?) +(\d\d):(\d\d)(?::(\d\d))?"
    r"(?: +(\d{4})\b)?"
)
_ISO_DATE = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:[-+]\d\d:?\d\d)?")
_UNSET_DATE = re.compile(r"(Thu +Jan +1|Wed +Dec +31) +\d\d:[03][01]")
_MAX_YEARS_BETWEEN_BOOTS = 3
_HEAD = 20_000
_EVERY_BOOT = (
    "The list does not say why the machine restarted, so planned restarts count as errors, and "
    "time switched off counts as age. Remove the lines of planned boots."
)


def from_boot_list(text: str) -> Source | None:
    head = _without_decoration(text[:_HEAD])
    if _JOURNAL_JSON.match(head):
        return _source(_journal_json(text), "journalctl --list-boots", [_EVERY_BOOT], "record")
    if _JOURNAL_START.search(head):
        return _source(
            _journal(_without_decoration(text)), "journalctl --list-boots", [_EVERY_BOOT]
        )
    if _LAST_START.search(head):
        return _last(_without_decoration(text))
    return None


def _without_decoration(text: str) -> str:
    """Text pasted from a terminal or a web page has colours and other kinds of space."""
    return re.sub(r"[^\S\n]", " ", without_colours(text))


def _source(rows: list[Row], command: str, notes: list[str], place: str = "line") -> Source:
    text = as_text([("timestamp", "event"), *(row[1:] for row in rows)])
    planned = " that follows no shutdown" if any(row[2] == "ignore" for row in rows) else ""
    reading = f"The file was read as the output of `{command}`, with each boot{planned} as a reset."
    return Source(text, ",", place, [row[0] for row in rows], reading, notes)


def _journal(text: str) -> list[Row]:
    boots = {}
    for line, content in enumerate(text.split("\n"), 1):
        if found := _JOURNAL_LINE.fullmatch(" ".join(content[:300].split())):
            boots[line] = found
        elif re.match(r"\s*-?\d+\s+[\da-f]{8}", content):
            raise NstarError(f"line {line} is cut short; run journalctl with --no-pager")
    zones = {found[group] for found in boots.values() for group in (2, 4)}
    # An unknown zone is the machine's own, and can be wrong only by daylight saving.
    is_zoned = all(zone and (zone in ZONE_HOURS or zone[0] in "+-") for zone in zones)

    def stamp(found: re.Match[str], group: int) -> str:
        return f"{found[group]} {found[group + 1]}" if is_zoned else found[group]

    rows: list[Row] = [(line, stamp(found, 1), "reset") for line, found in boots.items()]
    newest = max(boots, key=lambda line: max(boots[line][1], boots[line][3]))
    return [*rows, (newest, stamp(boots[newest], 3), "running")]


def _journal_json(text: str) -> list[Row]:
    def stamp(microseconds: int) -> datetime:
        return datetime(1970, 1, 1) + timedelta(microseconds=int(microseconds))

    try:
        boots = json.loads(text)
        rows: list[Row] = [(i, stamp(b["first_entry"]), "reset") for i, b in enumerate(boots, 1)]
        return [*rows, (len(boots), max(stamp(boot["last_entry"]) for boot in boots), "running")]
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        raise NstarError("the list of boots is damaged; run journalctl again") from None


def _last(text: str) -> Source:
    """`last` prints the newest line first and, without -F, no years."""
    lines = list(enumerate(text.split("\n"), 1))
    footers = [_LAST_DATE.search(content) for _, content in lines if " begins " in content]
    years = [int(found[7]) for found in footers if found and found[7] and found[7] > "1970"]
    entries = [(n, c) for n, c in lines if c.split()[:1] in (["reboot"], ["shutdown"])]
    # The footer dates the oldest line. Without it, the newest is no later than today.
    calendar = _Years(datetime(years[-1], 1, 1), 1) if years else _Years(datetime.now(), -1)
    stamps = {line: calendar.stamp(line, content) for line, content in entries[:: -calendar.step]}
    rows: list[Row] = []
    was_shut_down = False
    for line, content in reversed(entries):
        if is_boot := content.split()[0] == "reboot":
            rows.append((line, stamps[line], "ignore" if was_shut_down else "reset"))
        was_shut_down = not is_boot
    notes = [_EVERY_BOOT] if len(rows) == len(entries) else []
    if calendar.has_guessed:
        notes.append("The years are inferred from the weekdays; `last -F reboot` prints them.")
    return _source(rows, "last", notes)


class _Years:
    """Finds each date's year: the nearest, going one way, in which its weekday is right."""

    def __init__(self, latest: datetime, step: int) -> None:
        self.latest, self.step, self.has_guessed = latest, step, False

    def stamp(self, line: int, content: str) -> object:
        if iso := _ISO_DATE.search(content):
            return iso[0]
        if not (found := _LAST_DATE.search(content)):
            raise NstarError(f"line {line} has no date in English; run `LC_ALL=C last -F reboot`")
        day = f"{found[3]} {found[2]}"
        time = f"{found[4]}:{found[5]}:{found[6] or '00'}"
        if found[7] or _UNSET_DATE.match(found[0]):
            return f"{day} {found[7] or (1970 if found[2] == 'Jan' else 1969)} {time}"
        # Weekdays repeat within 28 years, and only the first date may be so far from its guide.
        for distance in range(_MAX_YEARS_BETWEEN_BOOTS + 1 if self.has_guessed else 28):
            year, month = self.latest.year + self.step * distance, _MONTHS.index(found[2]) + 1
            with suppress(ValueError):
                date = datetime(year, month, int(found[3]))
                is_in_order = (date - self.latest).days * self.step >= -1
                if is_in_order and _WEEKDAYS[date.weekday()] == found[1]:
                    self.latest, self.has_guessed = date, True
                    return f"{day} {year} {time}"
        raise NstarError(f"line {line} fits no year near its neighbours'; run `last -F reboot`")
