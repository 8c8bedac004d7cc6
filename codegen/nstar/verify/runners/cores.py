"""The runner by which a check calls the C on a target."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from nstar.verify.calls import SHIM_FUNCTION, Build, Caller, Runner
from nstar.verify.runners.targets import target_named

if TYPE_CHECKING:
    from nstar.verify.runners.toolchain import Toolchain


def runner_for(target_name: str, cc: str | None = None, cflags: str | None = None) -> Runner:
    target = target_named(target_name)  # first, since the imports below need the mcu extra
    from nstar.verify.runners.simavr import on_avr, require_simavr
    from nstar.verify.runners.toolchain import Toolchain

    if target.family == "avr":
        require_simavr()
    run = on_avr if target.family == "avr" else _on_core
    return partial(run, Toolchain(target, cc, cflags))


@contextmanager
def _on_core(toolchain: "Toolchain", build: Build) -> Iterator[Caller]:
    from nstar.verify.runners.emulator import Core

    image = toolchain.link(toolchain.compile_freestanding(build), [SHIM_FUNCTION])
    yield Core(toolchain.target, image).run
