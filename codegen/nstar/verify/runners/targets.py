"""The cores that nstar can build for and run on."""

from dataclasses import dataclass
from importlib.util import find_spec
from typing import Literal

from nstar.errors import NstarError, unknown_name


@dataclass(frozen=True)
class Target:
    name: str
    family: Literal["arm", "riscv", "avr"]
    gcc_flags: str  # clang takes the same
    zig_flags: str = ""
    cpu_model: str = ""  # unicorn's name for it
    compiler: str | None = None  # where zig will not do


TARGETS = {
    target.name: target
    for target in (
        Target(
            "cortex-m0plus",
            "arm",
            "-mthumb -mcpu=cortex-m0plus",
            "-target thumb-freestanding-eabi -mcpu=cortex_m0plus",
            "UC_CPU_ARM_CORTEX_M0",
        ),
        Target(
            "cortex-m4f",
            "arm",
            "-mthumb -mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi=hard",
            # Plain cortex_m4 would use soft float, and say nothing.
            "-target thumb-freestanding-eabihf -mcpu=cortex_m4+vfp4d16sp",
            "UC_CPU_ARM_CORTEX_M4",
        ),
        Target(
            "rv32imc",
            "riscv",
            "-march=rv32imc -mabi=ilp32",
            "-target riscv32-freestanding-none -mcpu=generic_rv32+m+c",
            "UC_CPU_RISCV32_SIFIVE_E31",
        ),
        Target("atmega328p", "avr", "-mmcu=atmega328p -mcall-prologues", compiler="avr-gcc"),
    )
}


def target_named(name: str) -> Target:
    """The target, provided that the packages which it needs are installed."""
    if name not in TARGETS:
        raise unknown_name("target", name, TARGETS)
    needed = ("elftools",) if TARGETS[name].family == "avr" else ("elftools", "unicorn", "ziglang")
    if not all(map(find_spec, needed)):
        raise NstarError(f"the target {name} needs the mcu extra: pip install 'nstar[mcu]'")
    return TARGETS[name]
