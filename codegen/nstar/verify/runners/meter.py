"""Counts instructions and watches the stack from inside the emulator, through meter.c."""

import ctypes
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

from unicorn import UC_HOOK_BLOCK, Uc, UcError
from unicorn.unicorn_py3.unicorn import uclib

from nstar.verify.runners.host import run_compiler
from nstar.verify.runners.toolchain import ZIG, harness_text


class Meter(ctypes.Structure):
    _fields_ = (
        ("read_register", ctypes.c_void_p),
        ("stop", ctypes.c_void_p),
        ("code", ctypes.c_char_p),
        ("blocks_left", ctypes.c_uint64),
        ("instructions", ctypes.c_uint64),
        ("code_start", ctypes.c_uint32),
        ("code_size", ctypes.c_uint32),
        ("is_thumb", ctypes.c_uint32),
        ("stack_register", ctypes.c_int32),
        ("link_register", ctypes.c_int32),
        ("watched", ctypes.c_uint32),
        ("return_to", ctypes.c_uint32),
        ("entry_stack", ctypes.c_uint32),
        ("lowest_stack", ctypes.c_uint32),
    )

    def attach(self, engine: Uc) -> None:
        """Unicorn's Python binding takes only Python hooks, so this goes to its C library."""
        self.read_register = ctypes.cast(uclib.uc_reg_read, ctypes.c_void_p)
        self.stop = ctypes.cast(uclib.uc_emu_stop, ctypes.c_void_p)
        everywhere = ctypes.c_uint64(1), ctypes.c_uint64(0)
        hook = ctypes.byref(ctypes.c_size_t())
        callback = ctypes.cast(_library().meter_block, ctypes.c_void_p)
        if status := uclib.uc_hook_add(
            engine._uch, hook, UC_HOOK_BLOCK, callback, ctypes.byref(self), *everywhere
        ):
            raise UcError(status)


@cache
def _library() -> ctypes.CDLL:
    with TemporaryDirectory(prefix="nstar-", ignore_cleanup_errors=True) as name:
        source, library = Path(name, "meter.c"), Path(name, "meter.so")
        source.write_text(harness_text("meter.c"), encoding="utf-8")
        flags = ("-O2", "-shared", "-fPIC", "-ffreestanding", "-nostdlib", "-fno-stack-protector")
        run_compiler([*ZIG, *flags, source, "-o", library])
        return ctypes.CDLL(str(library))
