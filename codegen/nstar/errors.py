"""The exception that means "bad input", help with misspelt names, and the warnings."""

from collections.abc import Iterable
from difflib import get_close_matches


class NstarError(Exception):
    """Bad input. The message is one line that names the cause and, where there is one, the fix."""


def unknown_name(what: str, name: str, known: Iterable[str]) -> NstarError:
    """The error for a name that is not among `known`, offering the nearest one."""
    names = list(known)
    if nearest := get_close_matches(name, names, n=1, cutoff=0.5):
        return NstarError(f"unknown {what} {name!r}; did you mean {nearest[0]!r}?")
    return NstarError(f"unknown {what} {name!r}; choose from: {', '.join(names) or '(none)'}")


class AccuracyWarning(UserWarning):
    """Generated C that will refuse some typical input, or miss the accuracy contract there."""


class OutdatedWarning(UserWarning):
    """C from an earlier nstar lay in the output folder."""
