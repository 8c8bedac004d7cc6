"""Gives each word or code of the event column its kind."""

import re
import shlex
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from nstar.errors import NstarError, unknown_name
from nstar.fit.kinds import (
    ERRORS,
    Kind,
    as_codes,
    everyday_kind,
    is_no_failure_mode,
    kind_named,
    says_survived,
    status_kind,
)
from nstar.fit.names import asks_if_running, describes_failure, hints, is_only_status, plain, rank
from nstar.fit.options import LogOptions
from nstar.fit.roles import Layout
from nstar.fit.table import MARKED, UNMARKED, Table

_KIND_NAMES = [kind.name.lower() for kind in Kind]
_MAX_LISTED = 40
_MAX_MODES = 8
_INSPECTED = {"left", "interval", "left censored", "interval censored"}


@dataclass(frozen=True)
class Meanings:
    kinds: NDArray[np.intp]  # one for each row
    words: dict[str, Kind]
    is_status: bool = False  # the column says whether a unit has failed, not what happened to it
    is_coded: bool = False  # by 0 and 1, which do not say whether a failure ends the unit's life

    def words_for(self, *kinds: Kind) -> list[str]:
        return [word for word, kind in self.words.items() if kind in kinds]


def read_meanings(table: Table, layout: Layout, options: LogOptions) -> Meanings:
    name = layout.name(layout.event)
    given = {}
    for word, meaning in options.kinds.items():
        if plain(meaning) not in _KIND_NAMES:
            raise unknown_name("kind of event", meaning, _KIND_NAMES)
        given[plain(word)] = Kind[plain(meaning).upper()]
    if not table.events.index:
        return Meanings(np.full(len(table.times), Kind.RESET, dtype=np.intp), {})
    labels = [plain(label) for label in table.events.index]
    if layout.event == layout.time:
        coded = {UNMARKED: Kind.RESET, MARKED: Kind.RUNNING}
    else:
        coded = _coded(labels, name, given) or _implied(labels, layout, table, options)
    words: dict[str, Kind] = {}
    unknown: dict[str, int] = {}
    for code, (label, text) in enumerate(zip(labels, table.events.index, strict=True)):
        if (kind := given.get(label, coded.get(label, kind_named(text)))) is None:
            unknown.setdefault(label, code)
        else:
            words[label] = kind
    if unknown:
        raise _unknown_words(unknown, name, table, _likely_kind(words, layout, table))
    is_status = set(words.values()) <= {*ERRORS, Kind.RUNNING, Kind.END} and (
        bool(coded)
        or Kind.RUNNING in words.values()
        or any(everyday_kind(word) is None and kind_named(word) == Kind.END for word in words)
        or (hints(name, "status") and not rank(name, "event") and Kind.RESET not in words.values())
    )
    kinds = np.array([words[label] for label in labels], dtype=np.intp)[table.events.codes]
    is_coded = any(kind == Kind.RESET and word not in given for word, kind in coded.items())
    return Meanings(kinds, words, is_status, is_coded)


def _coded(labels: list[str], name: str, given: dict[str, Kind]) -> dict[str, Kind]:
    """What 0 and 1 mean, which only the column's name or --kind can tell."""
    filled = [label for label in labels if label]
    if not (codes := as_codes(filled)):
        return {}
    both = sorted(set(codes)) if "2" in codes else ["0", "1"]
    told = {code: given[word] for word, code in zip(filled, codes, strict=True) if word in given}
    if told:
        code, kind = next(iter(told.items()))
        failed = code if kind in ERRORS else both[code == both[0]]
    elif legend := re.search(r"([012]) ?= ?(?:fail|dead|died|event)", plain(name)):
        failed = legend[1]
    elif asks_if_running(name) and "2" not in codes:
        failed = "0"
    elif not _tells_codes(name, "2" in codes):
        raise _unclear_codes(filled, name)
    elif hints(name, "survived"):
        failed = "0"
    else:
        failed = both[1]  # of 1 and 2, R's survival package takes 2 for the failure
    if "" in labels and set(codes) == {"1"} and plain(name) not in ("status", "event"):
        filled, codes = [*filled, ""], [*codes, "0"]  # a box that is ticked or left empty
    kinds = [Kind.RESET if code == failed else Kind.RUNNING for code in codes]
    return dict(zip(filled, kinds, strict=True))


def _implied(
    labels: list[str], layout: Layout, table: Table, options: LogOptions
) -> dict[str, Kind]:
    """Where a column marks only the units that failed, or only the others, what the rest are."""
    name = layout.name(layout.event)
    is_history = _repeats_devices(table) or layout.is_dated
    if describes_failure(name):
        running = list(filter(is_no_failure_mode, labels))
        # Among modes, "software" and "C" are failures like the others.
        failed = [w for w in labels if w not in running and everyday_kind(w) in (None, *ERRORS)]
        # In one device's log, an empty cause is only unknown.
        has_ties = len(set(table.times)) < len(table.times)
        lists_units = table.devices.index or has_ties or options.event_column
        is_history |= Kind.RESET in map(everyday_kind, labels)
        is_clear = any(map(says_survived, running)) or (lists_units and not is_history)
    elif {status_kind(label) for label in labels if label} == {Kind.FAULT}:
        return {"": Kind.RUNNING} if "" in labels and table.devices.index and not is_history else {}
    else:
        running = list(filter(says_survived, labels))
        is_clear, failed = set(labels) == {"", *running}, [""]
    if not (running and is_clear) or _INSPECTED & set(labels):
        return {}
    given = set(map(plain, options.kinds))
    if assumed := [repr(w[:30]) if w else "an empty cell" for w in failed if w not in given]:
        listed = ", ".join(assumed[:_MAX_MODES]) + " and others" * (len(assumed) > _MAX_MODES)
        advice = " To fit one mode alone, give each other as --kind MODE=end."
        table.notes.append(
            f"In {name!r}, these are taken as failures: {listed}.{advice * (len(failed) > 1)}"
        )
    return dict.fromkeys(failed, Kind.RESET) | dict.fromkeys(running, Kind.RUNNING)


def _repeats_devices(table: Table) -> bool:
    return 0 < len(table.devices.index) < len(table.times)


def _likely_kind(known: dict[str, Kind], layout: Layout, table: Table) -> str:
    """What to suggest for an unknown word: in a table of lifetimes, nothing resets."""
    if layout.is_dated or _repeats_devices(table):
        return "reset"
    if not set(known.values()) <= {Kind.FAULT, Kind.RUNNING, Kind.END}:
        return "reset"
    has_survivors = any(kind != Kind.FAULT and word != "end" for word, kind in known.items())
    is_status = plain(layout.name(layout.event)) in ("status", "state")
    return "fault" if has_survivors or is_status or len(table.devices.index) > 1 else "reset"


def _tells_codes(name: str, is_one_or_two: bool) -> bool:
    if is_one_or_two:
        return plain(name) in ("status", "event")
    is_clear = is_only_status(name) and "=" not in name and not hints(name, "unclear status")
    return is_clear and (hints(name, "failed") or hints(name, "survived"))


def _unclear_codes(labels: list[str], name: str) -> NstarError:
    flags = " or ".join(f"--kind {label}=fault" for label in sorted(set(labels)))
    return NstarError(
        f"tables differ in which value of {name!r} marks a failure; give {flags}, or "
        "--event-column none"
    )


def _unknown_words(first_codes: dict[str, int], name: str, table: Table, likely: str) -> NstarError:
    listed = list(first_codes)[:_MAX_LISTED]
    places = [
        f"{word[:40]!r} (line {table.lines[table.events.codes.index(first_codes[word])]})"
        for word in listed
    ]
    more = f" and {len(first_codes) - len(listed):,} more" if first_codes.keys() - listed else ""
    if _INSPECTED & first_codes.keys():
        return NstarError(
            f"{name!r} has {', '.join(places)}{more}: nstar cannot fit failures that are known "
            "only to lie before or between inspections; to take their ages as exact, give "
            f"--kind {shlex.quote(','.join(f'{word[:40]}=fault' for word in listed))}"
        )
    counter = ", --count-column if it counts errors" if all(map(str.isdecimal, listed)) else ""
    kind = likely if len(listed) == 1 else "KIND"  # a guess for several would be pasted unread
    return NstarError(
        f"unknown event{'s' * (len(listed) > 1)} in {name!r}: {', '.join(places)}{more}; say what "
        f"each is with --kind {shlex.quote(','.join(f'{word[:40]}={kind}' for word in listed))} "
        "(reset: an error, and the age goes on; fault: an error that needed repair; service: made "
        "as new with no error; start: put into use; entry: first watched; running: seen working; "
        f"end: no longer watched; ignore: none of these){counter}, or give --event-column none"
    )
