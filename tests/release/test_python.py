"""Programs and model files that were written for release 0.1.0 give the answers they gave."""

import ast
import re
from pathlib import Path

import pytest

import nstar
from calling import c_answers
from nstar.loading import load_models
from nstar.precision import F64
from release.matching import differences
from release.released import MODEL_FILES, PROGRAMS, RELEASE, answers_of, evaluated, recorded

ROOT = Path(__file__).parents[2]
POINTS = recorded("models.json")


@pytest.mark.parametrize("program", PROGRAMS, ids=lambda path: path.stem)
def test_a_program_gives_the_same_answers(tool, tmp_path, monkeypatch, program):
    if program.stem == "footprint":
        tool("arm-none-eabi-gcc")
    monkeypatch.chdir(tmp_path)
    assert differences(recorded("programs.json")[program.stem], answers_of(program)) == []


def changed_answers(model, points):
    then = [point["answers"] for point in points]
    now = [
        {output: evaluated(model, output, point["inputs"]) for output in point["answers"]}
        for point in points
    ]
    return differences(then, now)


@pytest.mark.parametrize("path", MODEL_FILES, ids=lambda path: path.stem)
def test_a_model_file_gives_the_same_answers(path):
    (model,) = load_models(path)
    assert changed_answers(model, POINTS[path.stem]) == []


@pytest.mark.parametrize("name", sorted(path.stem for path in RELEASE.glob("catalogue/*.py")))
def test_the_catalogue_gives_the_same_answers(name):
    assert changed_answers(getattr(nstar.catalogue, name), POINTS[name][:1]) == []


def formulas_in(path):
    """The file's code, without its imports, comments and texts."""
    code = ast.unparse(ast.parse(path.read_bytes()))
    return re.sub(r"^from .*\n|\"\"\"(?s:.*?)\"\"\"|'.*?'|\".*?\"", "", code, flags=re.MULTILINE)


def is_still_shipped(path):
    """Then the tests of the catalogue or of the examples generate and check it."""
    namesakes = [
        *ROOT.glob(f"codegen/nstar/catalogue/*/{path.name}"),
        *ROOT.glob(f"examples/{path.name}"),
    ]
    return formulas_in(path) in map(formulas_in, namesakes)


@pytest.mark.ci
@pytest.mark.filterwarnings("error::nstar.errors.AccuracyWarning")
@pytest.mark.parametrize(
    "path", [path for path in MODEL_FILES if not is_still_shipped(path)], ids=lambda path: path.stem
)
def test_a_model_file_that_was_since_rewritten_gives_the_same_answers_in_c(path):
    (model,) = load_models(path)
    questions, then = [], []
    for point in POINTS[path.stem]:
        for output, answer in point["answers"].items():
            questions.append((output, point["inputs"]))
            then.append(tuple(answer.values()) if isinstance(answer, dict) else answer)
    now = c_answers(model, questions, F64)
    assert now == [pytest.approx(answer, rel=1e-9, abs=1e-30) for answer in then]
