"""Models as users would type them. Each gets its verdict from enough answers, or is refused."""

from pathlib import Path

import pytest

import nstar
from calling import assert_passes
from nstar import NstarError

FOLDER = Path(__file__).parents[1] / "data" / "textbook"
QUICK = ("interior_zero_over_zero", "quadratic", "pfd_1oo1")
BEYOND_THE_LANGUAGE = (
    *("arrhenius", "constrained", "damage_level", "infinite_integral", "largest", "long_or_gate"),
    *("product", "real_variable", "replace_overtime", "signed_input"),
)
KNOWN_FAILURES = {
    "arq_retry": ["retry_limit"],
    "binomial_small_n": ["fewest"],
    "discounted_age": ["total_cost"],
    "dohi_rejuvenation": ["unavailability"],
    "gamma_age": ["cost_rate"],
    "gamma_process": ["safe_life"],
    "gamma_ratio": ["best"],
    "huang_rejuvenation": ["unavailability"],
    "idle_replacement": ["best_t"],
    "interior_zero_over_zero": ["tau"],
    "inverse_gaussian": ["b1"],
    "limit_at_zero": ["pfd"],
    "logistic_ratio": ["f"],
    "lognormal_age": ["cost_rate"],
    "lognormal_hazard": ["b_life", "hazard"],
    "machine_repair": ["best_s", "short_prob"],
    "mission_literal": ["five_nines", "nine_nines", "seven_nines"],
    "no_rewrite": ["near_one", "step"],
    "nth_failure": ["best_n"],
    "one_minus_average": ["pfd"],
    "outside_typical": ["lost"],
    "overflowing_exp": ["share", "soft"],
    "overhead_minus_one": ["overhead"],
    "pfd_exact": ["longest_interval", "pfd"],
    "pfd_weibull": ["pfd_1oo1", "pfd_1oo2"],
    "pm_age_reduction": ["best_n", "cost_rate"],
    "pmhf": ["longest_interval"],
    "poisson_spares": ["backorders"],
    "quadratic": ["root"],
    "quadrature_peak": ["cdf"],
    "reference_drops_term": ["y"],
    "repair_limit": ["cost_rate"],
    "replace_first": ["cost_rate"],
    "reversed_limits": ["gap"],
    "saleh_scrub": ["mttf"],
    "short_window": ["down"],
    "silent_errors": ["overhead"],
    "standby_inspection": ["best_t"],
    "sum_never": ["best"],
    "sum_of_integrals": ["cycle"],
    "tail_quotient": ["hazard"],
    "tail_sum_underflow": ["backorders"],
    "weibull_inspection": ["best_t", "cost"],
    "zero_failure": ["size"],
}


def marks(name):
    refused = pytest.mark.xfail(strict=True, raises=NstarError, reason="nstar cannot compile it")
    return [refused] if name in BEYOND_THE_LANGUAGE else [] if name in QUICK else [pytest.mark.ci]


@pytest.mark.parametrize(
    "name",
    [pytest.param(path.stem, marks=marks(path.stem)) for path in sorted(FOLDER.glob("*.py"))],
)
def test_the_model_meets_the_contract(name):
    assert_passes(nstar.check(FOLDER / f"{name}.py"), but=KNOWN_FAILURES.get(name, ()))


@pytest.mark.parametrize("name", ["interior_zero_over_zero", "quadratic"])
def test_a_fault_in_a_corner_of_the_typical_ranges_is_found(name):
    (output,) = nstar.check(FOLDER / f"{name}.py").outputs
    assert "outside" not in output.failures[0].fault
