import csv
import json
import re
from pathlib import Path

import pytest
from pytest import approx

from nstar import catalogue
from nstar.analysis.grid import read_axis

ROOT = Path(__file__).parents[2]
REPAIR = "minimal_repair error_shape=2 planned_cost=1"


@pytest.mark.parametrize(
    ("table", "model", "down", "across"),
    [
        ("3.1", "watchdog_spares", "watchdog_failure_rate", "failure_cost"),
        ("8.1", "signature_tasks", "job_time", "error_rate"),
    ],
)
def test_the_manual_reprints_the_thesis(nstar, table, model, down, across):
    manual = (ROOT / "docs/solve-and-sweep.md").read_text(encoding="utf-8").replace("\\\n", "")
    command, shown = re.search(rf"\$ nstar (sweep {model} .*)\n([^`$]*)", manual).groups()
    printed = nstar(command).out
    assert printed.strip() == shown.strip()

    cases = map(json.loads, (ROOT / "tests/data/published.jsonl").read_text().splitlines())
    rows = {}
    for case in cases:
        if case["source"] == f"thesis table {table}":
            rows.setdefault(case["params"][down], {})[case["params"][across]] = str(case["printed"])
    cells = [line.split()[1:] for line in printed.splitlines()[3:]]
    assert cells == [list(row.values()) for row in rows.values()]


@pytest.mark.parametrize(
    ("name", "text", "values"),
    [
        ("n", "1..3,never", [1, 2, 3, float("inf")]),
        ("n", "1..4:9:log", [1, 2, 3, 4]),
        ("recovery_prob", "10%..50%:5", [0.1, 0.2, 0.3, 0.4, 0.5]),
        ("t", "0..1 day:3", [0, 12, 24]),
        ("repair_time", "1000 .. 1 : 4 : log", [1000, 100, 10, 1]),
        ("1/repair_time", "2/h, 1/day", [0.5, 24]),
    ],
)
def test_axes(name, text, values):
    assert read_axis(catalogue.watchdog_timer, name, text, "h").values.tolist() == values


def test_json_in_both_precisions(nstar):
    line = f"sweep {REPAIR} error_scale=1h..3h:3 repair_cost=2,3 --time-unit min --json"
    expected = [(s, c, s / c**0.5) for s in (60, 120, 180) for c in (2, 3)]
    double, single = nstar(line).json, nstar(f"{line} --precision f32").json
    assert (double["time_unit"], double["values"]) == ("min", {"error_shape": 2, "planned_cost": 1})
    assert list(double["rows"][0]) == ["error_scale", "repair_cost", "best_interval"]
    for found, tolerance in ((double, 1e-13), (single, 1e-5)):
        rows = [tuple(row.values()) for row in found["rows"]]
        assert rows == [approx(row, rel=tolerance) for row in expected]
    assert single["rows"] != double["rows"]


def test_a_pair_has_two_columns_and_never_is_a_word(nstar):
    ran = nstar(f"sweep {ROOT}/examples/project/nstar.toml best_policy error_shape=0.8,1.95")
    assert [re.split(r"\s{2,}", line.strip()) for line in ran.out.splitlines()][:2] == [
        ["error_shape", "best_policy.n", "best_policy.t (days)"],
        ["0.8", "never", "never"],
    ]


def test_csv_keeps_text_as_text_and_leaves_failures_empty(nstar):
    Path("odd.py").write_text(
        "from nstar import Model\n"
        "m = Model('odd', '')\n"
        "x = m.number('x', '', (1, 2))\n"
        "unused = m.number('unused', '', (1, 2))\n"
        "m.measure('=a(1,\"b\")', 2 * x, '', where=x < 3)\n"
    )
    ran = nstar("sweep odd.py x=1,4 --csv")
    rows = list(csv.reader(ran.out.splitlines()))
    assert rows == [["x", '\'=a(1,"b")'], ["1.0", "2.0"], ["4.0", ""]]
    assert "1 of 2 points lie outside its domain" in ran.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("error_scale=1", "at least one axis"),
        ("error_scale=1..2", "LOW..HIGH:POINTS"),
        ("error_scale=1:2:3", "LOW..HIGH:POINTS"),
        ("error_scale=1..2:1", "at least 2 points"),
        ("error_scale=1..2days:3", "give 1 a unit"),
        ("error_scale=1,2,5days", "give 1 a unit"),
        ("error_scale=1,000", "commas part the values"),
        ("error_scale=0..2:3", "must be > 0"),
        ("error_scal=1,2", "did you mean 'error_scale'?"),
        ("error_scale=1..2:999999999999", "the limit is 1,000,000"),
        ("error_scale=1..2:2000 t=1..2:2000", "8,000,000 results"),
        ("error_scale=1 t=0..1:3:log", "cannot reach 0"),
        ("error_scale=1 1/error_scale=1,2", "given twice"),
        ("best_interval error_scale=1 t=1,2", "t has no effect on best_interval"),
        ("cost_rate error_scale=1,2", "needs a value for t"),
        ("t=1,2", "needs a value for error_scale"),
    ],
)
def test_bad_input_is_one_line(nstar, words, message):
    assert message in nstar(f"sweep {REPAIR} repair_cost=4 {words}").refusal
