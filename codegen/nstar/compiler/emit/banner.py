"""Puts a user's own lines on generated files, where no tool can take them for code."""

import json
import re
from collections.abc import Mapping, Sequence

# Inside a comment's opening, its closing, or a trigraph.
_ACTIVE_IN_C = re.compile(r"(?<=/)(?=\*)|(?<=\*)(?=/)|(?<=\?\?)(?=[=/'()!<>-])")


def with_banner(files: Mapping[str, str], lines: Sequence[str]) -> dict[str, str]:
    """`files.without_banner` knows the comments that this adds."""
    return {name: _marked(name, text, lines) if lines else text for name, text in files.items()}


def _marked(name: str, text: str, lines: Sequence[str]) -> str:
    if name.endswith(".json"):  # it has no comments
        return json.dumps(json.loads(text) | {"banner": lines}, indent=2, ensure_ascii=False) + "\n"
    # A backslash may join the next line to its own, so a blank line follows the last.
    if name.endswith((".c", ".h")):
        return f"/*\n{_behind(' *', [_ACTIVE_IN_C.sub(' ', x) for x in lines])} */\n\n{text}"
    return f"{_behind('#', lines)}\n{text}"


def _behind(mark: str, lines: Sequence[str]) -> str:
    """The space keeps a line from extending the mark, to C's */ or CMake's #[[."""
    return "".join(f"{mark} {line}".rstrip() + "\n" for line in lines)
