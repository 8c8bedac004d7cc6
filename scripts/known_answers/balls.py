"""Ball arithmetic that starts again with more digits whenever a ball is too wide to use."""

import math
from collections.abc import Callable
from typing import TypeVar

from flint import arb, ctx

SURE_DIGITS = 80
WORKING_DIGITS = (120, 240, 480, 960, 1920)
NEVER = math.inf

Count = int | float  # the only float is NEVER
Time = arb | float  # likewise
Result = TypeVar("Result")


class NoAnswer(Exception):
    """The script cannot vouch for any answer to this case."""


class TooWide(Exception):
    """The working precision is too low."""


def with_enough_digits(compute: Callable[[], Result]) -> Result:
    for digits in WORKING_DIGITS:
        with ctx.workdps(digits):
            try:
                return compute()
            except TooWide:
                continue
    raise NoAnswer(f"undecided at {WORKING_DIGITS[-1]} digits")


def sure(x: arb) -> arb:
    """x itself, provided that its ball fixes SURE_DIGITS digits."""
    if not x.rad() * 10**SURE_DIGITS <= abs(x.mid()) or not x.is_finite():
        raise TooWide
    return x


def less(a: arb, b: arb) -> bool:
    """Whether a < b. A bare `<` on balls says False where they overlap; this never guesses."""
    if a < b:
        return True
    if a >= b:
        return False
    raise TooWide
