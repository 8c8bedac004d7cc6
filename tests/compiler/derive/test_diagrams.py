import math

import pytest
from sympy import exp

import nstar
from calling import blank, c_answers
from nstar import Diagram, NstarError


def rates():
    model = blank()
    return (
        model,
        model.rate("lam", "", typical=(1e-9, 1e-3)),
        model.rate("mu", "", typical=(1e-3, 1e3)),
    )


def chain(*edges):
    diagram = Diagram(start=edges[0][0])
    for source, target in edges:
        diagram.on(source, target, rate=1)
    return diagram


def test_timers_and_costs_match_a_renewal_argument():
    model, lam, mu = rates()
    t = model.time("t", "", typical=(1, 1e6))
    unit = Diagram(start="up")
    unit.on("up", "down", rate=lam, cost=100)
    unit.after("up", "up", delay=t, cost=1)
    unit.on("down", "up", rate=mu)
    unit.charge("down", 7 * mu)
    timeouts = 1 / (exp(lam * t) - 1)
    cycle = 1 / lam + 1 / mu
    pairs = [
        (unit.mean_time_to("down"), 1 / lam),
        (unit.cost_to("down"), 100 + timeouts),
        (unit.long_run("down"), 1 / mu / cycle),
        (unit.entry_rate("up"), 1 / cycle),
        (unit.cost_rate(), (107 + timeouts) / cycle),
    ]
    values = {"lam": 0.25, "mu": 2, "t": 3}
    for i, (measure, _) in enumerate(pairs):
        model.measure(f"value_{i}", measure, "", where=t > 0)
    right = [float(formula.subs({lam: 0.25, mu: 2, t: 3})) for _, formula in pairs]
    assert [model.evaluate(name, **values) for name in model.outputs] == pytest.approx(right)
    assert c_answers(model, [(name, values) for name in model.outputs]) == pytest.approx(right)


@pytest.mark.ci
def test_a_stiff_chain_of_fifty_states_meets_the_contract():
    model, lam, mu = rates()
    shock = model.rate("shock", "", typical=(1e-12, 1e-6))
    pool = Diagram(start="0")
    for out in range(49):
        pool.on(str(out), str(out + 1), rate=(49 - out) * lam)
        pool.on(str(out), "49", rate=shock)
        pool.on(str(out + 1), str(out), rate=mu)
    model.measure("mttf", pool.mean_time_to("49"), "")
    model.measure("degraded", 1 - pool.long_run("0", "1"), "")
    report = nstar.check(model, samples=35)
    assert report.passed, str(report)


def test_optima_work_over_steady_and_transient_measures():
    model, lam, mu = rates()
    price = model.cost("price", "", typical=(1e-6, 1e-2))
    t = model.time("t", "")
    pair = Diagram(start="two")
    pair.on("two", "one", rate=2 * lam)
    pair.on("one", "none", rate=lam)
    model.minimize("renewal", (price + pair.reached_by(t, "none")) / t + lam**2 * t, t, "")
    pair.after("one", "service", delay=t)
    pair.on("service", "two", rate=mu)
    pair.on("none", "two", rate=lam)
    model.maximize("patience", pair.long_run("two", "one"), t, "")
    report = nstar.check(model, samples=10)
    assert report.passed, str(report)


def test_expected_entries_of_a_two_state_chain():
    model, lam, mu = rates()
    t = model.time("t", "")
    unit = Diagram(start="up")
    unit.on("up", "down", rate=lam)
    unit.on("down", "up", rate=mu)
    model.measure("failures", unit.entries_by(t, "down"), "")
    right = 2 * 3 * 4 / 5 + 4 / 25 * (1 - math.exp(-20))
    assert c_answers(model, [("failures", {"lam": 2, "mu": 3, "t": 4})]) == [pytest.approx(right)]


def with_timer():
    diagram = chain(("up", "down"))
    diagram.after("up", "service", delay=1)
    return diagram


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda: chain(("up", "down")).mean_time_to("dwon"), "did you mean 'down'"),
        (
            lambda: chain(("up", "worn"), ("wornn", "down")).mean_time_to("down"),
            r"'wornn' \(a misspelling of 'worn'\?\) cannot be reached",
        ),
        (
            lambda: chain(("up", "down"), ("up", "safe")).mean_time_to("down"),
            "may never be reached",
        ),
        (lambda: chain(("up", "down"), ("up", "safe")).long_run("down"), "several closed classes"),
        (lambda: chain(("up", "down")).mean_time_to("up"), "one of its own targets"),
        (lambda: with_timer().reached_by(1, "down"), "exponential transitions only"),
        (lambda: with_timer().after("up", "down", delay=2), "two timers"),
        (lambda: chain(("up", "down")).on("up", "down", rate=-1), "positive rate"),
        (lambda: chain(*((str(i), str(i + 1)) for i in range(256))), "limit is 256 states"),
        (
            lambda: chain(*((str(i), str(i + 1)) for i in range(64))).reached_by(1, "64"),
            "limit is 64 states",
        ),
    ],
)
def test_a_faulty_diagram_is_refused_with_the_reason(ask, message):
    with pytest.raises(NstarError, match=message):
        ask()
