"""Random numbers of nstar's own, so that its output does not change with a library's version."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")

_BLOCK = 1024


def fractions(seed: int, count: int, first: int = 0) -> np.ndarray:
    """Part of the sequence in [0, 1) for a seed, by SplitMix64 (Steele, Lea and Flood, 2014)."""
    steps = np.arange(first + 1, first + count + 1, dtype=np.uint64)
    z = np.uint64(seed % 2**64) + steps * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return ((z ^ (z >> np.uint64(31))) >> np.uint64(11)) / 2.0**53


class Stream:
    """That sequence, one number at a time."""

    def __init__(self, seed: int) -> None:
        self._seed, self._drawn = seed, 0
        self._block: list[float] = []

    def fraction(self) -> float:
        if self._drawn % _BLOCK == 0:
            self._block = fractions(self._seed, _BLOCK, self._drawn).tolist()
        self._drawn += 1
        return self._block[(self._drawn - 1) % _BLOCK]

    def pick(self, items: Sequence[Item]) -> Item:
        return items[int(self.fraction() * len(items))]
