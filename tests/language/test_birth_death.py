"""Diagrams sized by a count, against closed forms and against the same chain drawn out."""

import math

import mpmath as mp
import numpy as np
import pytest
from sympy import Eq, Min

import nstar
from calling import assert_passes, blank, c_answers, c_replies
from nstar import BirthDeath, Diagram, NstarError
from nstar.precision import F32, F64
from nstar.report import drawings
from nstar.report.equations import diagrams

each_precision = pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])


def wearing():
    model = blank()
    shock = model.rate("shock", "", typical=(1e-6, 1e-3))
    heal = model.rate("heal", "", typical=(1e-6, 1e-3), allow_zero=True)
    death = model.rate("death", "", typical=(1e-9, 1e-5), allow_zero=True)
    price = model.number("price", "", typical=(-5, 5), signed=True)
    n = model.count("n", "", start=0, typical=(1, 40))
    t = model.time("t", "", typical=(1e2, 1e7))
    wear = BirthDeath("wear", top=n)
    level = wear.level
    wear.up(shock)
    wear.down(heal)
    model.measure("mean_level", wear.long_run(level), "")
    model.measure("net", wear.long_run(level - price), "")
    model.measure("busy", 1 - wear.long_run(Eq(level, 0)), "")
    model.measure("passage", wear.mean_time_to(n), "")
    model.measure("level_at", wear.mean_at(t, level), "")
    model.measure("worn", wear.reached_by(t, n), "")
    model.measure("lasts", 1 - wear.reached_by(t, n), "")
    wear.out(death * (level + 1))
    model.measure("life", wear.mean_time_to(), "")
    model.measure("bill", wear.cost_to(10, per_time=price * level**2), "")
    return model


MODEL = wearing()


def assert_both_give(questions, right, precision, epsilons=64):
    given = dict.fromkeys(MODEL.inputs, 1)
    reference = [MODEL.evaluate(name, **given | values) for name, values in questions]
    assert reference == pytest.approx(right, rel=1e-13, abs=0)
    got = c_answers(MODEL, questions, precision)
    assert got == pytest.approx(right, rel=epsilons * precision.epsilon, abs=0)


@each_precision
def test_a_walk_with_equal_rates_is_uniform_however_long(precision):
    counts = (1, 7, 60, 3000)
    assert_both_give([("mean_level", {"n": n}) for n in counts], [n / 2 for n in counts], precision)
    passages = [n * (n + 1) / 2 for n in counts]
    assert_both_give([("passage", {"n": n}) for n in counts], passages, precision)


@each_precision
@pytest.mark.parametrize(("n", "t"), [(1, 1e-20), (5, 60), (30, 3), (200, 190)])
def test_pure_births_take_an_erlang_time_in_both_tails(n, t, precision):
    point = {"heal": 0, "n": n, "t": float(np.float32(t))}
    with mp.workdps(40):
        worn = mp.gammainc(n, 0, point["t"], regularized=True)
        right = [float(worn), float(1 - worn)]
    assert_both_give([("worn", point), ("lasts", point)], right, precision, epsilons=2)


@each_precision
@pytest.mark.ci
def test_the_sharpest_change_that_the_c_takes_is_resolved(precision):
    times = (3700, 4000, 4100, 4500)
    got = c_answers(MODEL, [("lasts", {"heal": 0, "n": 4096, "t": t}) for t in times], precision)
    with mp.workdps(40):
        right = [float(mp.gammainc(4096, t, mp.inf, regularized=True)) for t in times]
    assert got == pytest.approx(right, rel=2 * precision.epsilon, abs=0)


def test_a_process_with_no_way_down_ends_at_the_top_and_has_no_levels_before_0():
    questions = [("mean_level", {"heal": 0, "n": 9}), ("passage", {"n": 0}), ("worn", {"n": 0})]
    assert_both_give([*questions, ("level_at", {"t": 0})], [9, 0, 1, 0], F32)


@pytest.mark.parametrize("spares", [2, 30])
def test_it_agrees_with_the_same_states_drawn_one_by_one(spares):
    model = blank()
    lam, mu = (model.rate(name, "", typical=(0.1, 10)) for name in ("lam", "mu"))
    levels, drawn = BirthDeath("failed", top=spares + 3), Diagram(start="0")
    levels.up(Min(3, spares + 3 - levels.level) * lam)
    levels.down(Min(levels.level, 2) * mu)
    for k in range(spares + 3):
        drawn.on(f"{k}", f"{k + 1}", min(3, spares + 3 - k) * lam)
        drawn.on(f"{k + 1}", f"{k}", min(k + 1, 2) * mu)
    down = [f"{k}" for k in range(spares + 1, spares + 4)]
    pairs = [
        (levels.long_run(levels.level > spares), drawn.long_run(*down)),
        (levels.mean_time_to(spares + 1), drawn.mean_time_to(down[0])),
        (levels.reached_by(50, spares + 1), drawn.reached_by(50, down[0])),
        (levels.mean_at(50, levels.level > spares), drawn.occupied_at(50, *down)),
    ]
    for i, (ours, theirs) in enumerate(pairs):
        model.measure(f"ratio_{i}", ours / theirs, "")
        assert model.evaluate(f"ratio_{i}", lam=0.75, mu=1.25) == pytest.approx(1, rel=1e-14)


def test_every_measure_passes_the_cross_check():
    assert_passes(nstar.check(MODEL, samples=20))


def test_too_many_levels_are_refused():
    replies = c_replies(MODEL, [("mean_level", {"n": 2**20}), ("worn", {"n": 5000})])
    assert [reply.status for reply in replies] == [4, 4]


def test_a_time_can_be_optimised():
    """With one level above 0, the chance of being there is a difference of two exponentials."""
    model = blank()
    a, b = (model.rate(name, "", typical=(0.1, 10)) for name in "ab")
    t = model.time("t", "")
    stages = BirthDeath("stage", top=1)
    stages.up(a)
    stages.out(b * stages.level)
    model.maximize("peak", stages.mean_at(t, stages.level), t, "", unimodal=True)
    assert c_answers(model, [("peak", {"a": 1, "b": 4})]) == pytest.approx([math.log(4) / 3], 1e-5)


def test_it_is_drawn_as_one_level_and_its_neighbours():
    (picture,) = drawings.mermaid(MODEL.with_outputs("life"))
    assert 's0(["wear = 0 to n"])' in picture
    assert 's0 -->|"heal"| s2' in picture
    ((start, arrows),) = diagrams(MODEL.with_outputs("life"))
    assert (start, [x.target for x in arrows]) == ("wear = 0", ["wear + 1", "wear - 1", "out"])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda d: d.mean_time_to(), "needs a level to reach"),
        (lambda d: d.mean_time_to(d.level), "must not depend on the level"),
        (lambda d: (d.out(1), d.long_run(1)), "keeps running"),
        (lambda d: d.down(-1), "positive rate"),
        (lambda d: BirthDeath("x", 3).long_run(1), r"needs a transition up\(\)"),
        (lambda d: BirthDeath("x", math.inf), "must be finite"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    diagram = BirthDeath("level", top=3)
    diagram.up(1)
    with pytest.raises(NstarError, match=message):
        mistake(diagram)


def test_a_top_that_is_no_count_is_refused(tmp_path):
    model = blank()
    diagram = BirthDeath("level", top=model.number("size", "", typical=(1, 9)))
    diagram.up(model.rate("rate", "", typical=(1, 9)))
    model.measure("time", diagram.mean_time_to(1), "")
    with pytest.raises(NstarError, match="must be counts"):
        nstar.generate(model, tmp_path)
