"""A folder's worth of C: the models, the runtime that they need, and a prefix on all of it."""

import re
from collections.abc import Mapping
from pathlib import Path

from nstar.compiler.emit.runtime import runtime_for, runtime_names, runtime_symbols
from nstar.errors import NstarError
from nstar.files import BANNER, is_generated, require_replaceable, write_atomically
from nstar.precision import Precision

DEFAULT_PREFIX = "nstar"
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


def with_runtime(sources: Files, precision: Precision, prefix: str) -> Files:
    everything = sources | runtime_for(sources.items(), precision)
    return {
        renamed(name, prefix): renamed(text, prefix) for name, text in sorted(everything.items())
    }


def joined(parts: Mapping[str, Files]) -> Files:
    """The files of several named parts, unless two, or one and the runtime, share a C name."""
    owners = dict.fromkeys([*map(str.lower, runtime_names()), *runtime_symbols()], "the runtime")
    for part, files in parts.items():
        headers = "".join(text for name, text in files.items() if name.endswith(".h"))
        declared = re.findall(r"^(?:\w+ |\} )(nstar_\w+)[(;]", headers, re.MULTILINE)
        for name in dict.fromkeys([*map(str.lower, files), *declared]):
            if owners.setdefault(name, part) != part:
                raise NstarError(f"{owners[name]} and {part} both have {name} in C; rename one")
    return {name: text for files in parts.values() for name, text in files.items()}


def write(files: Files, folder: Path, precision: Precision, prefix: str) -> None:
    """Other models in the folder stay. Runtime files go once nothing there needs them."""
    if folder.exists() and not folder.is_dir():
        raise NstarError(f"{folder} is a file; give a folder for the output")
    for name in files:
        require_replaceable(folder / name)
    for path in folder.glob("*.h"):
        bits = re.search(rf"#if {prefix.upper()}_REAL_BITS != (\d+)", _read(path) or "")
        if bits and int(bits[1]) != precision.bits and path.name not in files:
            raise NstarError(
                f"{path} is in another precision; generate it too, or use another folder"
            )
    for name, text in files.items():
        if _read(folder / name) != text:  # an untouched file causes no rebuild
            write_atomically(folder / name, text)
    for name in _unneeded(files, folder, precision, prefix):
        (folder / name).unlink()


def stale(files: Files, folder: Path, precision: Precision, prefix: str) -> list[str]:
    """What writing the files would change."""
    changed = [name for name, text in files.items() if _read(folder / name) != text]
    return [*changed, *_unneeded(files, folder, precision, prefix)]


def _read(path: Path) -> str | None:
    """With newlines as they were generated, whatever version control did to them."""
    return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None


def _unneeded(files: Files, folder: Path, precision: Precision, prefix: str) -> list[str]:
    runtime = {renamed(name, prefix) for name in runtime_names()}
    present = {path.name: path for path in folder.glob("*.[ch]") if is_generated(path)}
    spare = sorted(
        name
        for name in present
        if name not in files and (name in runtime or name.startswith(f"{prefix}_rt_"))
    )
    others = {
        name: _read(path) or BANNER
        for name, path in present.items()
        if name not in files and name not in spare
    }
    unprefixed = [(name, renamed(text, DEFAULT_PREFIX, prefix)) for name, text in others.items()]
    needed = {renamed(name, prefix) for name in runtime_for(unprefixed, precision)}
    return [name for name in spare if name not in needed]
