"""A check that cannot fail is worthless, so each kind of fault is planted and must be caught."""

import shlex
from xml.etree import ElementTree

import pytest

import nstar as package
from calling import blank
from nstar import catalogue

SPARES = catalogue.watchdog_spares.with_outputs("mttf", "best_count")
SOURCE = "nstar_watchdog_spares.c"


def flat_valley():
    model = blank()
    best = model.number("best_count", "", typical=(300, 900))
    scale = model.duration("scale", "", typical=(1, 100))
    n, t = model.count("n", ""), model.time("t", "")
    model.minimize("best", n / best + best / n + t / scale + scale / t, (n, t), "")
    return model


FAULTS = {
    "a flipped comparison": (SPARES, SOURCE, ")) >=", ")) <=", "the reference gives"),
    "an off-by-one": (SPARES, SOURCE, "*out = count;", "*out = count + 1u;", "the reference gives"),
    "an off-by-one in large counts": (
        SPARES,
        "nstar_rt_count.h",
        "+ 1u + shift",
        "+ shift",
        "gives",
    ),
    "a wrong coefficient": (
        SPARES,
        SOURCE,
        "(1.0f / params",
        "(1.0001f / params",
        "reference gives",
    ),
    "a missing input check": (
        *(SPARES, SOURCE, "!nstar_is_probability(params->coverage)", "false"),
        "for an invalid input",
    ),
    "a check that lets 0 through": (
        *(
            SPARES,
            "nstar_rt.h",
            "(nstar_bits(x) - 1u) < NSTAR_BITS_ONE",
            "nstar_bits(x) <= NSTAR_BITS_ONE",
        ),
        "for an invalid input",
    ),
    "the wrong parameter named": (
        *(SPARES, SOURCE, "PARAM_SWITCH_RATE;", "PARAM_COVERAGE;"),
        "the C blamed coverage, and should have blamed switch_rate",
    ),
    "a result written on failure": (
        *(SPARES, SOURCE, "return NSTAR_ERROR_DOMAIN;", "*out = 0; return NSTAR_ERROR_DOMAIN;"),
        "changed the result",
    ),
    "a missing null check": (SPARES, SOURCE, "(params == NULL) || ", "", "the C did not run"),
    "a syntax error": (SPARES, SOURCE, "return NSTAR_OK;", "return NSTAR_OK", "does not build"),
    "a search whose last step is wrong": (
        *(catalogue.checkpoint, "nstar_rt_root.c", "at + (at * step)", "at + (at * 0.01f)"),
        "the reference gives",
    ),
    "a count of a pair that is one off, and costs all but the same": (
        *(flat_valley(), "nstar_trial.c", "out->n = ", "out->n = 1u + ", "the reference gives"),
    ),
    "never for the count of a pair": (
        catalogue.watchdog_timer.with_outputs("best_policy"),
        *("nstar_watchdog_timer.c", "out->n = ", "out->n = NSTAR_NEVER; (void)", "got never, "),
    ),
    "never for a real optimum": (
        *(
            catalogue.rejuvenation.with_outputs("cheapest_interval"),
            "nstar_rt_search.h",
            "24.0f * NSTAR_EPSILON",
            "1e30f",
        ),
        "got never",
    ),
}


def plant(folder, model, file, old, new):
    package.generate(model, folder)
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))


@pytest.mark.parametrize(
    "fault", [pytest.param(name, marks=[pytest.mark.ci] * ("pair" in name)) for name in FAULTS]
)
def test_the_fault_is_caught(tmp_path, fault):
    model, file, old, new, expected = FAULTS[fault]
    plant(tmp_path, model, file, old, new)
    report = package.check(model, source=tmp_path, samples=35)
    assert not report.passed
    assert expected in str(report)


def test_without_a_fault_the_same_check_passes(tmp_path):
    package.generate(SPARES, tmp_path)
    assert package.check(SPARES, source=tmp_path, samples=35).passed


def test_a_failure_gives_its_input_junit_and_a_command_that_repeats_it(nstar, tmp_path):
    plant(tmp_path / "fw", *FAULTS["an off-by-one"][:4])
    first = nstar(
        "check watchdog_spares --outputs mttf,best_count --source fw --samples 9 --junit r.xml"
    )
    assert first.status == 1
    lines = first.out.splitlines()
    where = next(line for line in lines if line.startswith("    at error_rate="))
    command = next(line for line in lines if "repeat with" in line).partition("nstar ")[2]
    assert where in nstar(command).out
    assert "best_count" in shlex.split(command)

    cases = ElementTree.parse(tmp_path / "r.xml").findall("testsuite/testcase")
    assert [case.find("failure") is not None for case in cases] == [False, True]


def test_a_false_claim_of_one_optimum_fails():
    model = package.Model("two_dips", "")
    depth = model.number("depth", "", typical=(1, 2))
    n = model.count("n", "")
    model.minimize("best", (n - 3) ** 2 * (n - 30) ** 2 + 1000 - depth * n, n, "", unimodal=True)
    assert "declares a single optimum" in str(package.check(model, samples=5))
