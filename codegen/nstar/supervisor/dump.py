"""Reads a dump of memory: raw bytes, Intel HEX, or hex text from a debugger or a dump tool.

Text does not say whether its first column is an address, or in what order a word's bytes lie. Each
reading is tried, and the saved state's CRC tells which is right, so no guess can pass for data.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

from nstar.errors import NstarError
from nstar.project.text import decoded, without_colours
from nstar.supervisor import layout
from nstar.supervisor.saved import Slot, find_slots

LIMIT_BYTES = 1_000_000
_MOST_SLOTS = 1000
_MOST_RUNS = 200  # of repeated items to write out; a state has a few

_INTEL_DATA = re.compile(r"(?<!\w):[0-9a-f]{6}00((?:[0-9a-f]{2})+)[0-9a-f]{2}\b")
# "0x20000000 <retained+8>:", "00000010:", "20000000 =" and "0x2000 |", after any log prefix.
_ADDRESS = re.compile(r"(?:^|\s)(?:0x)?([0-9a-f]{2,16})(?: ?<[^>]{1,80}>)? ?[:=|](?=\s)")
_REPEATS = re.compile(r"(0x[0-9a-f]+) <repeats (\d{1,3}) times>")
_C_NUMBER = re.compile(r"\b0x([0-9a-f]{1,16})u?\b")
_WORD = re.compile(r"(?:0x)?((?:[0-9a-f]{2})+)")


class _Row(NamedTuple):
    address: str
    words: list[str]
    follows_repeat: bool  # hexdump and od print "*" for rows equal to the one above


def read_dump(path: Path) -> bytes:
    """The bytes that were dumped. They hold at least one intact slot."""
    flawed: list[Slot] = []
    for image in _readings(path):
        if image.count(layout.MAGIC) + image.count(layout.MARKED) > _MOST_SLOTS:
            raise NstarError(f"{path} has over {_MOST_SLOTS} slots; dump one device's state")
        slots = find_slots(image)
        if any(not slot.flaw for slot in slots):
            return image
        flawed = flawed or slots
    if flawed:
        flaws = "; ".join(f"the slot at byte {slot.offset} {slot.flaw}" for slot in flawed[:2])
        raise NstarError(f"{path} holds no intact state: {flaws}")
    raise NstarError(
        f"{path} holds no saved state, so a device would start clean; dump the retained RAM or "
        f"a {layout.SLOT_BYTES}-byte slot, as raw bytes or in hex"
    )


def _readings(path: Path) -> Iterator[bytes]:
    try:
        with path.open("rb") as file:
            raw = file.read(LIMIT_BYTES + 1)
    except OSError as error:
        raise NstarError(f"cannot read {path}: {error.strerror}") from None
    if len(raw) > LIMIT_BYTES:
        raise NstarError(f"{path} is larger than the limit of 1 MB; dump only the saved state")
    if not raw:
        raise NstarError(f"{path} is empty")
    if text := _as_text(raw, path):
        yield from _hex_readings(without_colours(text).lower())
    yield raw


def _as_text(raw: bytes, path: Path) -> str:
    try:
        return decoded(raw, path)
    except NstarError:
        return ""


def _hex_readings(text: str) -> Iterator[bytes]:
    yield bytes.fromhex("".join(_INTEL_DATA.findall(text)))
    for bare_address in (False, True):
        rows = _rows(text, bare_address)
        for radix in (16, 8) if any(row.follows_repeat for row in rows) else (16,):
            yield from _in_both_orders(_words(rows, radix))
    yield from _in_both_orders(_array_items(text))


def _in_both_orders(words: list[str]) -> Iterator[bytes]:
    for step in (1, -1):
        yield b"".join(bytes.fromhex(word)[::step] for word in words)


def _rows(text: str, bare_address: bool) -> list[_Row]:
    rows, repeat = [], False
    for line in text.splitlines():
        address = ""
        if labelled := _ADDRESS.search(line):
            address, line = labelled[1], line[labelled.end() :]
        tokens = re.findall(r"""[^\s,;"]+""", line)
        if tokens == ["*"]:
            repeat = True
            continue
        if bare_address and tokens and not address:
            address = tokens.pop(0)
        if words := _leading_words(tokens):
            rows.append(_Row(address, words, repeat))
            repeat = False
    return rows


def _leading_words(tokens: list[str]) -> list[str]:
    """The hex words before a row's column of characters. Rules between groups are skipped."""
    matches = takewhile(bool, (_WORD.fullmatch(token) for token in tokens if token not in "-|"))
    return [match[1] for match in matches if match]


def _words(rows: list[_Row], radix: int) -> list[str]:
    """Rows with addresses are cut to their usual length, as characters can look like hex too."""
    lengths = Counter(len(row.words) for row in rows if row.address)
    usual = max(lengths, key=lengths.__getitem__, default=0)
    words: list[str] = []
    above = _Row("", [], False)
    for row in rows:
        if row.follows_repeat and len(words) < LIMIT_BYTES:
            words += above.words[:usual] * _rows_left_out(above, row, usual, radix)
        words += row.words[:usual] if row.address else row.words
        above = row
    return words


def _rows_left_out(above: _Row, below: _Row, usual: int, radix: int) -> int:
    row_bytes = len("".join(above.words[:usual])) // 2
    try:
        gap = int(below.address, radix) - int(above.address, radix)
    except ValueError:
        return 0
    return min(gap, 2 * layout.SLOT_BYTES) // row_bytes - 1 if row_bytes else 0


def _array_items(text: str) -> list[str]:
    """The numbers of a C initialiser or of gdb's print/x, which drop their leading zeros."""
    in_full = _REPEATS.sub(lambda run: f"{run[1]}, " * int(run[2]), text, count=_MOST_RUNS)
    items = _C_NUMBER.findall(in_full)
    width = 2 if sum(len(item) <= 2 for item in items) > 0.9 * len(items) else 8
    return [item.zfill(width) for item in items if len(item) <= width]
