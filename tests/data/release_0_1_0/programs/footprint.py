"""`footprint` with every argument, and all that it returns."""

import nstar

(found,) = nstar.footprint(
    models="part_failure_rate",
    target="cortex-m4f",
    precision="f32",
    cc="arm-none-eabi-gcc",
    cflags="-O2",
    seed=1,
    samples=5,
)
answers = {
    "names": [found.model, found.output],
    "sizes": [found.flash > 0, found.static_ram, found.stack >= 0],
    "work": [0 < found.median_instructions <= found.worst_instructions, found.samples > 0],
}
