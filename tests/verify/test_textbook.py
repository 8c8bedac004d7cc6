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
KNOWN_FAILURES = {}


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
