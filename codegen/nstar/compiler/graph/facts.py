"""What holds for a node over the whole domain: its range, its unit, its cost."""

import math
from collections.abc import Callable, Container, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import wraps
from typing import TypeVar

from nstar.compiler.graph.nodes import (
    ZERO,
    Add,
    Const,
    Mul,
    Node,
    Number,
    Var,
    factors_of,
    from_factors,
    linear,
    mul,
    scale,
    sub,
    terms_of,
    walk,
)
from nstar.compiler.graph.operation import (
    ANYTHING,
    NONNEGATIVE,
    UNIT_INTERVAL,
    Bounds,
    Operation,
    Unit,
)
from nstar.compiler.graph.polynomial import TooLarge, horner, multiplied_out

Fact = TypeVar("Fact")

_UNIT_HEAVY_COST = 12
_REPEATS = 4  # the weight of work that a search repeats
_LARGEST_EXACT_POWER = 3
LARGEST_EXACT_COUNT = 2**24  # in a float


def _remembered(find: Callable[[Node], Fact]) -> Callable[[Node], Fact]:
    @wraps(find)
    def fact(x: Node) -> Fact:
        if find.__name__ not in x.facts:
            x.facts[find.__name__] = find(x)
        return x.facts[find.__name__]

    return fact


def as_float(value: Fraction) -> float:
    return float(value) if abs(value) < 1e300 else math.copysign(math.inf, 1 if value > 0 else -1)


def _is_endless(end: Number | float) -> bool:
    return end in (math.inf, -math.inf)


def _end_times(x: Number | float, y: Number | float) -> Number | float:
    if not (x and y):
        return 0
    if _is_endless(x) or _is_endless(y):
        return math.inf if (x > 0) == (y > 0) else -math.inf
    return x * y


def _times(a: Bounds, b: Bounds) -> Bounds:
    corners = [_end_times(x, y) for x in a for y in b]
    return min(corners), max(corners)


def _inverse(end: Number | float) -> Number | float:
    return math.inf if end == 0 else 0 if end == math.inf else 1 / Fraction(end)


def _raised(base: Bounds, exponent: int) -> Bounds:
    low, high = base
    if exponent % 2 == 0 and low < 0:
        low, high = max(0, -high), max(-low, high)
    if exponent < 0:
        if low < 0:
            return (-math.inf, 0) if high <= 0 else ANYTHING
        low, high = _inverse(high), _inverse(low)
    if abs(exponent) > _LARGEST_EXACT_POWER:
        return (
            UNIT_INTERVAL if (low, high) == UNIT_INTERVAL else NONNEGATIVE if low >= 0 else ANYTHING
        )
    result = (low, high)
    for _ in range(abs(exponent) - 1):
        result = _times(result, (low, high))
    return result


def _total(ends: Sequence[Number | float], outwards: float) -> Number | float:
    return outwards if any(map(_is_endless, ends)) else sum(ends)


@_remembered
def bounds(x: Node) -> Bounds:
    """An interval, in exact arithmetic, that holds the node's value wherever it has one."""
    match x:
        case Const():
            return x.value, x.value
        case Var():
            return x.declared.low, x.declared.high
        case Add():
            lows, highs = zip(
                *(_times(bounds(term), (c, c)) for c, term in terms_of(x)), strict=True
            )
            return _total(lows, -math.inf), _total(highs, math.inf)
        case Mul():
            result: Bounds = (1, 1)
            for base, exponent in x.factors:
                result = _times(result, _raised(bounds(base), exponent))
            share = result[1] > 1 and as_share(x)
            return UNIT_INTERVAL if share and all(map(is_nonnegative, share)) else result
    assert isinstance(x, Operation)
    return x.bounds()


def is_nonnegative(x: Node) -> bool:
    return bounds(x)[0] >= 0


def is_nonpositive(x: Node) -> bool:
    return bounds(x)[1] <= 0


def is_bounded(x: Node) -> bool:
    return not any(map(_is_endless, bounds(x)))


def is_in_order(low: Node, high: Node) -> bool:
    """Whether low <= high is proved, as it is for t and t + lead."""
    if bounds(low)[1] <= bounds(high)[0]:
        return True
    with suppress(TooLarge):
        return is_nonnegative(horner(multiplied_out(sub(high, low), 2)))
    return False


def as_share(x: Node) -> tuple[Node, Node, Node] | None:
    """For x = a / (a + b): a, b, and their sum."""
    for whole, exponent in factors_of(x)[1].items() if isinstance(x, Mul) else ():
        if exponent != -1 or not isinstance(whole, Add) or min(whole.weights) < 0:
            continue
        terms = terms_of(whole)
        coefficient, factors = factors_of(mul(x, whole))
        part = from_factors(coefficient, factors)
        pieces = terms_of(part)
        if all(piece in terms for piece in pieces):
            return part, linear(term for term in terms if term not in pieces), whole
        for c, term in terms:
            inner, shape = factors_of(term)
            if shape == factors and 0 < coefficient <= c * inner:
                weight = coefficient / inner
                return scale(weight, term), linear([*terms, (-weight, term)]), whole
    return None


@_remembered
def is_whole(x: Node) -> bool:
    match x:
        case Const():
            return x.value.denominator == 1
        case Var():
            return x.declared.is_whole
        case Add():
            return all(c.denominator == 1 and is_whole(term) for c, term in terms_of(x))
        case Mul():
            return min(x.exponents) > 0 and all(map(is_whole, x.args))
    return isinstance(x, Operation) and x.is_whole()


@_remembered
def time_power(x: Node) -> Unit:
    """The power of time in the node's unit, or None if it has no one unit."""
    if isinstance(x, Var):
        return None if x.declared.time_power is None else Fraction(x.declared.time_power)
    if isinstance(x, Add):
        return common_unit(x.args)
    if isinstance(x, Operation):
        return x.unit(*map(time_power, x.args))
    total = Fraction(0)
    for base, exponent in x.factors if isinstance(x, Mul) else ():
        if (power := time_power(base)) is None:
            return None
        total += power * exponent
    return total


def common_unit(parts: Sequence[Node]) -> Unit:
    """0 and infinity go with any unit."""
    sized = (part for part in parts if part is not ZERO and bounds(part)[0] < math.inf)
    found = set(map(time_power, sized)) or {Fraction(0)}
    return found.pop() if len(found) == 1 else None


def is_unit_heavy(x: Node) -> bool:
    """A product of rates or of times is the first thing to leave float's range in another unit."""
    return not -1 <= (time_power(x) or 0) <= 1


def is_costly(root: Node, depending_on: Node) -> bool:
    operations = (x for x in walk(root) if isinstance(x, Operation) and x.is_costly)
    return any(depending_on in x.variables for x in operations)


def cost(*roots: Node, repeated: Node | None = None, paid: Container[Node] = ()) -> int:
    """Roughly the multiplications that these take. Work that depends on `repeated` counts more."""
    nodes = (x for x in walk(*roots, into=lambda x: x not in paid) if x not in paid)
    calls = {x.call() if isinstance(x, Operation) else x: x for x in nodes}
    return sum(_own_cost(x) * (_REPEATS if repeated in x.variables else 1) for x in calls.values())


@_remembered
def _own_cost(x: Node) -> int:
    return _operations(x) + _UNIT_HEAVY_COST * is_unit_heavy(x)


def _operations(x: Node) -> int:
    if isinstance(x, Add):
        scalings = sum(abs(c) != 1 and bool(t.args or t.variables) for c, t in terms_of(x))
        return len(x.args) - 1 + scalings
    if isinstance(x, Mul):
        return sum(abs(e).bit_length() + 2 * (e < 0) for e in x.exponents) - 1
    return x.cost if isinstance(x, Operation) else 0


def sign_of(x: Node) -> int:
    """0 if it is not known."""
    return 1 if is_nonnegative(x) else -1 if is_nonpositive(x) else 0
