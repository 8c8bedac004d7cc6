"""Tables keep their regret, by closed forms that owe nothing to nstar."""

import math

import numpy as np
import pytest

from calling import blank
from nstar.errors import NstarError
from nstar.precision import F32, F64
from nstar.tables.building import table_of
from nstar.verify.calls import ERROR_DOMAIN, ERROR_INFEASIBLE
from tables.tabling import c_values, spread, tabled, trial


def answered(model, precision=F32):
    columns = spread(model)
    statuses, values = c_values(model, columns, precision)
    (output,) = model.outputs.values()
    with np.errstate(all="ignore"):
        twin = table_of(model, output, precision).decide(np.column_stack([*columns.values()]))[0]
    np.testing.assert_allclose(values, twin, rtol=2e-7)  # what the builder judged is what runs
    return *columns.values(), statuses, *values


@pytest.mark.parametrize("precision", [F32, F64], ids=["f32", "f64"])
def test_a_time(precision):
    a, b, _, t = answered(tabled("time", a=(1e-3, 1e6), b=(1, 10)), precision)
    best = (a / 2) ** (1 / 3)
    assert ((a / t + b + t**2) / (a / best + b + best**2)).max() <= 1.001


@pytest.mark.ci
def test_a_count():
    a, b, _, n = answered(tabled("count", a=(1, 1e4), b=(1, 10)))
    counts = np.arange(1, 120)[:, None]
    assert ((a / n + b * n) / (a / counts + b * counts).min(0)).max() <= 1.001
    assert n.min() == 1 and n.max() > 90


@pytest.mark.ci
@pytest.mark.parametrize("limit", [None, 2])
def test_sharp_steps_of_a_small_count_get_a_switch_each(limit):
    model = blank()
    loss, risk, floor = (model.number(name, "", typical=(1, 10)) for name in ("a", "b", "c"))
    n = model.count("n", "", start=0)
    cost = n + floor + loss * risk ** (n + 1) / (1 + n)
    model.minimize("spares", cost, n, "", subject_to=() if limit is None else n <= limit)
    model = model.with_table({"a": (10, 1e7), "b": (1e-5, 1e-2), "c": (0.01, 0.1)})
    a, b, c, _, got = answered(model)
    counts = np.arange(9 if limit is None else limit + 1)[:, None]
    best = (counts + c + a * b ** (counts + 1) / (1 + counts)).min(0)
    assert ((got + c + a * b ** (got + 1) / (1 + got)) / best).max() <= 1.001
    assert set(got) == set(range((limit or 3) + 1))


@pytest.mark.ci
def test_a_pair_whose_time_is_never_from_the_second_count_on():
    model = blank()
    a, b = (model.number(name, "", typical=(1, 10)) for name in "ab")
    n, t = model.count("n", ""), model.time("t", "")
    model.minimize("pair", a / n + n + (n - 1.5) / (1 + t / b) + 1 / (1 + t) ** 2, (n, t), "")
    a, b, _, n, t = answered(model.with_table({"a": (0.5, 300), "b": (3, 10)}, max_regret=0.005))

    def cost(n, t):
        return a / n + n + (n - 1.5) / (1 + t / b) + 1 / (1 + t) ** 2

    at_first = np.min([cost(1, x) for x in np.geomspace(0.5, 50, 200)], axis=0)
    best = np.min([at_first, *(cost(k, math.inf) for k in range(2, 20))], axis=0)
    assert (cost(n, t) / best).max() <= 1.005
    assert (t[n == 1] < 50).all() and n.max() > 10


def test_a_region_of_never():
    a, b, _, t = answered(tabled("or_never", a=(0.125, 1), b=(1, 10)))

    def cost(t):
        return a / t + (b - 2) / (1 + 1 / t) + 9

    with np.errstate(all="ignore"):
        best = np.where(b - 2 > a, 1 / (np.sqrt((b - 2) / a) - 1), math.inf)
    assert (cost(t) / cost(best)).max() <= 1.001
    assert (t[b < 1.5] == math.inf).all() and (t[b > 5] < 2).all()


def test_no_answer_lies_between_two_optima():
    a, b, _, t = answered(tabled("two_dips", a=(1, 10), b=(1, 10)))
    near, far = 2 + np.log(b) / 3, 2 + np.log(a) / 2
    cost = np.where(t < 30, near + np.log(t / a) ** 2, far + np.log(t / (100 * b)) ** 2)
    assert (cost / np.minimum(near, far)).max() <= 1.001
    assert 0.2 < (t < 30).mean() < 0.8


def test_a_pair_s_time_suits_its_count():
    a, b, _, n, t = answered(tabled("pair", 0.005, a=(1, 2), b=(1, 100)))
    counts = np.arange(1, 40)[:, None]
    best = (2 * np.sqrt((a * (counts - 1) + b) * (counts + 1) / counts)).min(0)
    assert ((a * (n - 1) + b + n * t**2 * (n + 1)) / (n * t) / best).max() <= 1.005
    assert len(set(n)) > 5


def test_the_longest_time_meets_its_requirement_or_is_refused():
    a, b, statuses, t = answered(tabled("longest", a=(1, 1e3), b=(0.5, 10)))
    is_met, limit = statuses == 0, a / b - 1
    assert set(statuses) == {0, ERROR_INFEASIBLE} and (limit[~is_met] < 0.011).all()
    assert (t[is_met] > 0).all() and (t <= limit)[is_met].all()
    assert (t >= 0.999 * limit)[limit > 0.4].all()


@pytest.mark.ci
def test_the_fewest_is_never_too_few():
    a, b, _, n = answered(tabled("fewest", a=(1, 300), b=(1, 10)))
    assert (n * b >= a).all() and (n <= np.ceil(1.0101 * a / b)).all()


def test_a_count_reaches_a_limit_that_nothing_moves():
    a, _, n = answered(tabled("capped", a=(1, 1e4)))
    assert n.max() == 8 and (n[a > 60] == 8).all()


def test_inputs_of_every_kind():
    model = blank()
    celsius = model.number("celsius", "", typical=(-40, 125), signed=True)
    p = model.probability("p", "", typical=(0.1, 0.9), allow_zero=True)
    k, volts = (
        model.count("k", "", start=0),
        model.number("v", "", (-5, 5), signed=True, argument=True),
    )
    model.minimize("best", 1 + (volts - celsius / 50 - p + k / 4) ** 2, volts, "")
    model = model.with_table({"celsius": (-40, 125), "p": (0, 1), "k": (0, 6)}, max_regret=0.01)
    grid = np.meshgrid(np.linspace(-40, 125, 34), [-0.0, 1e-40, 0.25, 0.9375, 1], np.arange(7.0))
    c, p, k = (x.ravel() for x in grid)
    _, (v,) = c_values(model, {"celsius": c, "p": p, "k": k})
    assert ((v - c / 50 - p + k / 4) ** 2).max() <= 0.01 and v.min() < -2 and v.max() > 3
    outside = {
        "celsius": [-40.00001, 125.00001, math.nan, 0, 0],
        "p": [0, 0, 0, -1e-40, 0],
        "k": [0, 0, 0, 0, 7],
    }
    assert set(c_values(model, {k: np.array(x) for k, x in outside.items()})[0]) == {ERROR_DOMAIN}


def test_a_table_that_cannot_fit_names_its_dearest_input():
    ranges = {"a": (1, 1e4), "b": (1, 1.1)}
    model = trial().with_outputs("count").with_table(ranges, max_regret=1e-5, max_flash=720)
    with pytest.raises(NstarError, match=r"720 bytes .* reached a regret of .*%\. a costs most"):
        table_of(model, model.outputs["count"], F32)
