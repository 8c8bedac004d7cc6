"""What nstar reads from ELF files: the contents of an image, and what objects leave undefined."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

# The compiler's own arithmetic, jump tables, prologues and start-up. Not __aeabi_memcpy.
_HELPER = re.compile(
    r"__aeabi_(c?[fd]|u?[il])\w+|__aeabi_unwind_cpp_pr\d|__gnu_thumb1_case_\w+"
    r"|__[a-z]+[qhsd][if]\d?|__riscv_(save|restore)_\d+"
    r"|__(do_copy_data|do_clear_bss|tablejump2?__|prologue_saves__|epilogue_restores__)"
)


@dataclass(frozen=True)
class Image:
    contents: tuple[tuple[int, bytes], ...]  # by address
    symbols: dict[str, int]
    static_ram: int

    @property
    def flash(self) -> int:
        return sum(len(data) for _, data in self.contents)


def read_image(path: Path) -> Image:
    with path.open("rb") as file:
        elf = ELFFile(file)
        loaded = [s for s in elf.iter_sections() if s["sh_flags"] & SH_FLAGS.SHF_ALLOC]
        return Image(
            tuple((s["sh_addr"], s.data()) for s in loaded if s["sh_type"] != "SHT_NOBITS"),
            {name: value for name, value in _globals(elf) if value is not None},
            sum(s["sh_size"] for s in loaded if s["sh_flags"] & SH_FLAGS.SHF_WRITE),
        )


def library_calls(objects: Iterable[Path]) -> list[str]:
    """The names that the objects need from elsewhere, other than the compiler's helpers."""
    defined: set[str] = set()
    undefined: set[str] = set()
    for path in objects:
        with path.open("rb") as file:
            for name, value in _globals(ELFFile(file)):
                (undefined if value is None else defined).add(name)
    return sorted(name for name in undefined - defined if not _HELPER.fullmatch(name))


def _globals(elf: ELFFile) -> list[tuple[str, int | None]]:
    tables: Iterable[Any] = elf.iter_sections("SHT_SYMTAB")
    return [
        (symbol.name, None if symbol["st_shndx"] == "SHN_UNDEF" else symbol["st_value"])
        for table in tables
        for symbol in table.iter_symbols()
        if symbol["st_info"]["bind"] != "STB_LOCAL"
    ]
