"""Tables through the command line and the project file."""

import re
import subprocess
from pathlib import Path

import pytest

from calling import STRICT

MODEL = "age_replacement --outputs best_interval --fix planned_cost=1"
TABLE = (
    f"{MODEL} --table life_scale=2e4..5e7 --table life_shape=1.4..4.5 --table failure_cost=6..800"
)
PROJECT = """
[models.age_replacement]
outputs = ["best_interval"]
max_regret = "0.1%"
max_flash = "8 KB"
fixed = { planned_cost = 1 }

[models.age_replacement.table]
life_scale = ["20000 s", "5e7 s"]
life_shape = "1.4..4.5"
failure_cost = [6, 800]
"""
SOURCE = Path("c/nstar_age_replacement.c")


def test_the_flags_and_the_project_file_give_the_same_c(nstar):
    ran = nstar(f"generate {TABLE} --max-regret 0.1% --out c")
    assert ran.status == 0, ran.err
    header = SOURCE.with_suffix(".h").read_text()
    assert re.findall(r"nstar_real_t (\w+);", header) == [
        "life_scale",
        "life_shape",
        "failure_cost",
    ]
    assert "the table holds for one unit of time" in header
    for fact in ("Fixed: planned_cost = 1.", "From 1.4 to 4.5.", "at most 0.1% worse"):
        assert fact in header
    Path("nstar.toml").write_text(PROJECT)
    assert nstar("generate --out c --check").status == 0


def test_building_shows_progress(nstar):
    ran = nstar(f"generate {TABLE} --max-regret 5% --out c")
    assert re.search(r"best_interval: [\d x]+ points, about \d+ bytes, a regret of", ran.err)


def test_a_wrong_entry_fails_the_check_and_the_self_test(nstar, tool):
    def self_test():
        build = [tool("gcc"), "-std=c99", *STRICT[1:], "-Ic", "main.c", *Path("c").glob("*.c")]
        subprocess.run(build, check=True)
        return subprocess.run("./a.out", check=False).returncode

    nstar(f"generate {TABLE} --out c --self-test")
    main = '#include "nstar_self_test.h"\nint main(void) { return (int)nstar_self_test(); }\n'
    Path("main.c").write_text(main)
    (right,) = nstar(f"check {TABLE} --source c --samples 30 --json").json["outputs"]
    assert 0.0005 < right["table"]["worst_regret"] <= 0.001 and self_test() == 0

    text = SOURCE.read_text()
    entry = list(re.finditer(r"\b\d{5}(?=u,)", text))[-8]
    SOURCE.write_text(f"{text[: entry.start()]}{int(entry[0]) - 2000}{text[entry.end() :]}")
    ran = nstar(f"check {TABLE} --source c --samples 30")
    assert ran.status == 1 and "with a regret of" in ran.out
    assert nstar(re.search("repeat with: nstar (.*)", ran.out)[1]).status == 1
    SOURCE.write_text(text.replace("level += ", "level += 99u + "))
    assert self_test() == 1


def test_a_range_that_is_too_wide_fails_the_check(nstar):
    nstar(f"generate {TABLE} --out c")
    SOURCE.write_text(SOURCE.read_text().replace("0x44480000u", "0x44480001u"))
    assert "for an invalid input" in nstar(f"check {TABLE} --source c --samples 3").out


def test_the_report_draws_the_policy(nstar):
    values = "life_scale=1e6 life_shape=2 failure_cost=50 planned_cost=1"
    flags = TABLE.removeprefix(MODEL)
    assert nstar(f"report age_replacement best_interval {values} {flags} --samples 9").status == 0
    page = Path("report.html").read_text()
    assert "as a table" in page and "worst regret" in page and "<image href=" in page


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (
            f"{MODEL} --table life_scale=1..2",
            "a range or a fixed value for life_shape, failure_cost",
        ),
        (f"{TABLE} --table planned_cost=1..2", "both --fix and --table"),
        (f"{TABLE} --table t=1..2", "depends on t as an input"),
        (f"{TABLE} --table live_scale=1..2", "life_scale"),
        (f"{TABLE} --outputs cost_rate", "cost_rate is a measure"),
        (f"{TABLE} --max-regret 5", "from 0.001% to 50%"),
        (f"{TABLE} --max-flash lots", "4096 or 4KB"),
        (f"{MODEL} --max-regret 1%", "add --table"),
        (f"{MODEL} --table life_shape=2", "LOW..HIGH"),
        (f"{MODEL} --table life_shape=3..2", "write 2..3"),
        (f"{MODEL} --table life_shape=0..2", "must be > 0"),
        (f"{MODEL} --table life_scale=1..30days", "a unit like the other"),
        (f"{MODEL} --table life_scale=1..1e30", "1e+25"),
        ("watchdog_timer --outputs best_interval --table n=1..never", "must end"),
    ],
)
def test_a_mistake_is_named(nstar, flags, message):
    assert message in nstar(f"generate {flags} --out c").refusal
    assert not Path("c").exists()
