"""Compiles and links for a target, with zig or with the user's cross compiler."""

import shutil
import subprocess
import sys
from collections.abc import Sequence
from functools import cached_property
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory

from nstar.errors import NstarError
from nstar.verify.calls import Build, Crash
from nstar.verify.runners.host import compiled_objects, run_compiler, split_command
from nstar.verify.runners.image import Image, library_calls, read_image
from nstar.verify.runners.targets import Target


def _zig() -> tuple[str, ...]:
    """The program itself if it is found, since starting Python takes as long as a small file."""
    package = find_spec("ziglang")
    program = package and package.origin and shutil.which(Path(package.origin).with_name("zig"))
    return (str(program),) if program else (sys.executable, "-m", "ziglang")


ZIG = (*_zig(), "cc")
_DEFAULT_FLAGS = ("-std=c99", "-Os")
# After the user's flags. Sections let the linker drop what is not called, the symbol check needs
# machine code, and zig strips symbols without -g.
_NEEDED_FLAGS = ("-ffunction-sections", "-fdata-sections", "-fno-lto", "-g")


def harness_text(name: str) -> str:
    return files("nstar.c_harness").joinpath(name).read_text(encoding="utf-8")


class Toolchain:
    def __init__(self, target: Target, cc: str | None = None, cflags: str | None = None) -> None:
        self.target = target
        self._zig = [*ZIG, *target.zig_flags.split(), "-fno-sanitize=undefined"]
        own = split_command(cc or target.compiler or "", "--cc")
        if own and not shutil.which(own[0]):
            raise NstarError(f"the compiler {own[0]!r} was not found; install it, or change --cc")
        self._is_zig = not own
        self.command = [
            *([*own, *target.gcc_flags.split()] if own else self._zig),
            *_DEFAULT_FLAGS,
            *split_command(cflags or "", "--cflags"),
            *_NEEDED_FLAGS,
        ]
        if cc or cflags:
            self._require_working()

    def compile(self, build: Build) -> list[Path]:
        folder = build.scratch / self.target.name
        folder.mkdir(exist_ok=True)
        return compiled_objects(self.command, build, folder)

    def compile_freestanding(self, build: Build) -> list[Path]:
        """A link proves nothing here, since zig's own runtime supplies expf and memcpy."""
        objects = self.compile(build)
        if names := library_calls(objects):
            raise Crash(f"the C is not freestanding: it needs {', '.join(names)}")
        return objects

    def link(
        self, objects: Sequence[Path], roots: Sequence[str], libraries: Sequence[str] = ()
    ) -> Image:
        """An image of these functions and all that they need, with no start-up code."""
        script, image = (objects[0].with_name(f"{roots[0]}.{end}") for end in ("ld", "elf"))
        script.write_text(f"EXTERN({' '.join(roots)})\n{harness_text('emulated.ld')}", "utf-8")
        linker, helpers = self._linker
        options = ["-T", str(script), f"-Wl,--entry={roots[0]}", "-Wl,--gc-sections"]
        run_compiler([*linker, *options, *objects, *libraries, *helpers, "-o", image])
        return read_image(image)

    @cached_property
    def _linker(self) -> tuple[list[str], list[str]]:
        """The command, and the library of helpers. zig's serve a compiler that has none."""
        if not self._is_zig:
            asked = [*self.command, "-print-libgcc-file-name"]
            answer = subprocess.run(asked, capture_output=True, text=True, check=False)
            if Path(library := answer.stdout.strip()).is_file():
                return [*self.command, "-nostdlib"], [library]
        return [*self._zig, "-Os", "-g"], []

    def _require_working(self) -> None:
        """A wrong compiler or flag is bad input, and no fault of the C."""
        with TemporaryDirectory(prefix="nstar-") as name:
            probe = Path(name, "probe.c")
            macro = {"arm": "__thumb__", "riscv": "__riscv", "avr": "__AVR__"}[self.target.family]
            probe.write_text(f"#ifndef {macro}\n#error another processor\n#endif\nint probe;\n")
            try:
                run_compiler([*self.command, "-c", probe, "-o", probe.with_suffix(".o")])
            except Crash as crash:
                reason = str(crash).partition(": ")[2]
                raise NstarError(
                    f"--cc and --cflags do not compile for {self.target.name}: {reason}"
                ) from None
