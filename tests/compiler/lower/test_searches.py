import math

import pytest
import sympy
from sympy import Max, Piecewise, Sum, ceiling, exp, log

import nstar
from calling import blank, c_answers, c_replies
from nstar import NstarError
from nstar.precision import F32, F64
from nstar.verify.calls import ERROR_RANGE


def inputs():
    model = blank()
    c = model.cost("c", "", typical=(0.1, 100))
    d = model.cost("d", "", typical=(1, 1e4))
    s = model.duration("s", "", typical=(1, 1e4))
    p = model.probability("p", "", typical=(0.5, 0.9999))
    return model, c, d, s, p, model.count("n", ""), model.time("t", "")


@pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
@pytest.mark.parametrize("unimodal", [False, True])
def test_ties_never_and_the_limits(unimodal, precision):
    model, c, d, s, p, n, t = inputs()
    for name, cost, over in [
        ("balance", c * n + d / n, n),
        ("falling", c + d / n, n),
        ("lives", (c * n + d) * (1 - p) / (1 - p**n), n),
        ("interval", c * s / t + d * t / s, t),
        ("decaying", d * exp(-t / s) + c, t),
        ("rising", c * t / s + d, t),
    ]:
        model.minimize(name, cost, over, "", unimodal=unimodal)
    expected = [
        ("balance", {"d": 12}, 3),  # 3 and 4 cost the same
        ("balance", {"d": 2}, 1),
        ("balance", {"d": 1e10}, 100_000),
        ("falling", {}, math.inf),
        ("lives", {"p": 1}, math.inf),
        ("lives", {"p": 0.5, "d": 1e6}, 19),
        ("interval", {"c": 4, "s": 3}, 6),
        ("interval", {"c": 1e-18, "s": 1e-9}, 1e-18),
        ("decaying", {}, math.inf),
        ("rising", {}, 0),
    ]
    got = c_answers(model, [case[:2] for case in expected], precision)
    assert got == pytest.approx([case[2] for case in expected], rel=2e-6, abs=0)
    for name, values, right in expected:
        assert model.evaluate(name, **{"c": 1, "d": 1, "s": 1, "p": 1} | values) == pytest.approx(
            right, abs=0, rel=1e-12
        )
    beyond = c_replies(model, [("balance", {"d": d}) for d in (1e14, 1e30)], precision)
    assert [reply.status for reply in beyond] == [ERROR_RANGE] * 2


def test_the_ladder_finds_every_count_around_its_rungs():
    model, c, d, _, p, n, _ = inputs()
    model.minimize("best", c * n + d * p**n, n, "", unimodal=True)
    counts = [n + step for n in (16, 32, 64, 1024, 2**17) for step in (-1, 0, 1, 2)]
    ratio = 1 - 2**-14
    questions = [("best", {"p": ratio, "d": ratio ** (0.5 - n) / (1 - ratio)}) for n in counts]
    assert c_answers(model, questions, F64) == counts


def test_the_global_optimum_is_found_without_a_declaration():
    model, c, d, s, p, n, t = inputs()
    j = sympy.Symbol("j")
    for i, (cost, over) in enumerate(
        [
            (c * n + d * p**n - d * exp(-((n - 40) ** 2) / 20) / 2, n),
            ((log(t / s) ** 2 - 4) ** 2 + c / 100 * log(t / s), t),
            (Piecewise((c * s / t + d, t < s), (c * s / t + t / s, True)), t),
            (abs(t / s - c) + 1, t),
            (Max(c * n, d / n), n),
            (Max(c, d / n), n),
            (n * c + d * ceiling(100 / n), n),
            (
                (c + d * log(1 + t / s) ** 2) / t + c / d / 100 * t / s**2,
                t,
            ),  # a dip, then a lower one
            ((c + d * Sum(sympy.sqrt(j), (j, 1, n)) / 1000) / n, n),
        ]
    ):
        model.minimize(f"best_{i}", cost, over, "")
    model.smallest("enough", 1 - (1 - p) ** n >= 1 - 1 / (d + 1), n, "")
    model.smallest("long_enough", 1 - exp(-t / s) >= p, t, "")
    report = nstar.check(model, samples=10)
    assert report.passed, str(report)


def test_a_dip_loses_to_a_cost_that_falls_lower_for_ever():
    model, c, d, s, _, _, t = inputs()
    model.minimize("best", (c + d * log(1 + t / s) ** 2) / t, t, "")
    (output,) = nstar.check(model, samples=10).outputs
    assert output.never == output.samples
    assert [failure.inputs for failure in output.failures] == [""]  # none is wrong, none compared


def test_a_pair_is_the_best_of_both():
    model, c, d, s, _, n, t = inputs()
    model.minimize("pair", c * n + d * (t / s + s / t / n**2), (t, n), "")
    values = {"c": 1, "d": 50, "s": 20}
    assert c_answers(model, [("pair", values)]) == [(10, pytest.approx(2))]
    assert model.evaluate("pair", **values) == {"n": 10, "t": pytest.approx(2)}


@pytest.mark.parametrize(
    "threshold",
    [
        lambda n, ratio: n * (n - 1) >= ratio,
        lambda n, ratio: n * (n + 1) >= 1.1 * ratio,
        lambda n, ratio: n * (n + 1) <= ratio,
        lambda n, ratio: n * (n + 1) + 0.01 >= ratio,
    ],
)
def test_a_wrong_count_threshold_is_refused_with_a_counterexample(tmp_path, threshold):
    model, c, d, _, _, n, _ = inputs()
    model.minimize("best", c * n + d / n, n, "", threshold=threshold(n, d / c))
    with pytest.raises(NstarError, match=r"does not match its objective: at c=.* d=.* n=\d+ it"):
        nstar.generate(model, tmp_path)


def test_youngs_approximation_is_no_threshold(tmp_path):
    model, _, _, s, _, _, t = inputs()
    lam = model.rate("lam", "", typical=(1e-8, 1e-4))
    model.minimize("best", (exp(lam * (t + s)) - 1) / t, t, "", threshold=lam * t**2 >= 2 * s)
    with pytest.raises(NstarError, match="does not match its objective"):
        nstar.generate(model, tmp_path)


def test_a_pair_lets_the_time_follow_the_count():
    model, c, d, s, _, n, t = inputs()
    model.minimize("best", (d + n * c) * s / (n * t) + t * (n + 5) / s, (n, t), "")
    ratios = [0.3, 1.1, 3, 20, 333, 2000]
    got = c_answers(model, [("best", {"d": ratio}) for ratio in ratios])
    assert [count for count, _ in got] == [
        min(range(1, 200), key=lambda k: (ratio + k) * (k + 5) / k) for ratio in ratios
    ]


def test_a_tie_does_not_meet_a_strict_inequality():
    model, _, d, _, _, n, _ = inputs()
    model.smallest("majority", 2 * n > d, over=n, doc="")
    model.smallest("half", 2 * n >= d, over=n, doc="")
    questions = [(name, {"d": d}) for name in ("majority", "half") for d in (6, 7)]
    assert c_answers(model, questions) == [4, 4, 3, 4]


def test_an_inequality_that_holds_only_at_first_is_refused(tmp_path):
    model, _, _, s, p, _, t = inputs()
    model.smallest("life", exp(-t / s) >= p, over=t, doc="")
    with pytest.raises(NstarError, match="holds at first and then fails"):
        nstar.generate(model, tmp_path)


def test_whole_quotients_round_exactly():
    model, _, _, s, _, n, _ = inputs()
    model.measure("weeks", ceiling(n / 7), "")
    model.measure("minutes", sympy.floor(s / 41), "")
    questions = [("weeks", {"n": 7 * k}) for k in range(1, 200)]
    questions += [("minutes", {"s": 41 * k}) for k in range(1, 200)]
    assert c_answers(model, questions) == [*range(1, 200)] * 2


def test_a_threshold_whose_terms_underflow_is_not_taken_as_met():
    model = nstar.catalogue.reset_window.with_outputs("min_reset_limit")
    values = {"error_scale": 100, "error_shape": 3, "window": 130, "coverage": 1}
    values |= {"switch_success_prob": 0.5, "unit_cost": 20, "failure_cost": 4e7}
    assert c_answers(model, [("min_reset_limit", values)]) == [math.inf]
