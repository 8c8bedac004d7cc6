"""The error that nstar_rt_series.c states, in each of its fields."""

import math
import subprocess

import cffi
import mpmath as mp
import numpy as np
import pytest

from nstar.compiler.emit.runtime import runtime_for
from nstar.precision import PRECISIONS


@pytest.mark.parametrize("precision", PRECISIONS.values(), ids=PRECISIONS)
def test_each_field_is_within_the_stated_error(tool, tmp_path, precision):
    for name, text in runtime_for([("caller.c", "nstar_series")], precision).items():
        (tmp_path / name).write_text(text)
    assert "under 12 epsilon (1 + |log a^n|)" in (tmp_path / "nstar_rt_series.c").read_text()
    library = tmp_path / "series.so"
    subprocess.run(
        [tool("gcc"), "-O2", "-shared", "-fPIC", *tmp_path.glob("*.c"), "-o", library], check=True
    )
    ffi, real = cffi.FFI(), precision.c_type
    ffi.cdef(f"void nstar_series({real} *fields, {real} a, {real} one_minus_a, {real} n);")
    series, fields = ffi.dlopen(str(library)).nstar_series, ffi.new(f"{real}[4]")

    random = np.random.default_rng(0)
    with mp.workprec(400):
        for _ in range(1500):
            rest = mp.mpf(float(np.dtype(precision.dtype).type(10 ** random.uniform(-12, -0.01))))
            n, a = int(2 ** random.uniform(1, 24)), 1 - rest
            if a**n < 1e-30:
                continue
            series(fields, float(a), float(rest), n)
            total = (1 - a**n) / rest
            bound = 12 * precision.epsilon * (1 - n * mp.log(a))
            for got, right in zip(fields, (a**n, total, total - n * a**n, n - total), strict=True):
                assert abs(got / right - 1) < bound, (rest, n)

    for arguments, right in [
        ((1, 0, 5), [1, 5, 0, 0]),
        ((0, 1, 3), [0, 1, 1, 2]),
        ((0.5, 0.5, 0), [1, 0, 0, 0]),
        ((2, -1, 3), [8, 7, -17, -4]),
        ((0.5, 0.5, -2), [4, -6, 2, 4]),
    ]:
        series(fields, *arguments)
        assert list(fields) == right
    series(fields, 0.5, 0.5, math.inf)
    assert list(fields)[:3] == [0, 2, 2]
    series(fields, 1, 2.0**-120, math.inf)
    assert list(fields) == [0, 2.0**120, 2.0**120, math.inf]
