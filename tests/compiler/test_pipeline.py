"""The C depends on the model, all of it, and on nothing else."""

import numpy as np
import sympy

from calling import blank
from nstar.compiler.pipeline import compiled
from nstar.language.stream import Stream, fractions
from nstar.precision import F32


def with_a_difference():
    model = blank()
    x = model.number("x", "", typical=(0.1, 1))
    model.measure("gap", sympy.sqrt(x + 4) - 2, "")
    return model, x


def test_the_stream_is_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    assert fractions(1234567, 3).tolist() == [(z >> 11) / 2**53 for z in published]
    stream = Stream(7)
    assert [stream.fraction() for _ in range(2500)] == fractions(7, 2500).tolist()


def test_compiling_draws_nothing_from_numpy(monkeypatch):
    monkeypatch.setattr(np, "random", None)
    model = blank()
    rate, t = model.rate("rate", "", typical=(1e-5, 1)), model.time("t", "")
    model.minimize("best", sympy.exp(rate * t) / t, t, "")
    assert "nstar_trial_best(" in compiled(model).files(F32)["nstar_trial.c"]


def test_a_form_that_is_supplied_after_a_compile_is_used():
    model, x = with_a_difference()
    assert compiled(model) is compiled(model)
    before = compiled(model).files(F32)
    model.let("rise", sympy.sqrt(x + 4) - 2, computed_as=x / (sympy.sqrt(x + 4) + 2))
    assert "rise" in compiled(model).files(F32)["nstar_trial.c"]
    assert compiled(with_a_difference()[0]).files(F32) == before
