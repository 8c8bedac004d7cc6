"""Reads the user's banner, for the top of every generated file."""

import re
import textwrap
from pathlib import Path

from nstar.errors import NstarError
from nstar.files import MAX_BANNER_BYTES
from nstar.project.text import read_text

_C_COMMENT = re.compile(r"/\*(?P<block>.*?)\*/|(?P<lines>(?:[ \t]*//[^\n]*\n?)+)", re.DOTALL)
# YAML refuses control characters, and gcc warns of those that reverse the direction of text.
_UNPRINTABLE = re.compile("[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]")


def read_banner(path: Path) -> list[str]:
    """The lines as plain text, even if the file is written as a comment."""
    # A wrong guess at a code page would misspell the holder of the copyright.
    text = read_text(path, limit_bytes=MAX_BANNER_BYTES, guess_code_page=False).replace("\f", "")
    if found := _UNPRINTABLE.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise NstarError(f"{path}:{line}: remove the control character U+{ord(found[0]):04X}")
    plain = "\n".join(line.rstrip() for line in _uncommented(text).split("\n")).strip("\n")
    if not plain:
        raise NstarError(f"{path} is an empty comment")
    return plain.split("\n")


def _uncommented(text: str) -> str:
    if _C_COMMENT.sub("", text).strip():
        return _without_margin(text, "#+")
    return _C_COMMENT.sub(_words_of, text)


def _words_of(comment: re.Match[str]) -> str:
    if comment["lines"]:
        return _without_margin(comment["lines"], "//+!?")
    first, _, rest = comment["block"].removeprefix("!").strip("*").partition("\n")
    rest = textwrap.dedent(_without_margin(rest, r"\*+"))
    return f"{first.strip()}\n{rest}".strip("\n")


def _without_margin(text: str, mark: str) -> str:
    """The text as it is, unless every line of it starts with the mark."""
    margin = re.compile(rf"^[ \t]*{mark}", re.MULTILINE)
    if all(margin.match(line) for line in text.split("\n") if line.strip()):
        return textwrap.dedent(margin.sub("", text))
    return text
