"""Models as users would type them. Each meets the contract, with no warning."""

from pathlib import Path

import pytest

import nstar
from calling import assert_passes

pytestmark = pytest.mark.filterwarnings("error::nstar.errors.AccuracyWarning")

DATA = Path(__file__).parents[1] / "data"
FILES = sorted([*DATA.glob("textbook/*.py"), *DATA.glob("literature/*.py")])
QUICK = ("interior_zero_over_zero", "quadratic", "pfd_1oo1", "quadrature_peak", "tail_quotient")


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(path, marks=[] if path.stem in QUICK else [pytest.mark.ci], id=path.stem)
        for path in FILES
    ],
)
def test_the_model_meets_the_contract(path, tmp_path):
    nstar.generate(path, tmp_path)
    assert_passes(nstar.check(path, source=tmp_path))
