"""What a check goes looking for, what it counts, and when it has not seen enough."""

import json
import math
from xml.etree import ElementTree

import pytest
from sympy import Max, Piecewise, ceiling, exp, log

import nstar as package
from calling import blank, search_inputs
from nstar import catalogue
from nstar.precision import F32
from nstar.verify import checker, parallel
from nstar.verify.calls import Reply
from nstar.verify.hunt import Finding, Hunt
from nstar.verify.judge import Case, Verdict
from nstar.verify.report import Failure


def only_output(model, **settings):
    (output,) = package.check(model, **settings).outputs
    return output


def test_a_measure_with_no_real_value_fails():
    model = blank()
    model.measure("value", log(model.probability("p", "", typical=(0.1, 0.9)) - 1), "")
    output = only_output(model, samples=40)
    assert (output.compared, output.refused) == (0, output.samples)
    assert "too few answers were compared: 0, and 30 are needed" in output.failures[-1].fault
    assert "no real answer" in output.failures[-1].fault


def test_an_optimum_that_is_always_past_the_limit_fails():
    model = blank()
    c, n = model.probability("c", "", typical=(0.1, 0.9)), model.count("n", "")
    model.minimize("best", n + 10**15 * (1 + c) / n, n, "", unimodal=True)
    assert "out of range" in only_output(model, samples=10).failures[-1].fault


def test_an_optimum_that_is_always_never_fails():
    output = only_output(
        catalogue.minimal_repair.with_fixed(error_shape=0.5).with_outputs("best_interval"),
        samples=10,
    )
    assert output.never == output.samples
    assert '"never"' in output.failures[-1].fault


def test_an_output_with_few_valid_inputs_needs_no_more():
    model = blank()
    n = model.count("n", "", typical=(1, 3))
    model.measure("value", 1 / n, "", where=n <= 3)
    output = only_output(model)
    assert (output.compared, output.failures) == (3, ())


def test_every_input_is_counted_once_and_every_kind_of_answer_is_met():
    output = only_output(catalogue.signature_tasks.with_outputs("best_count"))
    counts = output.compared, output.refused, output.never, output.too_small, output.unjudged
    assert sum(counts) == output.samples == 200
    assert {"finite", "lower end", "no answer"} <= output.kinds.keys()


def tried(model, verdict=lambda point: Verdict(), seed=0, samples=200):
    def examine(batch):
        return [
            Finding(x, is_typical, Reply(0, (), False, 0), verdict(x.point))
            for x, is_typical in batch
        ]

    (output,) = model.outputs.values()
    return list(Hunt(model, output, F32, seed, samples).findings(examine))


def one_input(formula):
    model = blank()
    model.measure("value", formula(model.number("x", "", typical=(0.01, 100))), "")
    return model


@pytest.mark.parametrize(
    ("formula", "place"),
    [
        (lambda x: (x**3 - 0.125) / (2 * x - 1), 0.5),
        (lambda x: Piecewise((1, x < 7.25), (x, True)), 7.25),
        (lambda x: Max(x**2, 6 * x), 6),
        (lambda x: x / log(x / 3), 3),
        (lambda x: ceiling(x / 64), 64),
        (lambda x: 1 / (exp(x / 4096) - exp(1)), 4096),
    ],
)
def test_the_boundary_and_both_its_sides_are_tried(formula, place):
    values = [finding.sample.point["x"] for finding in tried(one_input(formula))]
    assert place in values
    assert any(0.9 * place < x < place for x in values)
    assert any(place < x < 1.1 * place for x in values)


def test_inputs_go_far_beyond_their_ranges_and_are_seeded():
    model = one_input(exp)
    findings = tried(model)
    values = [finding.sample.point["x"] for finding in findings]
    assert min(values) < 1e-6 and max(values) > 1e6
    assert all(f.is_typical == (0.00999 < f.sample.point["x"] <= 100) for f in findings)
    assert tried(model) == findings != tried(model, seed=1)


def test_the_hunt_climbs_to_a_worse_error_than_it_drew():
    model = blank()
    a, b, c = (model.number(name, "", typical=(1e-3, 1e3)) for name in "abc")
    model.measure("value", a + b + c, "")

    def hill(point):
        return Verdict(error=1 / (0.01 + sum(math.log(x / 7) ** 2 for x in point.values())))

    errors = [finding.verdict.error for finding in tried(model, hill, samples=600)]
    assert max(errors) > 10 * max(errors[:300])


def test_a_rare_kind_of_answer_between_two_others_is_found():
    def kind(point):
        return Verdict(kind="low" if point["x"] < 5 else "rare" if point["x"] < 5.02 else "high")

    assert "rare" in {finding.verdict.kind for finding in tried(one_input(exp), kind)}


def test_what_was_done_is_kept_when_a_check_is_cut_short(tmp_path):
    def interrupt(output):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        package.check("simplex", samples=5, junit=tmp_path / "r.xml", on_output=interrupt)
    cases = ElementTree.parse(tmp_path / "r.xml").findall("testsuite/testcase")
    assert [case.find("error") is not None for case in cases] == [False, True, True, True]


def test_each_line_is_printed_before_the_next_output_is_checked(nstar, monkeypatch):
    def findings(hunt, *arguments, first=iter([Hunt.findings])):  # noqa: B008
        return next(first, lambda *_: exit(9))(hunt, *arguments)

    monkeypatch.setattr(Hunt, "findings", findings)
    ran = nstar("check simplex --samples 5")
    assert (ran.status, ran.out.split()[:2]) == (9, ["ok", "simplex.reliability"])


def test_json_keeps_its_keys(nstar):
    whole = json.loads(nstar("check simplex --outputs mttf --samples 5 --json").out)
    assert whole.keys() == {"passed", "outputs"}
    assert whole["outputs"][0].keys() >= {
        *("model", "output", "precision", "samples", "invalid_samples", "worst_error"),
        *("near_ties", "failures", "command", "compared", "refused", "never", "too_small"),
    }


def test_a_brief_check_with_many_refusals_is_repeated_in_full(monkeypatch):
    model = catalogue.minimal_repair.with_outputs("cost_rate")
    brief = only_output(model, brief=True)
    by_chance = Failure("5 of 40 were refused")
    monkeypatch.setattr(
        checker,
        "_too_many_refused",
        lambda model, output, findings: by_chance if len(findings) == brief.samples else None,
    )
    again = only_output(model, brief=True)
    assert again.failures == ()
    assert again.samples == 5 * brief.samples


def test_a_check_on_two_cores_finds_what_it_does_on_one(two_cores, monkeypatch):
    on_two = package.check("minimal_repair", samples=40)
    monkeypatch.setattr(parallel, "_usable_cores", lambda: 1)
    assert on_two.passed
    assert package.check("minimal_repair", samples=40) == on_two


@pytest.mark.parametrize(
    ("most", "count", "is_right"),
    [(3.00000024, 2, True), (2.99999976, 3, True), (3.5, 2, False), (2.5, 3, False)],
)
def test_a_count_of_a_pair_may_be_a_nudge_from_the_edge_of_a_requirement(most, count, is_right):
    model, c, d, s, m, n, t = search_inputs()
    model.minimize("best", d / n + t / s + s / t, (n, t), "", subject_to=c * n <= m)
    case = Case(model, model.outputs["best"], {"c": 1, "d": 100, "s": 1, "m": most}, F32, 4096)
    assert (case.judge(Reply(0, (count, 1.0), False, 0)).fault is None) == is_right
