"""The reference of the C interface, with an entry for each declaration of the public headers."""

import re
import textwrap
from itertools import groupby

from manual.headers import Declaration, comment_text, public_headers
from manual.markdown import directive, escaped, fenced

_ENUMERATOR = r"^ +(\w+ = \w+),? *(/\*.*?\*/)?"


def reference() -> str:
    blocks = []
    for name, header in public_headers().items():
        blocks += [f"## {escaped(name)}", _prose(header.comment), *map(_entry, header.declarations)]
    return "\n\n".join(blocks)


def _entry(item: Declaration) -> str:
    text = _prose(item.comment)
    if item.kind in ("function", "variable"):
        signature = re.sub(r"^static inline |^extern | __attribute__.*|;", "", item.code)
        role = "c:function" if item.kind == "function" else "c:var"
        return directive(role, " ".join(signature.split()), text)
    if item.code.startswith("typedef enum"):
        values = (
            directive("c:enumerator", value, _prose(comment_text(comment)))
            for value, comment in re.findall(_ENUMERATOR, item.code, re.MULTILINE | re.DOTALL)
        )
        return directive("c:enum", item.name, text, *values)
    return directive(f"c:{item.kind}", item.name, text, fenced("c", item.code))


def _prose(comment: str) -> str:
    """Lines indented by four are laid out already; by two, they describe the arguments."""
    blocks = []
    for is_laid_out, lines in groupby(comment.split("\n"), _is_laid_out):
        text = "\n".join(lines)
        if is_laid_out:
            blocks.append(fenced("text", textwrap.dedent(text)))
        else:
            listed = re.sub(r"^  (\*?\w[\w>-]*):", r"- `\1`:", text, flags=re.MULTILINE)
            blocks.append(_linked(listed))
    return "\n\n".join(blocks)


def _is_laid_out(line: str) -> bool:
    return line.startswith("    ")


def _linked(text: str) -> str:
    parts = re.split(r"\b((?:nstar|NSTAR)_\w+\b(?!\.[ch]\b))", text)
    parts[::2] = map(escaped, parts[::2])
    parts[1::2] = (f"{{c:type}}`{name}`" for name in parts[1::2])
    return "".join(parts)
