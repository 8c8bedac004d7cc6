"""Pieces of MyST Markdown."""

import re


def escaped(text: str) -> str:
    """Plain text, in which only what stands between backticks is code."""
    return re.sub(r"`[^`]*`|([\\*_<>\[\]|$])", lambda m: f"\\{m[1]}" if m[1] else m[0], text)


def fenced(opening: str, *blocks: str) -> str:
    """A block of code, or a directive. Its fence is longer than any within it."""
    body = "\n\n".join(filter(None, blocks))
    fence = "`" * (1 + max(map(len, re.findall("`+", body + " ``"))))
    return "\n".join(filter(None, [fence + opening, body, fence]))


def directive(name: str, argument: str, *blocks: str) -> str:
    """The empty line keeps the first block from being read as options."""
    return fenced(f"{{{name}}} {argument}", "\n" + "\n\n".join(filter(None, blocks)))
