"""Where inputs tie so that a formula is 0/0 throughout, a search goes by its limit."""

import math

import pytest
from sympy import exp, log

from calling import blank, c_answers, c_of, c_replies
from nstar.precision import F32, F64
from nstar.verify.calls import ERROR_ACCURACY


def with_a_shape():
    """The mean of a Lomax life cut at x, which is log(1 + x) at a shape of 1."""
    model = blank()
    a, c = model.number("a", "", typical=(0.5, 2)), model.number("c", "", typical=(1, 100))
    return model, c, lambda x: (1 - (1 + x) ** (1 - a)) / (a - 1)


@pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
def test_a_time_at_a_shape_of_one(precision):
    model, c, mean = with_a_shape()
    t = model.time("t", "")
    model.minimize("best", (c + t**2) / mean(t), t, "")
    # The slope is 0 where 2 t (1 + t) log(1 + t) = c + t^2.
    point = {"a": 1, "c": 24 * math.log(4) - 9}
    assert c_answers(model, [("best", point)], precision) == pytest.approx([3], rel=1e-6)


def test_a_count_at_a_shape_of_one():
    model, c, mean = with_a_shape()
    n = model.count("n", "")
    model.minimize("best", (100 * c + n**2) / mean(n), n, "")
    right = min(range(1, 200), key=lambda k: (5000 + k**2) / math.log1p(k))
    assert c_answers(model, [("best", {"a": 1, "c": 50})]) == [right]


def test_a_rate_of_zero():
    model = blank()
    rate = model.number("rate", "", typical=(0, 1e-2), allow_zero=True)
    c, t = model.number("c", "", typical=(1, 100)), model.time("t", "")
    model.minimize("best", rate * (c + t**2) / (1 - exp(-rate * t)), t, "")
    assert c_answers(model, [("best", {"rate": 0, "c": 49})]) == pytest.approx([7], rel=1e-6)


def test_a_pole_is_no_tie():
    model = blank()
    w = model.number("w", "", typical=(0, 10), allow_zero=True)
    c, t = model.number("c", "", typical=(1, 100)), model.time("t", "")
    model.minimize("best", (c + t**2) / (w * t), t, "")
    assert "wide" not in c_of(model)


def test_a_limit_that_a_nudge_cannot_reach_is_refused():
    model = blank()
    p, q = (model.probability(name, "", typical=(0.6, 0.999)) for name in "pq")
    c, n = model.number("c", "", typical=(2, 200)), model.count("n", "", allow_never=True)
    survives = (p**n * (1 - q) - q**n * (1 - p)) / (p - q)
    mean = ((1 - q) * (1 - p**n) / (1 - p) - (1 - p) * (1 - q**n) / (1 - q)) / (p - q)
    model.minimize("best", (1 + c * (1 - survives)) / mean, n, "")
    usual, far = c_replies(model, [("best", {"p": 1, "q": 1, "c": c}) for c in (200, 6e6)])
    assert (usual.status, usual.values[0]) == (0, math.inf)
    assert far.status == ERROR_ACCURACY


@pytest.mark.parametrize("gap", [lambda p: log(2 * p), lambda p: 4 * p**2 - 1], ids=["log", "sum"])
def test_a_tie_need_not_be_linear(gap):
    model = blank()
    p, c = model.probability("p", "", typical=(0.1, 0.9)), model.number("c", "", typical=(1, 100))
    t = model.time("t", "")
    model.minimize("best", gap(p) * (c + t**2) / (exp(gap(p) * t) - 1), t, "")
    assert c_answers(model, [("best", {"p": 0.5, "c": 49})]) == pytest.approx([7], rel=1e-6)
