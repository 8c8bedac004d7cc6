"""What each function of a model takes on a target: flash, stack and instructions."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from statistics import median_high
from typing import TYPE_CHECKING

from nstar.compiler.lower.interface import Interface
from nstar.errors import NstarError
from nstar.language.birth_death import ALL_LOOPS
from nstar.language.chain import ChainMeasure
from nstar.language.definition import Definition
from nstar.language.outputs import Output
from nstar.language.samples import Point
from nstar.precision import F32, Precision
from nstar.verify.building import built
from nstar.verify.calls import SHIM_FUNCTION, Call, Reply, Shim
from nstar.verify.cases import valid_points
from nstar.verify.runners.targets import target_named

if TYPE_CHECKING:
    from nstar.verify.runners.toolchain import Toolchain


@dataclass(frozen=True)
class Footprint:
    """What one output costs on a core.

    Sizes are in bytes. Stack and instructions are as observed on the samples, not bounds.
    """

    model: str
    output: str
    flash: int  # of this function linked alone, with all that it calls
    static_ram: int
    stack: int
    median_instructions: int
    worst_instructions: int
    samples: int


def measured_samples(output: Output) -> int:
    """Fewer where each call takes the emulator longer."""
    if len(output.over) > 1:
        return 5
    if output.holds_any(*ALL_LOOPS, varying_with=output.over):
        return 15 if output.over else 70
    if output.holds_any(ChainMeasure):
        return 35 if output.over else 70
    return 105 if output.over else 210


def footprints(
    model: Definition,
    target_name: str,
    precision: Precision = F32,
    *,
    cc: str | None = None,
    cflags: str | None = None,
    seed: int = 0,
    samples: int | None = None,
) -> list[Footprint]:
    """One for each output, on inputs from the typical ranges."""
    toolchain = measuring_toolchain(target_name, cc, cflags)
    found = []
    with built(model, precision) as build:
        gauge = Gauge(model, precision, toolchain, toolchain.compile_freestanding(build))
        for output in model.outputs.values():
            count = samples or measured_samples(output)
            points = valid_points(model, output, precision, seed, count)
            found.append(gauge.measure(output, points)[0])
    return found


def measuring_toolchain(
    target_name: str, cc: str | None = None, cflags: str | None = None
) -> "Toolchain":
    target = target_named(target_name)  # first, since the import below needs the mcu extra
    from nstar.verify.runners.toolchain import Toolchain

    if target.family == "avr":
        raise NstarError(f"footprints are not measured on {target.name}; try cortex-m0plus")
    return Toolchain(target, cc, cflags)


class Gauge:
    """Measures objects that hold a model's shim and functions, whoever wrote those."""

    def __init__(
        self,
        model: Definition,
        precision: Precision,
        toolchain: "Toolchain",
        objects: Sequence[Path],
        libraries: Sequence[str] = (),
    ) -> None:
        from nstar.verify.runners.emulator import Core

        self._model, self._shim = model, Shim(model, precision)
        self._link = cache(lambda function: toolchain.link(objects, [function], libraries))
        self._core = Core(toolchain.target, self._link(SHIM_FUNCTION))

    def replies(self, output: Output, points: Sequence[Point]) -> list[Reply]:
        calls = [Call(output, point) for point in points]
        return self._shim.replies(calls, self._core.run(self._shim.records(calls)))

    def measure(self, output: Output, points: Sequence[Point]) -> tuple[Footprint, list[Reply]]:
        function = Interface(self._model).functions[output.name]
        calls = [Call(output, point) for point in points]
        records, usages = self._core.measure(function, self._shim.records(calls))
        alone = self._link(function)
        instructions = [usage.instructions for usage in usages]
        footprint = Footprint(
            self._model.name,
            output.name,
            alone.flash,
            alone.static_ram,
            max(usage.stack for usage in usages),
            median_high(instructions),
            max(instructions),
            len(calls),
        )
        return footprint, self._shim.replies(calls, records)
