import re
import subprocess
from pathlib import Path

import pytest

from nstar import catalogue
from nstar.cli.selection import select
from nstar.project.reader import read_project

V1 = Path(__file__).parents[1] / "data/release_0_1_0/projects/nstar_v1.toml"
PLAIN = """time_unit = "min"
out = "gen"
prefix = "acme"
[models.checkpoint.parameters]  # café
error_rate = "1/day"
save_time = "30 s"
restore_time = 2
"""


def test_version_1_is_read_in_full():
    project = read_project(V1)
    spares, fan = project.models
    assert (project.time_unit, project.precision, project.prefix) == ("h", "f64", "acme")
    assert (project.out, project.target) == (V1.parent / "firmware/generated", "cortex-m0plus")
    assert (project.supervisor, project.self_test, project.build_files) == (True, True, ("cmake",))
    assert list(spares.outputs) == ["mttf", "best_count"]
    assert spares.options["errors"].name == "gamma"
    assert spares.fixed == {"switch_rate": 36000, "unit_cost": 1}
    assert spares.inputs["error_rate"].typical == (1 / 168, 2)
    assert project.values["watchdog_spares"] == {
        "error_rate": 1 / 24,
        "error_shape": 2.5,
        "watchdog_failure_rate": 1 / 720,
        "coverage": 0.8,
        "self_check_prob": 0.8,
        "failure_cost": 1000,
        "n": 3,
    }
    assert (fan.name, project.values["fan"]) == ("fan", {"life": 48, "t": 1.5})
    limits = {"flash": 20000, "stack": 1024, "instructions": 5000000}
    assert project.budgets == {"watchdog_spares": {"best_count": limits}}


def test_flags_refine_the_file():
    project = select([str(V1)], fixes=["life=1 day"], outputs=["mttf,wear"])
    assert project.models[1].fixed == {"life": 24}
    assert project.budgets == {"watchdog_spares": {}}


def test_an_option_keeps_the_rest_of_the_section(nstar):
    Path("nstar.toml").write_text(
        '[models.signature_tasks]\noutputs = ["best_count"]\nranges.job_time = [1, 2]'
    )
    (model,) = select(None, options=["task=fixed"]).models
    assert (model.options["task"].name, list(model.outputs)) == ("fixed", ["best_count"])
    assert model.inputs["job_time"].typical == (1, 2)


def test_the_header_holds_the_values(nstar, tool):
    Path("sub").mkdir()
    Path("sub/nstar.toml").write_text(PLAIN, encoding="utf-8")
    assert nstar("generate sub/nstar.toml").status == 0
    Path("main.c").write_text(
        '#include <stdio.h>\n#include "acme_checkpoint.h"\nint main(void) {'
        "const acme_checkpoint_params_t p = ACME_CHECKPOINT_DEFAULTS;"
        'printf("%g %g %g", p.error_rate * 1440, p.save_time, p.restore_time); }'
    )
    subprocess.run([tool("gcc"), "-Isub/gen", "main.c", "-o", "main"], check=True)
    assert subprocess.check_output(["./main"]) == b"1 0.5 2"


def test_a_stray_file_leaves_a_named_model_alone(nstar):
    nstar("generate checkpoint --out gen")
    Path("nstar.toml").write_text('precision = "f64"\n' + PLAIN, encoding="utf-8")
    ran = nstar("generate checkpoint --out gen --check")
    assert ran.status == 0
    assert "nstar.toml is not read" in ran.err


def test_list_says_nothing_of_a_project_file(nstar):
    Path("nstar.toml").write_text(PLAIN, encoding="utf-8")
    ran = nstar("list")
    assert (ran.status, ran.err) == (0, "")
    assert "checkpoint" in ran.out


@pytest.mark.parametrize(
    "saved",
    [
        PLAIN.encode("utf-8-sig"),
        PLAIN.replace("\n", "\r\n").encode("utf-16"),
        PLAIN.encode("cp1252"),
        PLAIN.replace(" = ", "\xa0= ").encode(),
        PLAIN.upper().replace("TIME_UNIT", "Time-Unit").encode(),
    ],
    ids=["mark", "utf-16", "cp1252", "no-break space", "capitals"],
)
def test_files_as_people_save_them(tmp_path, saved):
    (path := tmp_path / "nstar.toml").write_bytes(saved)
    expected = {"error_rate": 1 / 1440, "save_time": 0.5, "restore_time": 2}
    assert read_project(path).values == {"checkpoint": expected}


def test_units_with_no_time_unit_are_in_seconds(tmp_path):
    (path := tmp_path / "nstar.toml").write_text('models.checkpoint.parameters.save_time = "2 min"')
    project = read_project(path)
    assert (project.time_unit, project.values) == ("s", {"checkpoint": {"save_time": 120}})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("prefix", "prefx", "unknown key 'prefx'; did you mean 'prefix'?"),
        (".parameters", ".params", "in [models.checkpoint], unknown key 'params'; did you mean"),
        ("save_time", "safe_time", "did you mean 'save_time'?"),
        ("checkpoint", "chekpoint", "did you mean 'checkpoint'?"),
        ("models.", "", "headed [models.checkpoint]"),
        ('"30 s"', "30 s", "nstar.toml:6: cannot read 'save_time = 30 s': put a word"),
        ('"30 s"', "0,5", "decimal point"),
        ('"30 s"', "“30 s”", "straight quotes"),
        ('"30 s"', "true", "must be a number"),
        ('"30 s"', "-1", "save_time must be > 0, not -1"),
        ('"30 s"', "nan", "is not a value"),
        ('"30 s"', "[" * 5000, "nested"),
        ('"1/day"', '"30 days"', "did you mean 1/(30 days) or 30/day?"),
        ('"gen"', r'"C:\gen"', "with / and not"),
        ('"gen"', r'"out\new"', "with / and not"),
        ('time_unit = "min"', "", "error_rate has a unit and restore_time has none"),
        ('prefix = "acme"', "format_version = 2\nnovelty = 1", "upgrade nstar"),
        ('prefix = "acme"', 'target = "cortex-m4"', "did you mean 'cortex-m4f'?"),
        ('prefix = "acme"', "supervisor = 2", "true or false"),
        ("= 2", '= 2\ntime_unit = "h"', "time_unit belongs at the top"),
        ("= 2", "= 2\nsave_time = 1", "given twice"),
        ("= 2", "= 2\nSave_Time = 1", "given twice"),
        ("= 2", "= 2\n[models.checkpoint.fixed]\nsave_time = 1", "fixed too"),
        ("= 2", "= 2\n[models.checkpoint.ranges]\nsave_time = [2, 1]", "must rise"),
        ("= 2", "= 2\n[models.checkpoint.budgets.overhead]\nflash = -1", "whole number"),
        ("= 2", "= 2\n[models.checkpoint.budgets.overhead]\nflsh = 1", "did you mean 'flash'?"),
        ("= 2", '= 2\n[models.fan]\nfile = "fan.py"', "cannot read the model file fan.py"),
    ],
    ids=lambda text: text[:20],
)
def test_mistakes_are_named(nstar, old, new, message):
    Path("nstar.toml").write_text(PLAIN.replace(old, new), encoding="utf-8")
    refusal = nstar("solve").refusal
    assert refusal.startswith("error: nstar.toml")
    assert message in refusal


def test_init_writes_lines_that_all_work_and_never_overwrites(nstar):
    Path("odd.py").write_text(
        "from nstar import Model\n"
        "m = Model('odd \"one\"', 'Two\\nlines = 1')\n"
        "m.measure('y', m.rate('λ', 'A\\rrate', (1, 2)), '')",
        encoding="utf-8",
    )
    assert nstar(f"init odd.py {' '.join(catalogue.NAMES)} --time-unit hours").status == 0
    path = Path("nstar.toml")
    assert not any(read_project(path).values.values())
    assert "already exists" in nstar("init").refusal

    text = re.sub(r"(?m)^# (\S+ = |\[)", r"\1", path.read_text(encoding="utf-8"))
    path.write_text(text, encoding="utf-8")
    project = read_project(path)
    assert [model.name for model in project.models] == ['odd "one"', *catalogue.NAMES]
    for model in project.models:
        assert list(project.values[model.name]) == [item.name for item in model.parameters]
