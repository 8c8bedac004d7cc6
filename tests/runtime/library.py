"""Builds the math runtime, loads it with cffi, and reads the error that each file states."""

import os
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path

import cffi

from nstar.compiler.emit.runtime import runtime_file, runtime_for
from nstar.precision import Precision

HEADERS = ("nstar_rt_math.h", "nstar_rt_markov.h")

# Raise it for a longer search for the worst error; `pytest -s` prints what was found.
EFFORT = int(os.environ.get("NSTAR_TEST_EFFORT", "1"))


@dataclass(frozen=True)
class Runtime:
    precision: Precision
    ffi: cffi.FFI
    library: object

    def __getitem__(self, name):
        return getattr(self.library, f"nstar_{name}")


def write_sources(folder: Path, precision: Precision) -> Path:
    """Writes what the two headers declare, and one file that includes it all, to build quickly."""
    caller = "".join(f'#include "{name}"\n{runtime_file(name, precision)}' for name in HEADERS)
    files = runtime_for([("caller.c", caller)], precision)
    for name, text in files.items():
        (folder / name).write_text(text)
    whole = folder / "whole.c"
    whole.write_text("".join(f'#include "{name}"\n' for name in files if name.endswith(".c")))
    return whole


def build(compiler: str, folder: Path, precision: Precision, flags: list[str]) -> Runtime:
    shared = folder / "runtime.so"
    source = write_sources(folder, precision)
    subprocess.run([compiler, "-Os", "-shared", "-fPIC", *flags, source, "-o", shared], check=True)
    ffi = cffi.FFI()
    ffi.cdef(f"typedef {precision.c_type} nstar_real_t;")
    for name in HEADERS:
        header = runtime_file(name, precision)
        ffi.cdef(re.sub(r'(?m)^(#.*|extern "C" \{|\})$', "", header))
    return Runtime(precision, ffi, ffi.dlopen(str(shared)))
