"""TOML as people type it: errors that say where and how to mend, and keys in any letter case."""

import re
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from nstar.errors import NstarError, unknown_name
from nstar.project.text import read_text

_MAX_BYTES = 200_000
_MAX_KEY_PARTS = 20  # tomllib takes quadratic time over a dotted key
_HINTS = (
    (r"[“”„‘’]", 'use straight quotes, "like this"'),
    (r"=\s*[-+]?\d+,\d", "write a number with a decimal point and no comma"),
    (r'=\s*"[^"]*\\', "write a path with / and not \\"),
    (r"(?i)=\s*(true|false)\s*(#|$)", "write true or false in small letters"),
    (r"=\s*[-+]?\.\d", "put a 0 before the decimal point"),
    (r"=\s*[^\s\"'\[{#]", 'put a word, or a value with a unit, in quotes: "30 days"'),
    (r"^\s*[^\s=\[#][^=]*$", "write name = value, or start a comment with #"),
)
TRUTHS = {"true": True, "yes": True, "false": False, "no": False}


def spelt_as_in(known: Iterable[str], word: str, what: str) -> str:
    """The known name that `word` is, letter case and hyphens aside."""
    names = list(known)
    alike = [name for name in names if _folded(name) == _folded(word)]
    if word in names or len(alike) == 1:
        return word if word in names else alike[0]
    raise unknown_name(what, word, names)


def _folded(word: str) -> str:
    return re.sub("[- ]", "_", word.strip().lower())


@dataclass(frozen=True)
class Table:
    """A table that knows where it stands, so that every error can say so."""

    entries: Mapping[str, Any]
    path: Path
    keys: tuple[str, ...] = ()

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except NstarError as error:
            where = f"{self.path}: " + (f"in [{'.'.join(self.keys)}], " if self.keys else "")
            is_placed = str(error).startswith(f"{self.path}:")
            raise NstarError(" ".join(f"{'' if is_placed else where}{error}".split())) from None

    def of(self, known: Iterable[str], what: str, top_keys: Iterable[str] = ()) -> "Table":
        """The same table, if all its keys are known."""
        names, entries = list(known), {}
        with self.blamed():
            for key, value in self.entries.items():
                if key in top_keys and key not in names:
                    raise NstarError(f"{key} belongs at the top of the file, above every [table]")
                if (name := spelt_as_in(names, key, what)) in entries:
                    raise NstarError(f"{name} is given twice; remove one")
                entries[name] = value
        return Table(entries, self.path, self.keys)

    def table(self, key: str) -> "Table":
        keys = (*self.keys, key)
        entries = self._typed(key, dict, f"a table, headed [{'.'.join(keys)}]")
        return Table(entries or {}, self.path, keys)

    def text(self, key: str) -> str | None:
        text = self._typed(key, str, "text in quotes")
        if text is not None and not (text.strip() and text.strip().isprintable()):
            self._refuse(key, "printable text, with / and not \\ in a path")
        return text and text.strip()

    def texts(self, key: str) -> list[str] | None:
        value = self.entries.get(key)
        if isinstance(value, str):
            return [word.strip() for word in value.split(",")]
        if value is not None and not (
            isinstance(value, list) and all(isinstance(word, str) for word in value)
        ):
            self._refuse(key, 'a list of names, like ["a", "b"]')
        return value

    def flag(self, key: str) -> bool:
        truth = TRUTHS.get(str(self.entries.get(key, False)).lower())
        if truth is None:
            self._refuse(key, "true or false")
        return bool(truth)

    def whole_number(self, key: str) -> int:
        digits = re.fullmatch(r"(\d{1,18})(\.0)?", str(self.entries[key]).strip())
        if digits is None:
            self._refuse(key, "a whole number")
        return int(digits[1]) if digits else 0

    def _typed(self, key: str, kind: type, wanted: str) -> Any:
        if key in self.entries and not isinstance(self.entries[key], kind):
            self._refuse(key, wanted)
        return self.entries.get(key)

    def _refuse(self, key: str, wanted: str) -> None:
        with self.blamed():
            raise NstarError(f"{key} must be {wanted}, not {self.entries[key]!r:.60}")


def read_table(path: Path) -> Table:
    text = re.sub("[\xa0\u2009\u202f\u3000]", " ", read_text(path, limit_bytes=_MAX_BYTES))
    if re.search(rf"(?m)^(?:[^.=#\n]*\.){{{_MAX_KEY_PARTS}}}", text):
        raise NstarError(f"{path} nests its tables more than {_MAX_KEY_PARTS} deep")
    try:
        return Table(tomllib.loads(text + "\n"), path)
    except tomllib.TOMLDecodeError as error:
        raise NstarError(_explained(path, text, str(error))) from None
    except (RecursionError, ValueError):
        raise NstarError(f"{path} holds a value that is too long or too deeply nested") from None


def _explained(path: Path, text: str, message: str) -> str:
    place = re.fullmatch(r"(.*) \(at line (\d+), column \d+\)", message, re.DOTALL)
    if place is None:
        return f"{path} is not valid TOML; look for an unclosed quote or bracket: {message}"
    line = text.split("\n")[int(place[2]) - 1].strip()
    if place[1].startswith(("Cannot", "Duplicate")):
        fix = "it is given twice; merge the two"
        if line.startswith("[supervisor]") and re.search(r"(?m)^\s*supervisor\s*=", text):
            fix = "this table turns the supervisor on, so delete the line `supervisor = ...`"
    else:
        hints = (hint for pattern, hint in _HINTS if re.search(pattern, line))
        fix = next(hints, place[1][0].lower() + place[1][1:])
    return f"{path}:{place[2]}: cannot read {line[:60]!r}: {fix}"
