"""The C with float routines like pico-sdk's: NaN is infinity, and subnormal numbers are 0."""

from pathlib import Path

import pytest

import nstar
from calling import assert_passes
from nstar import catalogue
from nstar.precision import F32
from nstar.verify.building import callable_c
from nstar.verify.calls import Call
from nstar.verify.runners.cores import runner_for

CORE, FLAGS = "cortex-m0plus", "-DLIB_PICO_FLOAT_PICO"
ROUTINES = """
#include "nstar_rt.h"

static float crude(float x)
{
    const uint32_t sign = nstar_bits(x) & NSTAR_BITS_SIGN;
    if (nstar_is_nan(x)) {
        return nstar_from_bits(sign | NSTAR_BITS_INFINITY);
    }
    return ((nstar_bits(x) & NSTAR_BITS_INFINITY) == 0u) ? nstar_from_bits(sign) : x;
}

/* The volatile keeps the compiler from narrowing the operation, and so calling it again. */
#define ROUTINE(name, result)                                                                     \\
    float __aeabi_##name(float first, float second)                                               \\
    {                                                                                             \\
        const volatile double a = crude(first), b = crude(second), exact = result;                \\
        return crude((float)exact);                                                               \\
    }

ROUTINE(fadd, a + b)
ROUTINE(fsub, a - b)
ROUTINE(frsub, b - a)
ROUTINE(fmul, a * b)
ROUTINE(fdiv, a / b)
"""
TEXTBOOK = Path(__file__).parents[2] / "data" / "textbook"


def generated_with_crude_routines(model, folder):
    nstar.generate(model, folder)
    (folder / "nstar_rt_crude.c").write_text(ROUTINES)
    return folder


def replies(model, folder, output, point):
    with callable_c(model, F32, runner_for(CORE, cflags=FLAGS), folder) as call:
        return call([Call(model.outputs[output], point)])


def test_the_routines_are_the_ones_that_run(tmp_path):
    model = nstar.Model("half", "Half of a number.")
    model.measure("half", model.number("x", "", typical=(1, 2)) / 2, "")
    folder = generated_with_crude_routines(model, tmp_path)
    assert replies(model, folder, "half", {"x": 2.0**-126})[0].values == (0,)


@pytest.mark.parametrize("shape", [0.5, 1])
def test_never_needs_no_nan(tmp_path, shape):
    model = catalogue.minimal_repair
    folder = generated_with_crude_routines(model, tmp_path)
    point = {"error_scale": 1e3, "error_shape": shape, "planned_cost": 1, "repair_cost": 5}
    (reply,) = replies(model, folder, "best_interval", point | {"t": 1})
    assert (reply.status, reply.values) == (0, (float("inf"),))


@pytest.mark.ci
@pytest.mark.parametrize(
    "model",
    [
        *("minimal_repair", "age_replacement", "checkpoint", "deadline_spares", "signature_tasks"),
        catalogue.watchdog_spares.with_outputs("mttf", "best_count"),
        *(TEXTBOOK / f"{name}.py" for name in ("limit_at_zero", "tail_quotient", "short_window")),
    ],
    ids=lambda model: getattr(model, "name", model),
)
def test_the_contract_holds(tmp_path, model):
    folder = generated_with_crude_routines(model, tmp_path)
    assert_passes(nstar.check(model, source=folder, target=CORE, cflags=FLAGS, samples=40))
