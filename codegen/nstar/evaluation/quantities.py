"""Python's own values with units, as the text that the command line would take."""

import math
from datetime import timedelta
from typing import Any

import numpy as np

from nstar.errors import NstarError
from nstar.language.inputs import Input
from nstar.units import is_unit_word, is_wear

_NUMPY_UNITS = {
    **{"Y": "year", "M": "month", "W": "week", "D": "day", "m": "min"},
    **{"ps": "* 1e-3 ns", "fs": "* 1e-6 ns", "as": "* 1e-9 ns", "generic": ""},
}


def spelt_out(item: Input, value: Any) -> Any:
    """A time difference or a pint quantity as text. Anything else stays as it is."""
    if hasattr(value, "to_timedelta64"):  # that of pandas, which counts nanoseconds
        value = value.to_timedelta64()
    if isinstance(value, timedelta):
        return f"{value.total_seconds()!r} s"
    if isinstance(value, np.datetime64) or (isinstance(value, np.timedelta64) and np.isnat(value)):
        raise NstarError(f"{item.name} must be a number, not {value!r}")
    if isinstance(value, np.timedelta64):
        unit, step = np.datetime_data(value.dtype)
        return f"{int(value.astype(np.int64)) * step} {_NUMPY_UNITS.get(unit, unit)}"
    # Each registry of pint has a class of its own, and importing pint is slow.
    return _quantity_text(item, value) if hasattr(value, "to_root_units") else value


def _quantity_text(item: Input, quantity: Any) -> str | float:
    """The quantity's own registry converts it, except for wear, which keeps its unit."""
    name, (_, given) = item.name, quantity.to_tuple()
    counts_wear = any(is_wear(unit) for unit, _ in given)
    magnitude, units = (quantity if counts_wear else quantity.to_root_units()).to_tuple()
    powers = {unit: power for unit, power in units if unit != "count"}
    if "radian" in powers:
        raise NstarError(
            f"{name}: {quantity} holds an angle, which is what a cycle or a revolution is to pint; "
            'write it as text, like "500 cycles"'
        )
    if not all(map(is_unit_word, powers)):
        raise NstarError(
            f"{name}: {quantity} is in no unit of time, rate or wear (such as km); "
            "convert it, or give its magnitude in the unit that the model expects"
        )
    if given and not powers and item.time_power:
        raise NstarError(f"{name}: {quantity} is a pure number, not a {item.kind}")
    if np.iscomplexobj(magnitude):
        raise NstarError(f"{name} must be a real number, not {quantity}")
    number = float(magnitude)
    if not powers or not math.isfinite(number):
        return number
    words = (unit if power == 1 else f"{unit}^{float(power):g}" for unit, power in powers.items())
    return " ".join([repr(number), *words])
