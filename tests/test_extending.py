"""The manual's recipes for a function and a rule, followed on a copy of the source."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MODEL = """
from sympy import asinh

from nstar import Model

model = Model("trial", "A model for a test.")
x = model.number("x", "", typical=(0.1, 100))
step = model.number("step", "", typical=(1e-7, 1e-3))
rate, t = model.rate("rate", "", typical=(1e-3, 1)), model.time("t", "")
model.measure("rise", asinh(x + step) - asinh(x), "")
model.maximize("best", asinh(rate * t) - rate * t / (2 + x), t, "", unimodal=True)
"""


@pytest.mark.ci
def test_the_recipes_add_a_function_and_a_rule(tool, tmp_path):
    for folder in ("codegen", "templates", "c_harness", "tests"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for folder in ("templates", "c_harness"):  # as an installation lays them out
        (tmp_path / "codegen" / "nstar" / folder).symlink_to(tmp_path / folder)
    (tmp_path / "trial.py").write_text(MODEL)
    page = (ROOT / "docs" / "extending.md").read_text()
    function, rule = re.findall(r"^```diff\n(.*?)^```", page, re.DOTALL | re.MULTILINE)

    def apply(change):
        subprocess.run([tool("git"), "apply"], input=change, text=True, cwd=tmp_path, check=True)

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": f"codegen{os.pathsep}tests"}
        command = [sys.executable, "-m", *arguments]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    apply(function)
    lines = run("nstar", "check", "trial.py").stdout
    assert re.search(r"^FAIL trial.rise .*^ok +trial.best ", lines, re.DOTALL | re.MULTILINE), lines
    apply(rule)
    done = run("nstar", "check", "trial.py")
    assert done.returncode == 0, done.stdout + done.stderr
    done = run("pytest", "tests/compiler/ops", "tests/compiler/rules", "-k", "asinh or examples")
    assert " 7 passed" in done.stdout, done.stdout
