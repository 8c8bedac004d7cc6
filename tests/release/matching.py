"""Compares an answer with the release's. Later versions may add keys, and little else."""

import math
import random

import sympy

# Wording, and what a check or a footprint measures of the C of its day: only the type must stay.
FREE_TO_CHANGE = {
    *("doc", "notes", "command", "fault", "inputs"),
    *("samples", "invalid_samples", "worst_error", "near_ties"),
    *("flash", "stack", "median_instructions", "worst_instructions", "found"),
}
TOLERANCE = 1e-9


def differences(then, now, at="", key=None):
    """A line for each thing that `then` holds, and that `now` has lost or changed."""
    if type(then) is not type(now):
        is_same = False
    elif key in FREE_TO_CHANGE:
        is_same = True
    elif isinstance(then, dict):
        lost = [f"{at}.{k} is gone" for k in then if k not in now]
        kept = (differences(then[k], now[k], f"{at}.{k}", k) for k in then if k in now)
        return lost + [line for lines in kept for line in lines]
    elif isinstance(then, list) and len(then) == len(now):
        return differences(dict(enumerate(then)), dict(enumerate(now)), at)
    elif isinstance(then, float):
        is_same = math.isclose(then, now, rel_tol=TOLERANCE, abs_tol=1e-30)
    else:
        is_same = then == now or (key == "threshold" and hold_alike(then, now))
    return [] if is_same else [f"{at} was {then!r}, and is {now!r}"]


def hold_alike(*inequalities):
    """A derived threshold may take another form, if sympy still reads it and it means the same."""
    then, now = map(sympy.sympify, inequalities)
    symbols, draw = sorted(then.free_symbols | now.free_symbols, key=str), random.Random(0)
    points = [{symbol: draw.uniform(0.05, 1) for symbol in symbols} for _ in range(50)]
    return all(then.xreplace(point) == now.xreplace(point) for point in points)
