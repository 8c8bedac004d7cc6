"""What a compiled formula works on: its symbols' values, and all that it has computed from them."""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from typing import Any

import sympy
from flint import arb

_MAX_REMEMBERED = 10_000  # values of one node


@dataclass
class Work:
    """Counts terms and points of integrands, and not seconds, so that a verdict is repeatable."""

    left: float = math.inf


@dataclass
class Frame:
    """The values of a formula's symbols at one precision, and all that was computed from them."""

    values: list[arb]  # by the symbol's slot
    keys: list[Hashable]  # which tell the values of a varying symbol apart
    landmarks: list[arb]  # by slot: a time scale, or else the value
    work: Work
    weight: float  # of one term, at this precision
    never: frozenset[sympy.Basic] = frozenset()  # symbols whose huge values stand for infinity
    infinity: arb | None = None  # the huge value that stands for oo itself
    is_last_try: bool = False
    remembered: dict[object, dict] = field(default_factory=lambda: defaultdict(dict))

    def known_values(self) -> Iterator[arb]:
        values = (value for known in self.remembered.values() for value in known.values())
        return (value for value in values if isinstance(value, arb))


Step = Callable[[Frame], Any]


def key_of(slots: Sequence[int]) -> Callable[[list[Hashable]], Hashable]:
    return itemgetter(*slots) if slots else lambda keys: None


def remembering(step: Step, slots: Sequence[int]) -> Step:
    key_from = key_of(slots)

    def remembered(frame: Frame) -> Any:
        known, key = frame.remembered[step], key_from(frame.keys)
        value = known.get(key)
        if value is None:
            if len(known) > _MAX_REMEMBERED:
                known.clear()
            value = known[key] = step(frame)
        return value

    return remembered
