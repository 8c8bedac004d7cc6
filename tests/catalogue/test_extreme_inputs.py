"""Any valid input at all, under ASan and UBSan: each call returns, and NSTAR_OK has no NaN."""

import math
import subprocess
from contextlib import nullcontext
from functools import partial
from importlib.resources import files

import numpy as np
import pytest

from nstar import catalogue
from nstar.precision import PRECISIONS
from nstar.verify.building import callable_c
from nstar.verify.calls import OK, Call
from nstar.verify.runners.host import compiled_objects

QUICK = ("watchdog_spares", "checkpoint")


def sanitized(compiler):
    def run(build, records):
        program = build.scratch / "sanitized"
        driver = str(files("nstar.c_harness") / "sanitized_driver.c")
        objects = compiled_objects([*compiler, "-O1"], build, build.scratch)
        command = [*compiler, "-O1", "-I", build.include, driver, *objects, "-o", program]
        subprocess.run(command, check=True)
        done = subprocess.run(
            [program, str(records.itemsize)],
            input=records.tobytes(),
            capture_output=True,
            timeout=300,
        )
        assert done.returncode == 0, done.stderr.decode()
        return np.frombuffer(done.stdout, records.dtype)

    return lambda build: nullcontext(partial(run, build))


def extreme(item, precision, random):
    limits = np.finfo(precision.dtype)
    if item.is_count:
        values = [item.start, 2, 1000, 2**24 + 1, 2**32 - 2, math.inf]
    else:
        values = [0, limits.smallest_subnormal, limits.tiny, 1e-20, 0.5, 1 - limits.epsneg, 1]
        values += [3, 1e20, limits.max, math.inf, 10 ** random.uniform(-12, 12)]
    return float(random.choice([value for value in values if item.admits(float(value))]))


@pytest.mark.parametrize(("compiler", "precision"), [("gcc", "f32"), ("clang", "f64")])
@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[] if n in QUICK else pytest.mark.ci) for n in catalogue.NAMES]
)
def test_extreme_inputs_are_survived(sanitizing, name, compiler, precision):
    model, real, random = getattr(catalogue, name), PRECISIONS[precision], np.random.default_rng(0)
    calls = [
        Call(output, {item.name: extreme(item, real, random) for item in model.inputs.values()})
        for output in model.outputs.values()
        for _ in range(20 if len(output.over) > 1 else 200)
    ]
    with callable_c(model, real, sanitized(sanitizing(compiler))) as call_all:
        replies = call_all(calls)
    assert any(reply.status == OK for reply in replies)
    for call, reply in zip(calls, replies, strict=True):
        assert reply.is_untouched if reply.status else not np.isnan(reply.values).any(), call
