"""The comparison on which the other tests here rest notices each kind of change."""

import math

import pytest

from release.matching import differences

THEN = {"count": 3, "pair": [1.5, math.inf], "unit": None, "flash": 9, "threshold": "a >= b"}


def test_a_new_key_rounding_a_size_and_an_equal_form_are_no_change():
    changes = {"new": 1, "pair": [1.5 + 1e-15, math.inf], "flash": 8, "threshold": "a - b >= 0"}
    assert differences(THEN, THEN | changes) == []


@pytest.mark.parametrize(
    "now",
    [
        {key: value for key, value in THEN.items() if key != "unit"},
        THEN | {"count": 4},
        THEN | {"count": 3.0},
        THEN | {"pair": [1.5001, math.inf]},
        THEN | {"pair": [1.5, 1e308]},
        THEN | {"pair": [1.5]},
        THEN | {"unit": "s"},
        THEN | {"flash": "9"},
        THEN | {"threshold": "a >= 2*b"},
    ],
)
def test_a_change_is_named(now):
    assert len(differences(THEN, now)) == 1
