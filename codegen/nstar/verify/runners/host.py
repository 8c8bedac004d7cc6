"""Builds the C with the user's compiler and calls it through cffi."""

import hashlib
import os
import re
import shlex
import shutil
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from subprocess import PIPE

import numpy as np

from nstar.errors import NstarError
from nstar.verify.calls import SHIM_FUNCTION, Build, Caller, Crash

_SECONDS = 120
_MOST_OBJECTS = 2000
_OBJECTS: dict[tuple, bytes] = {}
# In a process of its own, so that C which crashes or hangs fails the check and nothing more.
_CALLER = f"""
import sys, cffi
ffi = cffi.FFI()
ffi.cdef("void {SHIM_FUNCTION}(char *call);")
library = ffi.dlopen(sys.argv[1])
while heading := sys.stdin.buffer.readline():
    count, size = map(int, heading.split())
    records = bytearray(sys.stdin.buffer.read(count * size))
    start = ffi.from_buffer(records)
    for offset in range(0, len(records), size):
        library.{SHIM_FUNCTION}(start + offset)
    sys.stdout.buffer.write(records)
    sys.stdout.buffer.flush()
"""


def split_command(text: str, setting: str) -> list[str]:
    try:
        return shlex.split(text)
    except ValueError as error:
        raise NstarError(f"cannot read {setting}={text!r}: {error}") from None


def host_compiler(cc: str | None = None, cflags: str | None = None) -> list[str]:
    """As given, or `CC` and `CFLAGS`, or whichever of cc, gcc and clang is there."""
    chosen = split_command(cc or os.environ.get("CC", ""), "CC")
    flags = split_command(cflags or os.environ.get("CFLAGS", ""), "CFLAGS")
    if chosen and not shutil.which(chosen[0]):
        raise NstarError(
            f"the C compiler {chosen[0]!r} was not found; set CC or --cc to one that is installed"
        )
    command = chosen or [name for name in ("cc", "gcc", "clang") if shutil.which(name)][:1]
    if not command:
        raise NstarError("no C compiler was found; install gcc or clang, or set CC")
    return [*command, "-std=c99", "-O2", *flags]


def run_compiler(command: Sequence[str | Path]) -> None:
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False)
    if done.returncode:
        lines = done.stderr.strip().splitlines() or [f"exit status {done.returncode}"]
        causes = (line for line in lines if re.search("error|undefined|not fit|overflowed", line))
        cause = next(causes, lines[-1])
        hint = "; was it generated with other --fix, --option or --outputs?" * ("shim.c:" in cause)
        raise Crash(f"the C does not build: {cause}{hint}")


@contextmanager
def on_host(build: Build, compiler: Sequence[str] = ()) -> Iterator[Caller]:
    library = build.scratch / "model.so"
    command = (*(compiler or host_compiler()), "-fPIC")
    objects = compiled_objects(command, build, build.scratch)
    run_compiler([*command, "-shared", *objects, "-o", library])
    process = _Process(library)
    try:
        yield process.call
    finally:
        process.end()


def compiled_objects(command: Sequence[str], build: Build, folder: Path) -> list[Path]:
    """Models share most of the runtime, so a source that was compiled before is not again."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(partial(_object, tuple(command), build, folder), build.sources))


def _object(command: tuple[str, ...], build: Build, folder: Path, source: Path) -> Path:
    path = folder / f"{source.stem}.o"
    key = command, source.name, _with_its_headers(source, build.include)
    if (known := _OBJECTS.get(key)) is not None:
        path.write_bytes(known)
        return path
    run_compiler([*command, "-I", build.include, "-c", source, "-o", path])
    if len(_OBJECTS) >= _MOST_OBJECTS:
        _OBJECTS.clear()
    _OBJECTS[key] = path.read_bytes()
    return path


def _with_its_headers(source: Path, folder: Path) -> bytes:
    digest, paths = hashlib.sha256(), [source]
    for path in paths:
        text = path.read_bytes() if path.is_file() else b""
        digest.update(text + b"\0")
        names = re.findall(rb'(?m)^[ \t]*#\s*include\s*"(.+?)"', text)
        included = (folder / os.fsdecode(name) for name in names)
        paths += (header for header in included if header not in paths)
    return digest.digest()


class _Process:
    """Holds the library. It starts on the first call, and again after a crash."""

    def __init__(self, library: Path) -> None:
        self._command = [sys.executable, "-P", "-c", _CALLER, str(library)]
        self._log = library.with_suffix(".log")
        self._child: subprocess.Popen[bytes] | None = None

    def call(self, records: np.ndarray) -> np.ndarray:
        if self._child is None:
            with self._log.open("wb") as log:
                self._child = subprocess.Popen(self._command, stdin=PIPE, stdout=PIPE, stderr=log)
        child, seconds = self._child, _SECONDS + len(records) // 1000
        assert child.stdin and child.stdout
        deadline = time.monotonic() + seconds
        timer = threading.Timer(seconds, child.kill)
        timer.start()
        try:
            with suppress(BrokenPipeError):
                child.stdin.write(b"%d %d\n" % (len(records), records.itemsize) + records.tobytes())
                child.stdin.flush()
            answer = child.stdout.read(records.nbytes)
        finally:
            timer.cancel()
        if len(answer) == records.nbytes:
            return np.frombuffer(answer, records.dtype)
        status = child.wait()
        self.end()
        if time.monotonic() >= deadline:
            raise Crash(f"the C did not return within {seconds} s")
        printed = self._log.read_text(errors="replace").strip().splitlines()
        raise Crash(f"the C did not run: {printed[-1] if printed else f'signal {-status}'}")

    def end(self) -> None:
        if self._child is not None:
            with suppress(BrokenPipeError), self._child:
                self._child.kill()
            self._child = None
