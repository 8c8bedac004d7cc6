"""`Model.evaluate` with units and arrays."""

import math
import re
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pint
import pytest
import sympy
from pytest import approx

from nstar import Model, NstarError, catalogue

UNITS = pint.UnitRegistry()
UNITS.define("landing = [landings]")
Q = UNITS.Quantity

MODEL = Model("echo", "Gives its inputs back.")
SPAN = MODEL.duration("span", "", typical=(1, 10), allow_zero=True)
RATE = MODEL.rate("rate", "", typical=(1, 10))
SHARE = MODEL.probability("share", "", typical=(0.1, 0.9))
N, T = MODEL.count("n", ""), MODEL.time("t", "")
for symbol in (SPAN, RATE, SHARE):
    MODEL.measure(symbol.name, symbol, "")
MODEL.measure("events", SPAN * RATE, "", where=SPAN * RATE < 1000)
MODEL.measure("in_hours", sympy.exp(-SPAN), "")
MODEL.smallest("tries", SHARE**N <= 0.01, N, "")
MODEL.minimize("pair", (N - 3) ** 2 + T / SPAN + SPAN / T, (N, T), "", unimodal=True)


@pytest.mark.parametrize("value", [2.5, "2.5", np.float32(2.5), Decimal("2.5"), Fraction(5, 2)])
def test_a_plain_number_gives_a_plain_float(value):
    for given in (value, np.array(value)):
        result = MODEL.evaluate("span", span=given)
        assert (type(result), result) == (float, 2.5)


def test_plain_counts_pairs_and_never():
    assert repr(MODEL.evaluate("tries", share=0.5)) == "7"
    assert MODEL.evaluate("tries", share=1) == math.inf
    pair = MODEL.evaluate("pair", span=2)
    assert (pair, type(pair["n"])) == ({"n": 3, "t": approx(2)}, int)


@pytest.mark.parametrize(
    ("name", "value", "expected"),
    [
        ("span", "1h 30min", 5400),
        ("span", timedelta(minutes=90), 5400),
        ("span", np.timedelta64(90, "m"), 5400),
        ("span", np.timedelta64(3, "10ms"), 0.03),
        ("span", np.timedelta64(3, "ps"), 3e-12),
        ("span", pd.Timedelta(1500, "ns"), 1.5e-6),
        ("span", Q(1, "fortnight"), 14 * 86400),
        ("span", Q(5, "mile"), 5),
        ("span", Q(5, "landing"), 5),
        ("span", "2 million cycles", 2e6),
        ("rate", "1/day", 1 / 86400),
        ("rate", Q(2, "kHz"), 2000),
        ("rate", Q(36, "count/hour"), 0.01),
        ("rate", Q(2, "1/km"), 2),
        ("share", "99%", 0.99),
        ("share", Q(99, "percent"), 0.99),
    ],
)
def test_a_value_with_a_unit_gives_seconds_or_its_wear(name, value, expected):
    assert MODEL.evaluate(name, **{name: value}) == approx(expected, rel=1e-14, abs=0)


def test_the_time_unit_is_that_of_the_result_and_of_bare_numbers():
    assert MODEL.evaluate("span", span="90 min", time_unit="hours") == 1.5
    assert MODEL.evaluate("rate", rate="1/h", time_unit="day") == 24
    assert MODEL.evaluate("events", span=2, rate="1/min", time_unit="h") == 120
    assert MODEL.evaluate("span", span=Q(1, "mile"), time_unit="km") == 1.609344
    assert MODEL.evaluate("in_hours", span="60 min", time_unit="h") == approx(math.exp(-1))


def test_zero_and_never_need_no_unit():
    assert MODEL.evaluate("events", span=0, rate="1/day") == 0
    life = {"life_scale": "2 s", "life_shape": 1, "planned_cost": 1, "failure_cost": 4}
    assert catalogue.age_replacement.evaluate("cost_rate", t="never", **life) == approx(2)


def test_a_fixed_time_needs_its_unit_named():
    fixed = MODEL.with_fixed(span=2)
    assert fixed.evaluate("events", rate="1/min", time_unit="h") == 120
    with pytest.raises(NstarError, match="span is fixed at a bare number"):
        fixed.evaluate("events", rate="1/min")


def test_an_input_may_be_called_time_unit():
    model = Model("m", "")
    model.measure("twice", 2 * model.number("time_unit", "", typical=(1, 2)), "")
    assert model.evaluate("twice", time_unit=4) == 8


@pytest.mark.parametrize(
    "spans",
    [
        ["1 min", timedelta(minutes=2)],
        (60, 120),
        range(60, 121, 60),
        np.array([1, 2], "timedelta64[m]"),
        pd.Series([60, 120], index=[7, 3]),
        pd.Series(pd.to_timedelta([1, 2], unit="min")),
        Q([1, 2], "min"),
        [Q(1, "min"), Q(120, "s")],
    ],
    ids=lambda spans: type(spans).__name__,
)
def test_each_kind_of_array(spans):
    result = MODEL.evaluate("span", span=spans)
    assert (type(result), result.tolist()) == (np.ndarray, [60, 120])


def test_arrays_broadcast():
    table = [[1, 2, 3], [10, 20, 30]]
    assert MODEL.evaluate("events", span=[[1], [10]], rate=[1, 2, 3]).tolist() == table
    assert MODEL.evaluate("span", span=pd.DataFrame(table)).tolist() == table
    assert MODEL.evaluate("span", span=[]).shape == (0,)


def test_arrays_of_counts_and_of_pairs_are_floats():
    assert MODEL.evaluate("tries", share=["50%", 1]).tolist() == [7, math.inf]
    pair = MODEL.evaluate("pair", span=["1 min", "2 min"])
    assert (pair["n"].dtype, list(pair["n"]), list(pair["t"])) == (float, [3, 3], approx([60, 120]))


def endless():
    nested = []
    nested.append(nested)
    return nested


@pytest.mark.parametrize(
    ("output", "values", "message"),
    [
        ("rate", {"rate": "30 days"}, "rate: '30 days' is a duration, not a rate"),
        ("rate", {"rate": timedelta(1)}, "rate: '86400.0 s' is a duration, not a rate"),
        ("share", {"share": Q(1, "s")}, "share: '1.0 second' is a duration"),
        ("span", {"span": Q(1, "kg")}, "span: 1 kilogram is in no unit of time"),
        ("rate", {"rate": Q(60, "rpm")}, "holds an angle"),
        ("span", {"span": Q(5, "percent")}, "is a pure number, not a duration"),
        ("span", {"span": np.datetime64(1, "ns")}, "span must be a number"),
        ("span", {"span": np.array([1, "NaT"], "timedelta64[s]")}, "span[1] must be a number"),
        ("span", {"span": Q(1j, "s")}, "span must be a real number"),
        ("span", {"span": "-1 h"}, "span must be >= 0, not -1 h"),
        ("span", {"span": "soon"}, "span must be a number, not 'soon'"),
        ("span", {"span": 1, "time_unit": "m"}, "is ambiguous"),
        ("events", {"span": 2, "rate": "1/day"}, "rate has a unit and span has none"),
        ("span", {"span": ["1 h", "1/2"]}, "span[0] has a unit and span[1] has none"),
        ("events", {"span": "1 km", "rate": "1/day"}, "rate: '1/day' counts clock time"),
        ("events", {"span": "1 km", "rate": "1/mile"}, "count in km and mile"),
        ("in_hours", {"span": "1 h"}, "assumes a unit of time"),
        ("span", {"span": [[1, 2], [3, -4]]}, "span[1][1] must be >= 0, not -4"),
        ("span", {"span": [1, None]}, "span[1] must be a number, not None"),
        ("span", {"span": [[1, 2], [3]]}, "span[1] has the shape (1,)"),
        ("events", {"span": [1, 2000], "rate": 1}, "at index [1], where span = 2000: echo.events"),
        ("events", {"span": []}, "echo.events needs a value for rate"),
        ("events", {"span": [1, 2], "rate": [1, 2, 3]}, "do not match: span (2,), rate (3,)"),
        ("events", {"span": np.ones((101, 1)), "rate": np.ones(100)}, "the limit is 10,000"),
        ("span", {"span": range(10**30)}, "the limit is 10,000"),
        ("span", {"span": [[1] * 10**4] * 10**4}, "the limit is 10,000"),
        ("span", {"span": endless()}, "nested too deeply"),
    ],
)
def test_a_refusal_names_its_cause(output, values, message):
    with pytest.raises(NstarError, match=re.escape(message)):
        MODEL.evaluate(output, **values)
