"""Expressions and names that have broken other generators."""

import math
import re
import subprocess

import pytest
import sympy
from sympy import Piecewise, Rational, Sum, exp, pi, sqrt

import nstar
from calling import STRICT, blank, c_answers, c_replies
from nstar import NstarError
from nstar.verify.calls import ERROR_RANGE


def inputs():
    model = blank()
    x, y = (model.number(name, "", typical=(0.1, 10)) for name in "xy")
    return model, x, y, model.count("n", ""), model.count("m", "")


def test_counts_take_part_in_real_arithmetic():
    model, x, y, n, m = inputs()
    j = sympy.Symbol("j")
    expected = {
        Rational(1, 2) * x: 1.5,
        -1 / n: -0.25,
        n / (n + 1): 0.8,
        n - m: -3,
        86400 * n: 345_600,
        10**25 * x: 3e25,
        1e-7 * x: 3e-7,
        -2 * sympy.Mod(m, n): -6,
        sympy.Mod(-m, n): 1,
        pi * exp(x): math.pi * math.exp(3),
        Sum(x**j, (j, 1, n)): 120,
        Sum(1 / j, (j, m, n)): 0,
        sympy.floor(y / 2) + sympy.ceiling(m / n): 4,
        sympy.Max(x, y, 4) - sympy.Min(x, y) + abs(x - y): 4,
        Piecewise((sqrt(x - 4), x > 4), (y, True)): 5,
        Piecewise((1, (x > 1) & (y < 1)), (2, sympy.Eq(n, 4) | (x < 1)), (3, True)): 2,
    }
    for i, formula in enumerate(expected):
        model.measure(f"value_{i}", formula, "")
    got = c_answers(model, [(name, {"x": 3, "y": 5, "n": 4, "m": 7}) for name in model.outputs])
    assert got == pytest.approx(list(expected.values()), rel=1e-6)


def test_whole_powers_are_products_and_float_has_no_double(tmp_path):
    model, x, y, *_ = inputs()
    model.measure("value", pi * x**3 + x**-5 + (x + y) ** 2, "")
    names = [path.name for path in nstar.generate(model, tmp_path).files]
    assert names == ["nstar.h", "nstar_rt.h", "nstar_trial.c", "nstar_trial.h"]
    assert re.search(r"3\.1415927f", (tmp_path / "nstar_trial.c").read_text())


def test_overflow_and_no_real_value_are_error_statuses():
    model, x, y, *_ = inputs()
    model.measure("huge", exp(x * y), "")
    model.measure("root", sqrt(x - y), "")
    replies = c_replies(model, [("huge", {"x": 10, "y": 10}), ("root", {"x": 1, "y": 2})])
    assert [(reply.status, reply.is_untouched) for reply in replies] == [(ERROR_RANGE, True)] * 2


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        (lambda x: Piecewise((x, x > 1)), "no default"),
        (lambda x: sympy.besselj(0, x), "besselj is not supported"),
        (lambda x: sympy.sin(x), "sin is not supported"),
        (lambda x: sympy.I * x, "ImaginaryUnit is not supported"),
        (lambda x: x + sympy.Symbol("stray"), "undeclared symbol stray"),
        (lambda x: 10**50 * x, "float cannot hold the constant 1e\\+50"),
        (lambda x: 10**400 * x, "cannot hold"),
        (lambda x: "x + 1", "must be a sympy expression"),
        (lambda x: sympy.Add(*(exp(k * x) for k in range(4000))), "too large"),
    ],
)
def test_what_cannot_be_compiled_is_refused_by_name(tmp_path, formula, message):
    model, x, *_ = inputs()
    with pytest.raises(NstarError, match=message):
        model.measure("value", formula(x), "")
        nstar.generate(model, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_awkward_names_and_descriptions_give_valid_c(tool, tmp_path):
    text = "ends */ here /* ??/ {{ x }} <script> // \u202e \\"
    model = nstar.Model("class", text)
    names = [
        "lambda",
        "int",
        "class",
        "μ",
        "c_{p}",
        "params",
        "out",
        "x0",
        "N",
        "n",
        "beta",
        "2nd",
        "NULL",
    ]
    symbols = [model.number(name, text, typical=(1, 2)) for name in names]
    count, time = model.count("search", text), model.time("for", text)
    value = model.let("rise", sum((i + 1) * s for i, s in enumerate(symbols)), text)
    model.measure("switch", value * count + model.let("params", time**2), text)
    model.minimize("best", value / time + time * count, time, text)
    sources = [path for path in nstar.generate(model, tmp_path).files if path.suffix == ".c"]
    header = (tmp_path / "nstar_class.h").read_text()
    assert all(f" {field};" in header for field in ("lambda", "int_", "mu", "c_p", "N", "out"))
    assert "{{ x }} <script>" in header
    for command in ([tool("gcc"), "-std=c99"], [tool("g++"), "-x", "c++"]):
        subprocess.run([*command, *STRICT, "-fsyntax-only", *sources], check=True)
    assert c_answers(model, [("switch", {})]) == [92]


@pytest.mark.parametrize("pair", [("int", "int_"), ("λ", "lambda"), ("a b", "a_b")])
def test_names_that_clash_in_c_are_refused(tmp_path, pair):
    model = blank()
    model.measure("total", sum(model.number(name, "", typical=(1, 2)) for name in pair), "")
    with pytest.raises(NstarError, match=f"{pair[0]!r} and {pair[1]!r} are both"):
        nstar.generate(model, tmp_path)
