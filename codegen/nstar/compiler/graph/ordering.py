"""The order in which a product's factors are taken."""

from nstar.compiler.graph.facts import time_power
from nstar.compiler.graph.nodes import Mul, Node, product


class OrderedMul(Mul):
    """A product whose factors stand in the order in which the C takes them."""


def first_factors(x: Mul, count: int) -> Node:
    return OrderedMul.exactly(x.args[:count], x.exponents[:count])


def ordered_factors(x: Mul) -> list[tuple[Node, int]]:
    """Factors whose units cancel go in pairs, so that no unit of time overflows part-way."""
    if isinstance(x, OrderedMul):
        return x.factors
    if "order" not in x.facts:
        left = dict(x.factors)
        pairs = _pair_off(left) if sum(map(abs, x.exponents)) > 2 else []
        plain = [(base, e) for base, e in left.items() if e and not time_power(base)]
        timed = [(base, e) for base, e in left.items() if e and time_power(base)]
        ordered = [*pairs, *sorted(plain, key=_is_divisor), *sorted(timed, key=_is_divisor)]
        first = next((factor for factor in ordered if not _is_divisor(factor)), ordered[0])
        x.facts["order"] = [first, *(factor for factor in ordered if factor is not first)]
    return x.facts["order"]


def _is_divisor(factor: tuple[Node, int]) -> bool:
    return factor[1] < 0


def _pair_off(left: dict[Node, int]) -> list[tuple[Node, int]]:
    pairs = []
    for a in left:
        for b in left:
            power_a, power_b = time_power(a), time_power(b)
            if not (left[a] and left[b] and power_a and power_b):
                continue
            sign_a, sign_b = (1 if left[base] > 0 else -1 for base in (a, b))
            if sign_a * power_a + sign_b * power_b == 0:
                times = min(abs(left[a]), abs(left[b]))
                left[a] -= sign_a * times
                left[b] -= sign_b * times
                turn = -1 if sign_a == sign_b == -1 else 1
                pairs.append((product([(a, sign_a * turn), (b, sign_b * turn)]), times * turn))
    return sorted(pairs, key=_is_divisor)
