"""The one place where users' text files are decoded."""

import codecs
import re
from pathlib import Path

from nstar.errors import NstarError

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTAINERS = {
    b"PK\x03\x04": "is a workbook or a zip archive; save or unpack it as plain text (CSV)",
    b"\xd0\xcf\x11\xe0": "is a workbook; save it as plain text (CSV)",
    b"\x1f\x8b": "is compressed; unpack it first",
}
_CONTROL = re.compile("[\x01-\x08\x0e-\x1a\x1c-\x1f]")
_STRAY_BYTE = re.compile("[\udc80-\udcff]")
_COLOUR = re.compile(r"\x1b\[[\d;]*[mK]")  # K clears the line, and grep sends it with each colour
_SAMPLE_BYTES = 16384


def read_text(
    path: Path, *, limit_bytes: int, encoding: str | None = None, guess_code_page: bool = True
) -> str:
    data = _read_bytes(path, limit_bytes)
    return decoded(data, path, encoding=encoding, guess_code_page=guess_code_page)


def decoded(
    data: bytes, path: Path, *, encoding: str | None = None, guess_code_page: bool = True
) -> str:
    """A file's text, with no byte-order mark and with "\\n" for every kind of line end."""
    for signature, advice in _CONTAINERS.items():
        if data.startswith(signature):
            raise NstarError(f"{path} {advice}")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _wide_encoding(data) or (None if guess_code_page else "utf-8")
    try:
        text = data.decode(chosen) if chosen else _decode_unmarked(data)
    except LookupError:
        raise NstarError(f"unknown encoding {encoding!r}; try utf-8, utf-16 or cp1252") from None
    except UnicodeError:
        raise NstarError(f"{path} is not valid {chosen} text; save it as UTF-8") from None
    # Joined files have a mark in the middle; DOS pads the end, and loggers pad their fields.
    text = text.replace("\ufeff", "").rstrip("\0\x1a").replace("\0", " ")
    if _CONTROL.search(text):
        raise NstarError(f"{path} holds binary data; save it as plain text")
    if not text or text.isspace():
        raise NstarError(f"{path} is empty")
    return re.sub("\r*\n|[\r\x85\u2028\u2029]", "\n", text) if _has_other_ends(text) else text


def without_colours(text: str) -> str:
    """Text that was captured from a terminal still has its colour codes."""
    return _COLOUR.sub("", text)


def _has_other_ends(text: str) -> bool:
    return any(end in text for end in "\r\x85\u2028\u2029")


def _read_bytes(path: Path, limit_bytes: int) -> bytes:
    if path.is_dir():
        raise NstarError(f"{path} is a folder; name a file in it")
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)  # a pipe has no size to ask for
    except FileNotFoundError:
        raise NstarError(f"{path} does not exist") from None
    except OSError as error:
        raise NstarError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit_bytes:
        limit = f"{limit_bytes / 1e6:.3g} MB" if limit_bytes >= 1e5 else f"{limit_bytes} bytes"
        raise NstarError(f"{path} is larger than the limit of {limit}")
    return data


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32 with no mark, told by where the zero bytes of ASCII characters fall."""
    sample = data[:_SAMPLE_BYTES].rstrip(b"\0")
    zeros = [sample[i::4].count(0) > len(sample[i::4]) / 4 for i in range(4)]
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
    }
    return patterns.get(tuple(zeros))


def _decode_unmarked(data: bytes) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        text = data.decode("utf-8", "surrogateescape")
    head = re.sub("[\0-\x7f]+", "", text)[:_SAMPLE_BYTES]
    if 2 * len(_STRAY_BYTE.findall(head)) < len(head):  # UTF-8, edited once in a legacy editor
        return _STRAY_BYTE.sub(lambda byte: chr(ord(byte[0]) - 0xDC00), text)
    for encoding in _code_pages(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    return data.decode("latin-1")


def _code_pages(data: bytes) -> list[str]:
    """Likely code pages, best first. All agree on ASCII, so a wrong one garbles only names."""
    lines = data.splitlines()
    sample = b"\n".join(line for line in lines if not line.isascii())[:_SAMPLE_BYTES]
    # Statistics cannot tell code pages apart by a few lone accents, and those are mostly Western.
    if not re.search(b"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample):
        return ["cp1252"]
    from charset_normalizer import from_bytes

    common = ["cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", "euc_jp", "cp850"]
    return [match.encoding for match in from_bytes(sample, cp_isolation=common)]
