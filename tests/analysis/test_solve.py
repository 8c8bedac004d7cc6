import json
import math
from pathlib import Path

import pytest
from pytest import approx

ROOT = Path(__file__).parents[2]
# The optimum is 100·sqrt(1/4) = 50, where (1 + 4 (t/100)²)/t is 0.04. At t = 100 it is 0.05.
REPAIR = "minimal_repair error_shape=2 planned_cost=1 repair_cost=4"
TASKS = (
    "signature_tasks error_rate=1/3600 job_time=400 compare_time=1 retry_delay=1 "
    "final_compare_time=1 restart_delay=1 agree_prob=1"
)


def test_bare_numbers_stay_bare(nstar):
    ran = nstar(f"solve {REPAIR} error_scale=100")
    assert ran.out.startswith("best_interval = 50\n    cost_rate there is 0.04\n")
    assert ran.out.endswith("cost_rate: needs a value for t\n")
    found = nstar(f"solve {REPAIR} error_scale=100 --json").json
    assert (found["best_interval"], found["time_unit"], ran.err) == (approx(50), None, "")


def test_units_and_the_gain_over_a_named_value(nstar):
    line = f"solve {REPAIR} best_interval 'error_scale=100 min' t=6000s"
    text = nstar(line).out
    assert "best_interval = 50 minutes" in text
    assert "20% lower than with t = 100 minutes (3 per hour)" in text
    found = nstar(f"{line} --json --time-unit h").json
    assert (found["best_interval"], found["time_unit"]) == (approx(50 / 60), "h")
    assert found["optima"]["best_interval"]["named"]["gain"] == approx(0.2)


def test_the_gain_over_never(nstar):
    line = "solve age_replacement life_scale=1 life_shape=2 planned_cost=1 failure_cost=10 --json"
    found = nstar(line).json
    # At the optimum, the cost rate is the difference of the costs times the hazard rate.
    best, never = 9 * 2 * found["best_interval"], 10 / math.gamma(1.5)
    rival = {"value": "never", "objective": approx(never), "gain": approx(1 - best / never)}
    assert found["optima"]["best_interval"] == {"objective": approx(best), "never": rival}
    assert nstar(line.replace("shape=2", "shape=1")).json["best_interval"] == "never"


def test_counts_are_whole_and_pairs_are_objects(nstar):
    assert repr(nstar(f"solve {TASKS} --json").json["best_count"]) == "9"
    pair = nstar(f"solve {ROOT}/examples/project/nstar.toml best_policy --json").json["best_policy"]
    # With service at a reset dearer than on schedule, this is age replacement at the first fault.
    same = nstar(
        "solve age_replacement life_shape=1.95 planned_cost=1 failure_cost=16 --json "
        f"life_scale={43.2 * 86400 / 0.071 ** (1 / 1.95)}"
    )
    assert pair == {"n": "never", "t": approx(same.json["best_interval"])}


def test_a_bare_number_among_units_is_pointed_out(nstar):
    ran = nstar(f"solve {REPAIR} error_scale=1h t=10")
    assert ran.err == "note: no unit is given for t, so the time unit is taken to be s\n"


def test_a_fit_feeds_solve(nstar):
    fit = nstar(f"fit {ROOT}/examples/resets.csv --json").json
    Path("fit.json").write_text(json.dumps(fit), encoding="utf-16")
    line = "solve minimal_repair planned_cost=1 repair_cost=4 --from fit.json --json"
    hours = fit["error_scale"] * (4 * (fit["error_shape"] - 1)) ** (-1 / fit["error_shape"])
    assert nstar(line).json["best_interval"] == approx(hours)
    assert nstar(f"{line} --time-unit day").json["best_interval"] == approx(hours / 24)
    overruled = nstar(f"{line} error_shape=2").json["best_interval"]
    assert overruled == approx(fit["error_scale"] / 2)
    # The power law's shape is not the shape of a gamma distribution.
    refusal = nstar("solve watchdog_spares mttf --option errors=gamma --from fit.json").refusal
    assert "error_shape" in refusal
    assert "error_rate" not in refusal


def test_a_named_model_takes_its_section_and_says_so(nstar):
    Path("nstar.toml").write_text(
        'time_unit = "h"\n[models.minimal_repair]\noutputs = ["cost_rate"]\n'
        "fixed.error_scale = 100\n"
        "parameters = { error_shape = 2, planned_cost = 1, repair_cost = 4, t = 100 }"
    )
    assert nstar("solve").out == "cost_rate = 1.2 per day\n"
    ran = nstar("solve minimal_repair best_interval --time-unit min --json")
    assert ran.json["best_interval"] == approx(3000)
    assert "from nstar.toml" in ran.err
    assert nstar("solve best_interval repair_cost=1 --json").json["best_interval"] == approx(100)
    assert "fixed at 100" in nstar("solve error_scale=3").refusal
    assert "needs a value" in nstar("solve minimal_repair --no-project").refusal
    assert nstar(f"solve {TASKS} --json").json["time_unit"] is None


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "name a model"),
        (REPAIR, "best_interval needs a value for error_scale"),
        (f"{REPAIR} cost_rate error_scale=1", "cost_rate needs a value for t"),
        (f"{REPAIR} error_scal=1", "did you mean 'error_scale'?"),
        (f"{REPAIR} best_intervl", "did you mean 'best_interval'?"),
        (f"{REPAIR} error_scale=0", "error_scale must be > 0, not 0"),
        (f"{REPAIR} error_scale=1/day", "did you mean 1 day?"),
        (f"{REPAIR} error_scale=27 hours", 'needs quotes: error_scale="27 hours"'),
        (f"{TASKS} n=2.5", "whole number"),
        ("standby_duplex coverage=99", "did you mean 99%?"),
        (f"{REPAIR} --from none.json", "does not exist"),
    ],
)
def test_bad_input_is_one_line(nstar, words, message):
    assert message in nstar(f"solve {words}").refusal


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[1]", "one JSON object"),
        ("error_scale 3", "not JSON"),
        ('{"other": 1}', "no value for any parameter"),
        ('{"error_scale": [1]}', "error_scale must be a number"),
        ('{"error_scale": NaN}', "is not a value"),
        ('{"error_scale": 1, "error_scale": 2}', "twice"),
        ('{"error_scale": 1, "time_unit": "hoours"}', "unknown time unit"),
    ],
)
def test_bad_results_are_one_line(nstar, text, message):
    Path("fit.json").write_text(text)
    refusal = nstar(f"solve {REPAIR} --from fit.json").refusal
    assert refusal.startswith("error: fit.json")
    assert message in refusal
