"""A folder's worth of C: its parts, the runtime that they need, and a prefix on all of it."""

import re
from collections.abc import Mapping

from nstar.compiler.emit.runtime import runtime_for, runtime_names, runtime_symbols
from nstar.errors import NstarError
from nstar.files import stamped
from nstar.precision import Precision

DEFAULT_PREFIX = "nstar"
RUNTIME, SUPERVISOR, SELF_TEST = "the runtime", "the supervisor", "the self-test"
Files = dict[str, str]


def checked_prefix(prefix: str) -> str:
    if not re.fullmatch(r"[A-Za-z][A-Za-z0-9]*(_[A-Za-z0-9]+)*_?", prefix) or len(prefix) > 24:
        raise NstarError(
            f"the prefix {prefix!r} must be a C name of at most 24 characters, such as acme"
        )
    return prefix.removesuffix("_")


def renamed(text: str, prefix: str, old: str = DEFAULT_PREFIX) -> str:
    text = re.sub(rf"\b{old}(?=_|\.h\b)", prefix, text)
    return re.sub(rf"\b{old.upper()}(?=_)", prefix.upper(), text)


def model_owner(stem: str) -> str:
    """Given the part of the model's file names that follows the prefix."""
    return f"the model {stem}"


def with_prefix(owner: str, prefix: str) -> str:
    """As a file states it, since packages with several prefixes may share a folder."""
    return owner if prefix == DEFAULT_PREFIX else f"{owner} with the prefix {prefix}"


def with_runtime(
    parts: Mapping[str, Files], precision: Precision, prefix: str, beside: Files | None = None
) -> Files:
    """The files of the parts, by owner, with the runtime that they and the files `beside` need."""
    _require_distinct_names(parts)
    sources = [file for files in (*parts.values(), beside or {}) for file in files.items()]
    owned = {**parts, RUNTIME: runtime_for(sources, precision)}
    named = sorted((name, owner) for owner, files in owned.items() for name in files)
    return {
        renamed(name, prefix): stamped(
            renamed(owned[owner][name], prefix), with_prefix(owner, prefix)
        )
        for name, owner in named
    }


def _require_distinct_names(parts: Mapping[str, Files]) -> None:
    owners = dict.fromkeys([*map(str.lower, runtime_names()), *runtime_symbols()], RUNTIME)
    for part, files in parts.items():
        headers = "".join(text for name, text in files.items() if name.endswith(".h"))
        declared = re.findall(r"^(?:\w+ |\} )(nstar_\w+)[(;]", headers, re.MULTILINE)
        for name in dict.fromkeys([*map(str.lower, files), *declared]):
            if owners.setdefault(name, part) != part:
                raise NstarError(f"{owners[name]} and {part} both have {name} in C; rename one")
