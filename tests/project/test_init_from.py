import json
from pathlib import Path

from pytest import approx

from nstar.project.reader import read_project

LOG = Path(__file__).parents[2] / "examples/resets.csv"
PROJECT = Path("nstar.toml")


def test_a_log_and_its_json_fill_in_the_same_fit(nstar):
    fit = nstar(f"fit {LOG} --until 2025-01-01 --time-unit s --json").json
    Path("fit.json").write_text(json.dumps(fit))
    wanted = {name: fit[name] for name in ("error_shape", "error_scale", "recovery_prob")}
    for source in (f"{LOG} --until 2025-01-01", "fit.json"):
        assert fit["verdict"] in nstar(f"init --from {source}").out
        assert read_project(PROJECT).values == {"watchdog_timer": approx(wanted, rel=1e-5)}
        PROJECT.unlink()
    assert nstar("init checkpoint --from fit.json --time-unit ms").status == 0
    (values,) = read_project(PROJECT).values.values()
    assert values == approx({"error_rate": fit["error_rate"] / 1000}, rel=1e-5, abs=0)


def test_lifetimes_choose_age_replacement(nstar):
    Path("fit.json").write_text('{"life_shape": 2.5, "life_scale": 51234.5}')
    assert "give it as --time-unit" in nstar("init --from fit.json").refusal
    assert nstar("init --from fit.json --time-unit km").status == 0
    values = {"life_shape": 2.5, "life_scale": 51234.5}
    assert read_project(PROJECT).values == {"age_replacement": values}


def test_a_fit_that_fills_in_nothing_writes_nothing(nstar):
    Path("fit.json").write_text('{"error_shape": null, "error_scale": null, "time_unit": "h"}')
    assert "no failure" in nstar("init --from fit.json").refusal
    assert "a fit already" in nstar("init --from fit.json --until 3").refusal
    assert "name another model" in nstar(f"init simplex --from {LOG}").refusal
    assert "give --from" in nstar("init --until 3").refusal
    assert not PROJECT.exists()


def test_a_log_with_no_fault_leads_to_the_model_in_which_resets_cost(nstar):
    ages = (300, 520, 640, 720, 790, 840, 880, 910)
    Path("log.csv").write_text("hours,event\n" + "".join(f"{age},reset\n" for age in ages))
    printed = nstar("fit log.csv").out
    assert "[models.minimal_repair.parameters]" in printed
    assert "recovery_prob=" not in printed
    assert nstar("init --from log.csv").status == 0
    assert "[models.minimal_repair]" in Path("nstar.toml").read_text()


def test_a_listed_model_s_file_is_told_from_its_name(nstar):
    assert [nstar(line).status for line in ("new pump", "init pump.py")] == [0, 0]
    assert "to use its values, name pump" in nstar("solve pump.py").err


def test_the_supervisor_s_table_beside_its_key_names_the_key(nstar):
    Path("nstar.toml").write_text("supervisor = true\n[supervisor]\nticks_per_second = 1\n")
    assert "delete the line `supervisor = ...`" in nstar("generate").refusal
