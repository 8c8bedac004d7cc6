"""Picks the runtime files that a set of C files needs, by reading what they include and call."""

import re
from collections.abc import Iterable
from functools import cache
from importlib.resources import files

from nstar.precision import F32, Precision
from nstar.templating import render_c, template_text

_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)
_INCLUDE = re.compile(r'#include "([\w.]+)"')
_NAME = re.compile(r"\bnstar_\w+")
_DEFINITION = re.compile(r"^(?!static|typedef)\w[\w *]*?\b(nstar_\w+)[(\[]", re.MULTILINE)
_DECLARATION = re.compile(r"^\w[\w *]*?\b(nstar_\w+)\(", re.MULTILINE)


@cache
def runtime_names() -> tuple[str, ...]:
    """The name of every runtime file, as it lies in an output folder."""
    entries = files("nstar.templates").joinpath("runtime").iterdir()
    return tuple(sorted(e.name.removesuffix(".j2") for e in entries if e.name.endswith(".j2")))


@cache
def runtime_symbols() -> dict[str, str]:
    """Each external name of the runtime, with the file that defines it."""
    return {
        symbol: name
        for name in runtime_names()
        if name.endswith(".c")
        for symbol in _DEFINITION.findall(template_text(f"runtime/{name}.j2"))
    }


@cache
def runtime_file(name: str, precision: Precision) -> str:
    return render_c(f"runtime/{name}.j2", precision)


def stated_error(function: str) -> tuple[float, float, str]:
    """The bound at the top of a function's file: a constant, a slope in |y|, and the unit."""
    text = runtime_file(runtime_symbols()[f"nstar_{function}"], F32)
    pattern = r"Error: at most ([\d.]+)(?: \+ ([\d.]+) \|y\|)? (ulp|eps kappa|eps)"
    stated = re.search(pattern, text)
    assert stated, f"{function} states no error"
    constant, slope, unit = stated.groups()
    return float(constant), float(slope or 0), unit


def headers_for(code: str) -> list[str]:
    """The runtime headers that declare what this code calls."""
    words = set(_NAME.findall(_COMMENT.sub("", code)))
    headers = (
        name for name in runtime_names() if name.startswith("nstar_rt") and name.endswith(".h")
    )
    declaring = [
        h for h in headers if words & set(_DECLARATION.findall(template_text(f"runtime/{h}.j2")))
    ]
    return sorted({"nstar_rt.h", *declaring})


def _needs(name: str, text: str) -> set[str]:
    code = _COMMENT.sub("", text)
    needed = set(_INCLUDE.findall(code)) & set(runtime_names())
    if name.endswith(".c"):  # headers declare every function, so only sources count as callers
        symbols = runtime_symbols()
        needed |= {symbols[word] for word in _NAME.findall(code) if word in symbols}
    return needed


def runtime_for(sources: Iterable[tuple[str, str]], precision: Precision) -> dict[str, str]:
    """The runtime files, by name, that these (name, text) files need directly or in turn."""
    found: dict[str, str] = {}
    pending = list(sources)
    while pending:
        for name in _needs(*pending.pop()) - found.keys():
            found[name] = runtime_file(name, precision)
            pending.append((name, found[name]))
    return dict(sorted(found.items()))
