import json
import tomllib
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from nstar.cli.fit import fit
from nstar.errors import NstarError
from nstar.units import parse_value

ROOT = Path(__file__).parents[2]
FLEET = [ROOT / "examples/resets.csv", "--until", "2025-01-01"]


def run(*arguments):
    app = typer.Typer()
    app.command()(fit)
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).stdout


def test_json_for_bare_numbers():
    result = json.loads(run(ROOT / "tests/data/logs/crow_amsaa.csv", "--json"))
    assert (result["error_shape"], result["error_scale"]) == pytest.approx((0.61421, 4.04375), 1e-5)
    assert result["time_unit"] is None
    assert "recovery_prob" not in result


def test_the_example_gives_back_what_it_was_simulated_with():
    result = json.loads(run(*FLEET, "--json", "--time-unit", "days", "--confidence", "99%"))
    for name, truth in {"error_shape": 1.8, "error_scale": 40, "recovery_prob": 0.85}.items():
        low, high = result["intervals"][name]
        assert low < truth < high
    assert result["trend"] == "rising"


def test_the_lines_to_paste_carry_the_estimates():
    text, result = run(*FLEET), json.loads(run(*FLEET, "--json"))
    before, toml = text.split("In nstar.toml, under [models.watchdog_timer.parameters]:")
    typed = dict(pair.split("=") for pair in before.strip().splitlines()[-1].split())
    for values in (typed, tomllib.loads(toml)):
        for name, power in {"error_shape": 0, "error_scale": 1, "recovery_prob": 0}.items():
            value = parse_value(
                values[name], name=name, time_power=power, time_unit=result["time_unit"]
            )
            assert value == pytest.approx(result[name], rel=1e-5)


def test_an_unbounded_interval_is_valid_json(tmp_path):
    (tmp_path / "log").write_text("time,device\n1,a\n2,b\n")
    assert json.loads(run(tmp_path / "log", "--json"))["intervals"]["error_shape"] == [0, None]
    assert "0 to infinity" in run(tmp_path / "log")


@pytest.mark.parametrize(
    ("flag", "value", "advice"),
    [
        ("--confidence", "95", "like 95%"),
        ("--kind", "lockup", "lockup=fault"),
        ("--kind", "lockup=falt", "did you mean 'fault'"),
        ("--times", "gaps", "did you mean 'gap'"),
        ("--time-column", "timestmp", "did you mean 'timestamp'"),
    ],
)
def test_bad_options(flag, value, advice):
    with pytest.raises(NstarError, match=advice):
        run(*FLEET, flag, value)
