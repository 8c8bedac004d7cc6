"""Products, long fault trees, and the newer kinds of input through the commands."""

import math
from pathlib import Path

import pytest
from sympy import Dummy, Product, oo

from calling import blank, c_answers
from nstar import NstarError

TEXTBOOK = Path(__file__).parents[1] / "data" / "textbook"


def fault_tree(events):
    model, top = blank(), 0
    for i in range(events):
        p = model.probability(f"p{i}", "", typical=(1e-6, 1e-2))
        top = model.let(f"any{i}", p + (1 - p) * top)
    model.measure("top", top, "")
    return model


@pytest.mark.ci
def test_a_fault_tree_of_200_events_compiles():
    point, right = {f"p{i}": 2**-10 for i in range(200)}, 1 - (1 - 2**-10) ** 200
    assert fault_tree(200).evaluate("top", **point) == pytest.approx(right, rel=1e-12)
    assert c_answers(fault_tree(200), [("top", point)]) == [pytest.approx(right, rel=7e-6)]


def test_ten_times_as_many_are_refused():
    with pytest.raises(NstarError, match="the limit is 500"):
        fault_tree(2000)


def test_a_product_may_be_empty_endless_negative_or_zero():
    model = blank()
    x, n = model.number("x", "", typical=(0.5, 9)), model.count("n", "", start=0)
    j = Dummy("j", integer=True)
    model.measure("falling", Product(x - j, (j, 1, n)), "")
    model.measure("endless", Product(1 + x / j**2, (j, 1, oo)), "")
    cases = [
        ("falling", {"x": 5, "n": 0}, 1),
        ("falling", {"x": 5, "n": 3}, 24),
        ("falling", {"x": 2.5, "n": 3}, -0.375),
        ("falling", {"x": 2, "n": 4}, 0),
        ("endless", {"x": 1}, math.sinh(math.pi) / math.pi),
    ]
    right = [case[2] for case in cases]
    assert c_answers(model, [case[:2] for case in cases]) == pytest.approx(right, rel=5e-6)
    assert [model.evaluate(name, **point) for name, point, _ in cases] == pytest.approx(right)


def test_a_count_in_range_is_explained(nstar, tmp_path):
    lines = ["from nstar import Model", 'm = Model("m", "")', 'sum(range(m.count("n", "")))']
    (tmp_path / "m.py").write_text("\n".join(lines))
    assert "m.py:3" in (line := nstar("show m.py").refusal) and "write Sum(" in line


def test_the_commands_take_requirements_and_the_new_inputs(nstar, tmp_path):
    model = TEXTBOOK / "constrained.py"
    values = "du_rate=1e-9 target=1e-3 test_cost=1000 risk_cost=0.1"
    assert "subject to" in nstar(f"show {model}").out
    assert nstar(f"solve {model} {values} channels=2 --json").json["best"] == pytest.approx(1e6)
    assert "does not meet" in nstar(f"solve {model} {values} channels=2 t=2e6").out
    rows = nstar(f"sweep {model} {values} channels=1,2 --json").json["rows"]
    assert [row["best"] for row in rows] == pytest.approx([2e6, 1e6])
    kelvin = nstar(f"sweep {TEXTBOOK / 'signed_input.py'} celsius=-40..0:2 --json").json["rows"]
    assert [row["kelvin"] for row in kelvin] == pytest.approx([233.15, 273.15])
    assert nstar(f"generate {model} --self-test --out c").status == 0
    assert "uint32_t channels;" in (tmp_path / "c/nstar_constrained.h").read_text()
