import subprocess
from pathlib import Path

import pytest
from sympy import exp

import nstar
from calling import STRICT, assert_passes
from nstar import Distribution, catalogue

pytestmark = pytest.mark.filterwarnings("error::nstar.errors.AccuracyWarning")

GENERATED = Path(__file__).parents[2] / "generated"
OPEN = [name for name in catalogue.NAMES if getattr(catalogue, name).options]
OPEN.remove("age_replacement")  # its lifetimes are tested with them


def with_all(name, distribution):
    model = getattr(catalogue, name)
    return model.with_options(**dict.fromkeys(model.options, distribution))


@pytest.mark.parametrize("name", ["deadline_spares", "minimal_repair", "repairable_duplex"])
def test_a_few_models_meet_the_contract(name):
    report = nstar.check(name, source=GENERATED)
    assert report.passed, str(report)


def test_a_distribution_given_by_its_transform_meets_the_contract():
    uniform = Distribution("uniform", lambda s, mean: (1 - exp(-2 * s * mean)) / (2 * s * mean))
    model = catalogue.network_retry.with_options(setup=uniform).with_outputs("mean_time")
    report = nstar.check(model)
    assert report.passed, str(report)


def test_fixed_parameters_leave_the_struct_and_fold(tmp_path):
    model = catalogue.minimal_repair.with_fixed(error_shape=2, planned_cost=0.1)
    names = [path.name for path in nstar.generate(model, tmp_path).files]
    assert "error_shape;" not in (tmp_path / "nstar_minimal_repair.h").read_text()
    assert "nstar_rt_pow.c" not in names
    assert nstar.check(model, source=tmp_path).passed


@pytest.mark.ci
@pytest.mark.parametrize("precision", ["f32", "f64"])
@pytest.mark.parametrize("name", catalogue.NAMES)
def test_every_model_meets_the_contract(name, precision):
    report = nstar.check(name, precision=precision)
    assert all(output.compared >= 30 for output in report.outputs)
    assert_passes(report)


@pytest.mark.ci
@pytest.mark.parametrize("distribution", ["fixed", "gamma"])
@pytest.mark.parametrize("name", OPEN)
def test_every_distribution_meets_the_contract(name, distribution):
    model = with_all(name, distribution)
    reports = [nstar.check(model, precision=precision) for precision in ("f32", "f64")]
    assert_passes(*reports)


@pytest.mark.ci
@pytest.mark.parametrize("precision", ["f32", "f64"])
def test_the_catalogue_compiles_cleanly_and_needs_nothing(tool, tmp_path, precision):
    files = nstar.generate(catalogue.NAMES, tmp_path, precision=precision).files
    sources = [path for path in files if path.suffix == ".c"]
    for compiler, language in [
        ("gcc", ["-std=c99"]),
        ("clang", ["-std=c99"]),
        ("g++", ["-x", "c++", "-std=c++11"]),
        ("clang++", ["-x", "c++", "-std=c++17"]),
    ]:
        for level in ("-O0", "-Os", "-O3"):
            flags = [*language, level, *STRICT, "-fno-stack-protector", "-fno-exceptions"]
            whole = tmp_path / "whole.o"
            subprocess.run(
                [tool(compiler), *flags, "-nostdlib", "-r", *sources, "-o", whole], check=True
            )
            symbols = subprocess.run(
                ["nm", whole], capture_output=True, text=True, check=True
            ).stdout
            undefined_or_mutable = [s for s in symbols.splitlines() if s.split()[-2] in "UBbDdC"]
            assert undefined_or_mutable == [], (compiler, level)
