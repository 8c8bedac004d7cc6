"""Runs the shim of a linked image on an emulated core."""

from dataclasses import dataclass

import numpy as np
import unicorn
from unicorn import arm_const, riscv_const

from nstar.verify.calls import SHIM_FUNCTION, Crash
from nstar.verify.runners.image import Image
from nstar.verify.runners.meter import Meter
from nstar.verify.runners.targets import Target

MOST_BLOCKS = 2_000_000_000  # in one call; more is a hang

# FLASH and RAM are as in emulated.ld. The stack has nothing below it, so an overflow faults.
_FLASH, _FLASH_BYTES = 0x0001_0000, 0x10_0000
_RAM, _RAM_BYTES = 0x2000_0000, 0x1_0000
_STACK, _STACK_BYTES = 0x2010_0000, 0x1_0000
_RECORD, _RECORD_BYTES = 0x2020_0000, 0x1_0000
_RETURN = _FLASH + _FLASH_BYTES - 4
_PAINT = b"\xc5"


@dataclass(frozen=True)
class _Family:
    architecture: int
    mode: int
    models: object  # the module that names them
    argument: int
    stack: int
    link: int
    counter: int
    thumb_bit: int


_FAMILIES = {
    # UC_MODE_MCLASS would run a Cortex-M33, whatever the model.
    "arm": _Family(
        unicorn.UC_ARCH_ARM,
        unicorn.UC_MODE_THUMB,
        arm_const,
        arm_const.UC_ARM_REG_R0,
        arm_const.UC_ARM_REG_SP,
        arm_const.UC_ARM_REG_LR,
        arm_const.UC_ARM_REG_PC,
        1,
    ),
    "riscv": _Family(
        unicorn.UC_ARCH_RISCV,
        unicorn.UC_MODE_RISCV32,
        riscv_const,
        riscv_const.UC_RISCV_REG_A0,
        riscv_const.UC_RISCV_REG_SP,
        riscv_const.UC_RISCV_REG_RA,
        riscv_const.UC_RISCV_REG_PC,
        0,
    ),
}


@dataclass(frozen=True)
class Usage:
    """Of one call, from the function's first instruction to its return."""

    instructions: int
    stack: int


class Core:
    def __init__(self, target: Target, image: Image) -> None:
        self._image = image
        self._family = family = _FAMILIES[target.family]
        self._engine = engine = unicorn.Uc(family.architecture, family.mode)
        engine.ctl_set_cpu_model(getattr(family.models, target.cpu_model))
        engine.mem_map(_FLASH, _FLASH_BYTES, unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC)
        for region in ((_RAM, _RAM_BYTES), (_STACK, _STACK_BYTES), (_RECORD, _RECORD_BYTES)):
            engine.mem_map(*region, unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE)
        for address, data in image.contents:
            engine.mem_write(address, data)
        self._meter = Meter(
            code=bytes(engine.mem_read(_FLASH, _FLASH_BYTES)),
            code_start=_FLASH,
            code_size=_FLASH_BYTES,
            is_thumb=family.thumb_bit,
            stack_register=family.stack,
            link_register=family.link,
        )
        self._meter.attach(engine)

    def run(self, records: np.ndarray) -> np.ndarray:
        """The records as the shim left them."""
        self._meter.watched = 0
        return np.frombuffer(b"".join(self._call(r.tobytes()) for r in records), records.dtype)

    def measure(self, function: str, records: np.ndarray) -> tuple[np.ndarray, list[Usage]]:
        """Also what each call of `function` used. Every record must lead the shim to it."""
        meter, results, usages = self._meter, [], []
        meter.watched = self._image.symbols[function] & ~1
        for record in records:
            self._engine.mem_write(_STACK, _PAINT * _STACK_BYTES)
            results.append(self._call(record.tobytes()))
            # Paint misses locals that are never written, and the meter a leaf of one block.
            stack = self._engine.mem_read(_STACK, _STACK_BYTES)
            written = _STACK + _STACK_BYTES - len(stack.lstrip(_PAINT))
            lowest = min(written & ~3, meter.lowest_stack)
            usages.append(Usage(meter.instructions, meter.entry_stack - lowest))
        return np.frombuffer(b"".join(results), records.dtype), usages

    def _call(self, record: bytes) -> bytes:
        engine, family, meter = self._engine, self._family, self._meter
        engine.mem_write(_RECORD, record)
        engine.reg_write(family.argument, _RECORD)
        engine.reg_write(family.stack, _STACK + _STACK_BYTES)
        engine.reg_write(family.link, _RETURN | family.thumb_bit)
        meter.blocks_left, meter.instructions, meter.return_to = MOST_BLOCKS, 0, 0
        try:
            engine.emu_start(self._image.symbols[SHIM_FUNCTION], _RETURN)
        except unicorn.UcError as error:
            raise Crash(f"the C crashed {self._place()}: {error}") from None
        if engine.reg_read(family.counter) != _RETURN:
            raise Crash(f"the C did not return within {MOST_BLOCKS:,} branches, {self._place()}")
        return bytes(engine.mem_read(_RECORD, len(record)))

    def _place(self) -> str:
        counter = self._engine.reg_read(self._family.counter)
        before = [(at, name) for name, at in self._image.symbols.items() if at & ~1 <= counter]
        return f"near {max(before)[1]}" if before else f"at address {counter:#x}"
