"""largest, subject_to, and searches over variables other than a count or a time."""

import math

import pytest
from sympy import exp, log

import nstar
from calling import assert_passes, blank, c_answers, c_replies
from nstar import NstarError
from nstar.precision import F32, F64
from nstar.verify.calls import ERROR_INFEASIBLE

NEVER, INFEASIBLE = math.inf, None


def requirements():
    model = blank()
    rate = model.rate("rate", "", typical=(1e-10, 1e-7))
    down = model.duration("down", "", typical=(60, 1e4))
    goal = model.probability("goal", "", typical=(1e-4, 0.1), allow_one=False)
    p = model.probability("p", "", typical=(0.01, 0.9), allow_one=False)
    c = model.cost("c", "", typical=(1, 1e3))
    ideal = model.number("ideal", "", typical=(-40, 85), signed=True)
    k = model.count("k", "", typical=(1, 40), argument=False)
    t, n = model.time("t", ""), model.count("n", "")
    z = model.number("z", "", typical=(-40, 125), signed=True, argument=True)
    q = model.probability("q", "", typical=(0.01, 0.99), argument=True)

    model.largest("window", down / t + rate * t / 2 <= goal, t, "")
    model.largest("mission", exp(-rate * t) >= 1 - c * goal / 10, t, "")
    model.largest("most", n * p / 64 < goal, n, "")
    model.largest("hottest", exp((z - ideal) / 10) <= c, z, "")
    model.smallest("least", 1 - (1 - q) ** k >= p, q, "")
    model.minimize("spares", n + c * p**n, n, "", unimodal=True, subject_to=[p**n <= goal, n <= k])
    model.minimize("warmth", (z - ideal) ** 2 + c, z, "", subject_to=z >= -30)
    model.maximize("sends", k * q * (1 - q) ** k, q, "")
    cost = c * n + 1000 * (t / down + down / t / n**2)
    model.minimize("pair", cost, (n, t), "", subject_to=t >= 10 * down * goal)
    return model


USUAL = {"rate": 2**-20, "down": 2, "goal": 0.25, "p": 0.5, "c": 1, "ideal": 20, "k": 10}
NARROW = 2**-9 * (1 + 2**-10)  # a little above the least that `window` can reach
ANSWERS = [
    ("window", {"goal": NARROW}, 2**20 * (NARROW + math.sqrt(NARROW**2 - 2**-18))),
    ("window", {"goal": 2**-10}, INFEASIBLE),
    ("mission", {"c": 20}, 2**20 * math.log(2)),
    ("mission", {"c": 80}, NEVER),
    ("most", {}, 31),  # 32 would tie
    ("most", {"goal": 2**-7}, INFEASIBLE),
    ("hottest", {"c": 2, "ideal": -30}, 10 * math.log(2) - 30),
    ("least", {"k": 2, "p": 0.75}, 0.5),
    ("spares", {"c": 100}, 6),
    ("spares", {"c": 100, "k": 4}, 4),
    ("spares", {"goal": 2**-8.5}, 9),
    ("spares", {"goal": 2**-12}, INFEASIBLE),
    ("warmth", {}, 20),
    ("warmth", {"ideal": -10}, -10),
    ("warmth", {"ideal": -35}, -30),
    ("sends", {"k": 3}, 0.25),
]


@pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
def test_the_c_gives_the_answers(precision):
    questions = [(name, USUAL | values) for name, values, _ in ANSWERS]
    replies = c_replies(requirements(), questions, precision)
    got = [x.values[0] if x.status == 0 else x.status for x in replies]
    right = [ERROR_INFEASIBLE if x is INFEASIBLE else x for *_, x in ANSWERS]
    assert got == pytest.approx(right, rel=2e-5)
    assert all(x.is_untouched for x in replies if x.status)


@pytest.mark.parametrize(("name", "values", "right"), ANSWERS)
def test_the_reference_gives_them(name, values, right):
    if right is INFEASIBLE:
        with pytest.raises(NstarError, match="no choice meets its requirement"):
            requirements().evaluate(name, **USUAL | values)
    else:
        assert requirements().evaluate(name, **USUAL | values) == pytest.approx(right, rel=1e-9)


def test_a_pair_meets_its_requirement():
    point = USUAL | {"c": 10, "goal": 0.05}
    (reply,) = c_replies(requirements(), [("pair", point)])
    assert reply.values == pytest.approx((7, 1))
    assert requirements().evaluate("pair", **point) == pytest.approx({"n": 7, "t": 1})


@pytest.mark.parametrize(
    ("declare", "message"),
    [
        (lambda m, x, t: m.minimize("a", x + t, x, ""), "needs argument=True"),
        (lambda m, x, t: m.minimize("a", x + t, t, "", subject_to=x), "subject_to of a must be"),
        (lambda m, x, t: m.largest("a", x * t, t, ""), "must be an inequality"),
    ],
)
def test_a_mistake_is_named(declare, message):
    model = blank()
    with pytest.raises(NstarError, match=message):
        declare(model, model.number("x", "", typical=(1, 2)), model.time("t", ""))


@pytest.mark.ci
@pytest.mark.parametrize("precision", ["f32", "f64"])
def test_they_meet_the_contract(precision):
    assert_passes(nstar.check(requirements(), precision=precision, samples=50))


def test_a_slope_of_one_term_may_still_change_sign():
    model = blank()
    a, t = model.number("a", "", typical=(0.5, 50)), model.time("t", "")
    c = model.number("c", "", typical=(0.1, 0.9))
    model.largest("last", exp(-(log(t / a) ** 2)) >= c, t, "")
    answers = c_answers(model, [("last", {"a": a, "c": math.exp(-1)}) for a in (1, 40)])
    assert answers == pytest.approx([math.e, 40 * math.e], rel=1e-6)
