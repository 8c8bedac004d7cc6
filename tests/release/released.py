"""What the recorder and the tests share. It may use nothing that release 0.1.0 lacks."""

import contextlib
import csv
import io
import json
import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

from nstar.cli import main

RELEASE = Path(__file__).parents[1] / "data" / "release_0_1_0"
SCENARIOS = tomllib.loads((RELEASE / "commands.toml").read_text(encoding="utf-8"))
PROGRAMS = sorted((RELEASE / "programs").glob("*.py"))
MODEL_FILES = sorted([*RELEASE.glob("catalogue/*.py"), *RELEASE.glob("examples/*.py")])


def recorded(name):
    return json.loads((RELEASE / name).read_text(encoding="utf-8"))


def as_json(value):
    return json.loads(json.dumps(value))


def answers_of(program):
    return as_json(runpy.run_path(str(program))["answers"])


def model_in(path):
    return runpy.run_path(str(path))["model"]


def evaluated(model, output, point):
    """`point` has a value for every input, even for one that this output searches over."""
    used = model.inputs_of(model.output(output))
    return model.evaluate(output, **{each.name: point[each.name] for each in used})


def run(line):
    """The exit status and the standard output of `nstar line`."""
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        try:
            main(shlex.split(line))
        except SystemExit as ended:
            return ended.code or 0, printed.getvalue()
    return 0, printed.getvalue()


def flags_in_help(command):
    listed = re.findall(r"^  (-[\w-]+)(?:, (-[\w-]+))?", run(f"{command} --help")[1], re.MULTILINE)
    return [flag for spellings in listed for flag in spellings if flag]


def scenario_in(folder, lines):
    """Each line's status, the data that it printed, and the public files that it wrote."""
    for name in ("examples", "projects", "supervisor"):
        shutil.copytree(RELEASE / name, folder / name)
    outcomes = []
    with contextlib.chdir(folder):
        for line in lines:
            before = _public_files()
            status, printed = run(line)
            outcome = {"status": status}
            if "--json" in line and printed:
                outcome["json"] = json.loads(printed)
            if "--csv" in line:
                rows = csv.reader(printed.splitlines())
                outcome["csv"] = [[_number_or_text(cell) for cell in row] for row in rows]
            if written := sorted(_public_files() - before):
                outcome["wrote"] = dict.fromkeys(written, True)
            outcomes.append(outcome)
    return outcomes


def _public_files():
    """The docs promise neither the runtime's files nor how the C is split into sources."""
    names = (path.as_posix() for path in Path().rglob("*") if path.is_file())
    return {name for name in names if not re.search(r"_rt[._]|\.c$|\.pyc$", name)}


def _number_or_text(cell):
    try:
        return float(cell)
    except ValueError:
        return cell
