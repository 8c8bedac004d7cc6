"""Runs the shim on an ATmega328P under simavr."""

import re
import shutil
import subprocess
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path

import numpy as np

from nstar.errors import NstarError
from nstar.verify.calls import Build, Caller, Crash
from nstar.verify.runners.host import run_compiler
from nstar.verify.runners.image import read_image
from nstar.verify.runners.toolchain import Toolchain, harness_text

SECONDS_PER_CALL = 300
_FLASH_BYTES = 32 * 1024
_MARGIN = 256  # the driver grows a little once it loops over several records


def require_simavr() -> None:
    if not shutil.which("simavr"):
        raise NstarError("the target atmega328p needs simavr; install it")


@contextmanager
def on_avr(toolchain: Toolchain, build: Build) -> Iterator[Caller]:
    objects = cache(lambda: toolchain.compile_freestanding(build))
    yield partial(_run, toolchain, objects)


def _run(
    toolchain: Toolchain, compiled: Callable[[], list[Path]], records: np.ndarray
) -> np.ndarray:
    """The records lie in flash, so it takes as many images as they need."""
    if records.dtype["real"].itemsize != 4:
        raise NstarError("double has 32 bits on the atmega328p; use --precision f32")
    objects = compiled()
    spare = _FLASH_BYTES - read_image(_linked(toolchain, objects, records[:1])).flash
    batch = 1 + max(spare - _MARGIN, 0) // records.itemsize
    results = b""
    for start in range(0, len(records), batch):
        part = records[start : start + batch]
        printed = _simulate(toolchain.target.name, _linked(toolchain, objects, part))
        if len(printed) != part.nbytes:
            raise Crash("the C crashed, or overran the 2 KiB of RAM; try fewer --outputs")
        results += printed
    return np.frombuffer(results, records.dtype)


def _linked(toolchain: Toolchain, objects: Sequence[Path], records: np.ndarray) -> Path:
    driver = objects[0].with_name("avr_driver.c")
    driver.write_text(harness_text(driver.name), encoding="utf-8")
    driver.with_name("records.h").write_text(
        f"#define RECORD_BYTES {records.itemsize}u\n"
        f"static const uint8_t records[] PROGMEM = {{{','.join(map(str, records.tobytes()))}}};\n"
    )
    image = driver.with_suffix(".elf")
    # avr-libc keeps its soft float in libm.
    run_compiler(
        [*toolchain.command, "-w", driver, *objects, "-Wl,--gc-sections", "-lm", "-o", image]
    )
    return image


def _simulate(part: str, image: Path) -> bytes:
    """What the driver printed, up to any crash."""
    command = ["simavr", "-v", "-m", part, "-f", "16000000", str(image)]
    printed = bytearray()
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, errors="replace"
    ) as simulator:
        try:
            # After a crash simavr would wait for a debugger.
            while (line := _next_line(simulator)) and "crashed" not in line:
                if found := re.search(r"=((?:[0-9a-f]{2})+)\.", line):
                    printed += bytes.fromhex(found[1])
        finally:
            simulator.kill()
    return bytes(printed)


def _next_line(simulator: subprocess.Popen[str]) -> str:
    assert simulator.stderr
    with ThreadPoolExecutor(1) as pool:
        try:
            return pool.submit(simulator.stderr.readline).result(SECONDS_PER_CALL)
        except TimeoutError:
            simulator.kill()
            raise Crash(f"the C did not return within {SECONDS_PER_CALL} s") from None
