"""scripts/known_answers, which recomputes the answers in tests/data without nstar."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
FILES = [ROOT / "tests/data" / f"{name}.jsonl" for name in ("published", "edges", "stress", "more")]
CASES = [json.loads(line) for path in FILES for line in path.read_text().splitlines()]


def run(*arguments, python_options=()):
    command = [sys.executable, *python_options, ROOT / "scripts" / "known_answers", *arguments]
    return subprocess.run(command, capture_output=True, text=True)


def text_of(cases):
    return "".join(json.dumps(case) + "\n" for case in cases)


def first(model, output, having="right"):
    return next(c for c in CASES if (c["model"], c["output"]) == (model, output) and having in c)


@pytest.fixture
def file_of(tmp_path):
    def write(cases):
        path = tmp_path / "cases.jsonl"
        path.write_text(text_of(cases))
        return path

    return write


def test_one_case_of_every_output_is_reproduced(file_of):
    subset = {(case["model"], case["output"]): case for case in CASES}
    ran = run(file_of(subset.values()))
    assert (ran.returncode, ran.stdout) == (0, f"{len(subset)} agree\n")


def test_the_script_imports_neither_nstar_nor_sympy():
    ran = run("--model", "simplex", python_options=("-X", "importtime"))
    imported = {line.split("|")[-1].strip().split(".")[0] for line in ran.stderr.splitlines()}
    assert ran.returncode == 0
    assert imported & {"flint", "nstar", "sympy"} == {"flint"}


@pytest.mark.parametrize(
    ("model", "output", "field", "spoil"),
    [
        ("tmr_spares", "mttf", "right", lambda right: right * (1 + 2**-52)),
        ("network_retry", "best_limit_rate", "right", lambda right: right + 1),
        ("age_replacement", "best_interval", "right", lambda right: "never"),
        ("watchdog_timer", "best_reset_limit", "gain_over_never", lambda gain: gain * 1.001),
        ("reset_window", "mttf", "kappa", lambda kappa: kappa + 1),
        ("reset_window", "mttf", "kappa", lambda kappa: kappa - 1),
    ],
    ids=["last bit", "count", "never", "gain", "high kappa", "low kappa"],
)
def test_a_spoilt_value_is_reported_and_mended(file_of, model, output, field, spoil):
    bystander, case = first("simplex", "mttf"), first(model, output, having=field)
    wrong = spoil(case[field])
    path = file_of([bystander, case | {field: wrong}])
    spoilt, mode = path.read_text(), path.stat().st_mode

    ran = run(path)
    assert ran.returncode == 1
    assert ran.stdout.splitlines() == [
        f"{path}:2: {model}.{output}: {field} is {wrong}, computed {case[field]}",
        "1 agree, 1 differ",
    ]
    assert path.read_text() == spoilt

    assert run(path, "--write").returncode == 0
    assert path.read_text() == text_of([bystander, case])
    assert (list(path.parent.iterdir()), path.stat().st_mode) == ([path], mode)


def test_write_fills_in_a_new_case_and_leaves_other_models_alone(file_of):
    case, other = first("simplex", "mttf"), first("checkpoint", "overhead") | {"right": 0}
    path = file_of([{key: case[key] for key in case if key != "right"}, other])
    assert run(path, "--model", "simplex", "--write").returncode == 0
    assert [json.loads(line) for line in path.read_text().splitlines()] == [case, other]


@pytest.mark.parametrize("change", [{"model": "other"}, {"output": "other"}, {"params": {}}])
def test_a_case_that_cannot_be_computed_fails_even_with_write(file_of, change):
    ran = run(file_of([first("simplex", "mttf") | change]), "--write")
    assert (ran.returncode, ran.stdout.splitlines()[-1]) == (1, "1 not computed")


@pytest.mark.parametrize("text", ["", "{\n", "{}\n"])
def test_a_file_without_cases_is_refused(tmp_path, text):
    path = tmp_path / "cases.jsonl"
    path.write_text(text)
    ran = run(path)
    assert (ran.returncode, ran.stdout, len(ran.stderr.splitlines())) == (2, "", 1)


@pytest.mark.ci
def test_every_known_answer_is_reproduced():
    ran = run()
    assert (ran.returncode, ran.stdout) == (0, f"{len(CASES)} agree\n")
