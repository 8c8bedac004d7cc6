"""Command lines and project files of release 0.1.0 give the statuses, data and files they gave."""

import pytest

from release.matching import differences
from release.released import SCENARIOS, flags_in_help, recorded, scenario_in

OUTCOMES = recorded("commands.json")


def by_name(listing):
    """The catalogue may gain models and outputs."""
    models = listing["json"]
    named = {m["name"]: m | {"outputs": dict.fromkeys(m["outputs"], True)} for m in models}
    return listing | {"json": named}


@pytest.mark.parametrize(("command", "flags"), recorded("flags.json").items())
def test_a_command_has_all_its_flags(command, flags):
    assert set(flags) <= set(flags_in_help(command))


@pytest.mark.parametrize(
    "name",
    [
        *SCENARIOS["quick"],
        *(pytest.param(name, marks=pytest.mark.ci) for name in SCENARIOS["slow"]),
    ],
)
def test_a_scenario_ends_as_it_did(tmp_path, name):
    lines = (SCENARIOS["quick"] | SCENARIOS["slow"])[name]
    changes = []
    for number, (line, now) in enumerate(zip(lines, scenario_in(tmp_path, lines), strict=True), 1):
        then = OUTCOMES[f"{name} {number}"]
        if line == "list --json":
            then, now = by_name(then), by_name(now)
        changes += differences(then, now, at=f"nstar {line}: ")
    assert changes == []
