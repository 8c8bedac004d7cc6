"""What `generate` tells the author of a formula that float cannot hold."""

from textwrap import dedent

import pytest

HEAD = """
from sympy import *
from nstar import Diagram, Model
model = Model("m", "A model.")
rate = model.rate("rate", "A rate.", typical=(1e-6, 1e-3))
median = model.duration("median", "A life.", typical=(1e3, 1e6))
x = model.number("x", "A number.", typical=(10, 1e5))
t, u = model.time("t", "A time."), Symbol("u", positive=True)
"""


def generate(nstar, tmp_path, body, flags=""):
    (tmp_path / "m.py").write_text(HEAD + dedent(body))
    ran = nstar(f"generate m.py --out c {flags}")
    return ran.status, " ".join(ran.err.split())


def test_a_slow_path_is_noted_with_its_expression_size_and_place(nstar, tmp_path):
    body = 'model.measure("bend", loggamma(x + 2) - 2 * loggamma(x + 1) + loggamma(x), "")'
    status, said = generate(nstar, tmp_path, body, "--strict")
    assert status == 0 and "warning" not in said
    assert all(part in said for part in ("m.bend", "loggamma(x + 2)", "at x=", "wide arithmetic"))


@pytest.mark.filterwarnings("default")
@pytest.mark.parametrize(("flags", "status"), [("", 0), ("--strict", 1)])
def test_a_refusal_at_a_typical_input_is_a_warning(nstar, tmp_path, flags, status):
    body = """
    pair = Diagram(start="two")
    pair.on("two", "one", rate=2 * rate)
    pair.on("one", "two", rate=1 / median)
    pair.on("one", "none", rate=rate)
    late, early = (pair.mission_time(r, "none") for r in (0.5, 0.5 + 1 / (1000 * x)))
    model.measure("bend", late - early, "")
    """
    found, said = generate(nstar, tmp_path, body, flags)
    assert found == status and (tmp_path / "c/nstar_m.c").exists()
    assert all(part in said for part in ("warning", "m.bend", "NSTAR_ERROR_ACCURACY"))


@pytest.mark.parametrize(
    ("formula", "clashes"),
    [
        ("erf(log(t) - log(median))", False),
        ("median + Integral(exp(-rate * u), (u, 0, oo))", False),
        ("exp(-median * t)", True),
    ],
)
def test_units_are_said_to_clash_only_where_they_do(nstar, tmp_path, formula, clashes):
    _, said = generate(nstar, tmp_path, f'model.measure("f", {formula}, "")')
    assert ("unit" in said) == clashes
