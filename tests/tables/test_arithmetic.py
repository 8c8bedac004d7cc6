"""The runtime's integer arithmetic, against real arithmetic and against its twin in Python."""

import subprocess

import numpy as np
import pytest

from calling import STRICT
from nstar.compiler.emit.runtime import runtime_file
from nstar.precision import F32, F64
from nstar.tables.arithmetic import EXP_ERROR, LOG_ERROR, OCTAVE, ONE, exp2, log2

PROGRAM = """
#include <stdio.h>
#include "nstar_rt_table.h"
int main(void)
{
    nstar_bits_t x[4];
    while (fread(x, sizeof x, 1u, stdin) == 1u) {
        const nstar_bits_t y[5] = {
            nstar_table_log2(x[0]), nstar_table_exp2((uint32_t)x[2]), nstar_table_sum(x[0], x[1]),
            nstar_table_whole_exp2((uint32_t)x[2]), nstar_table_count((uint32_t)x[3])
        };
        (void)fwrite(y, sizeof y, 1u, stdout);
    }
    return 0;
}
"""


def test_the_stated_errors_hold_for_every_fraction():
    steps = np.arange(OCTAVE)
    for x in (1 + steps / OCTAVE, np.nextafter(1 + (steps + 1) / OCTAVE, 0)):
        assert abs(log2(x) - ONE - np.log2(x) * OCTAVE).max() <= LOG_ERROR
    found = log2(1 + np.arange(OCTAVE + 1) / OCTAVE)
    assert (np.maximum.accumulate(found) - found).max() <= 1  # within a grid's margin
    assert abs(np.log2(exp2(ONE + steps)) * OCTAVE - steps).max() <= EXP_ERROR


@pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
def test_the_c_agrees(sanitizing, tmp_path, precision):
    for name in ("nstar.h", "nstar_rt.h", "nstar_rt_table.h"):
        (tmp_path / name).write_text(runtime_file(name, precision))
    (tmp_path / "main.c").write_text(PROGRAM)
    build = [*sanitizing("gcc", "undefined"), "-std=c99", *STRICT[1:]]
    subprocess.run([*build, "main.c", "-o", "main"], cwd=tmp_path, check=True)

    random, size, word = np.random.default_rng(1), 50_000, f"u{precision.bits // 8}"
    x = np.exp2(random.uniform(-90, 90, size)).astype(precision.dtype)
    ratios = [-1, 1, 0, *(1e-9 - 1,) * 3, *np.exp2(random.uniform(-60, 30, 47)), -0.999, -0.5, -3]
    y = (x * random.choice(ratios, size)).astype(precision.dtype)
    logarithms = random.integers(ONE - OCTAVE, ONE + 32 * OCTAVE, size)
    counts = np.exp2(random.uniform(0, 31.99, size)).astype(word)
    given = np.column_stack([x.view(word), y.view(word), logarithms.astype(word), counts])
    done = subprocess.run(tmp_path / "main", input=given.tobytes(), capture_output=True, check=True)
    logs, powers, sums, wholes, reals = np.frombuffer(done.stdout, word).reshape(-1, 5).T.copy()

    assert (logs == log2(x)).all()
    assert (powers.view(precision.dtype) == exp2(logarithms)).all()
    assert (wholes == np.floor(exp2(logarithms))).all()
    np.testing.assert_allclose(sums.view(precision.dtype), x + y, rtol=precision.epsilon)
    np.testing.assert_allclose(reals.view(precision.dtype), counts, rtol=precision.epsilon)
