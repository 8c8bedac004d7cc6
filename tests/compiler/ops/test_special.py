"""The numpy twins, on the samples and limits that the C runtime is held to."""

from itertools import groupby

import numpy as np
import pytest

from nstar.compiler.ops import special
from nstar.precision import F64
from runtime.limits import TAKE_AN_INTEGER, limits
from runtime.oracle import cases

NAMES = [
    *("exprel", "logrel", "gamma", "log_gamma", "binomial"),
    *("poisson", "gamma_p", "gamma_q", "lower_gamma", "gamma_sum"),
]


def assert_agrees(name, pairs):
    """Evaluates the points together, as the stabiliser does."""

    def order(pair):
        return [int(pair[0][0])] if name in TAKE_AN_INTEGER else []

    for leading, group in groupby(sorted(pairs, key=order), key=order):
        points, values = zip(*group, strict=True)
        with np.errstate(all="ignore"):
            columns = np.array(points, dtype=np.float64).T[len(leading) :]
            found = getattr(special, name)(*leading, *columns)
        for point, value, result in zip(points, values, found, strict=True):
            assert result == pytest.approx(float(value), rel=1e-12, abs=1e-300, nan_ok=True), point


@pytest.mark.parametrize("name", NAMES)
def test_values(name):
    assert_agrees(name, cases(name, F64))


@pytest.mark.parametrize("name", NAMES)
def test_limits_and_nan(name):
    assert_agrees(name, limits(name))


def test_the_shape_is_kept():
    half, three = np.full((2, 3), 0.5), np.full((2, 3), 3.0)
    with np.errstate(all="ignore"):
        assert special.gamma_sum(half, half, half, three, three).shape == (2, 3)
        assert special.gamma_q(half[:0], three[:0]).shape == (0, 3)
