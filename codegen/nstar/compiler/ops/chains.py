"""Measures of a Markov chain at a time, which the runtime takes from its matrix exponential."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
import sympy

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import common_unit, is_nonnegative, is_nonpositive
from nstar.compiler.graph.nodes import ONE, ZERO, Node
from nstar.compiler.graph.operation import (
    ANYTHING,
    NONNEGATIVE,
    Array,
    Bounds,
    Differences,
    Operand,
    Operation,
    Slope,
    Unit,
)
from nstar.compiler.ops.logic import magnitude

MOST_WIDE_STATES = 8  # which take 7 KB of stack


@dataclass(frozen=True)
class ChainShape:
    names: tuple[str, ...]
    edges: tuple[tuple[int, int], ...]

    @property
    def states(self) -> int:
        return len(self.names)


class Chain(Operation):
    """Its operands are a time or a level, each edge's rate, and the weights of the states."""

    cost, is_costly = 1000, True
    argument = Operand(0)

    def __init__(self, args: tuple[Node, ...], shape: ChainShape) -> None:
        super().__init__(args, shape)
        self.shape = shape
        self.rates, self.weights = args[1 : 1 + len(shape.edges)], args[1 + len(shape.edges) :]

    def written(self, argument: Any, *others: Any) -> sympy.Basic:
        return sympy.Function(self.op_name)(argument)

    def bounds(self) -> Bounds:
        return NONNEGATIVE if all(map(is_nonnegative, self.args)) else ANYTHING

    def _has_units(self, of_argument: int) -> bool:
        return common_unit(self.rates) == -1 and common_unit([self.argument]) == of_argument

    def _rate_matrices(self, rates: Sequence[Array]) -> Array:
        matrices = np.zeros((rates[0].size, self.shape.states, self.shape.states))
        for (source, target), rate in zip(self.shape.edges, rates, strict=False):
            matrices[:, source, target] = rate.ravel()
        return matrices


class _Weighted(Chain):
    def at_time_with(self, weights: Sequence[Node]) -> Node:
        return ChainAt.exactly((self.argument, *self.rates, *weights), self.shape)

    @property
    def _length(self) -> Node:
        """What a weight of 1 in every state would give."""
        return ONE

    def in_wide_terms(self) -> Node | None:
        return self if self.shape.states <= MOST_WIDE_STATES else None

    def slopes(self) -> list[Slope]:
        by_weights = (Slope(weight, self._length) for weight in self.weights)
        return [*map(Slope, (self.argument, *self.rates)), *by_weights]

    def own_errors(self) -> tuple[list[Node], list[Node]]:
        sizes = [magnitude(weight) for weight in self.weights]
        has_sign = any(all(map(test, self.weights)) for test in (is_nonnegative, is_nonpositive))
        unsigned = self.exactly_on((self.argument, *self.rates, *sizes))
        return sizes, [] if has_sign else [unsigned]

    def _may_be_differentiated(self, d: Differences) -> bool:
        return d.step is ZERO and not d.varies(*self.rates, *self.weights)

    def _evolved(self, t: Array, operands: Sequence[Array]) -> tuple[Array, Array]:
        """The weighted chance of each state at t, and its integral, by scaling and squaring."""
        rates, t = self._rate_matrices(operands), t.ravel()
        weights = np.stack([x.ravel() for x in operands[len(self.rates) :]], axis=1)[..., None]
        fastest = np.nan_to_num(rates.sum(axis=2).max(axis=1) * t, posinf=0)
        halvings = np.clip(np.ceil(np.log2(fastest + 1e-300)) + 3, 0, 100)
        moves, rewards = _short_step(rates, t / 2**halvings, weights)
        for done in range(int(halvings.max())):
            active = halvings > done
            rewards[active] += moves[active] @ rewards[active]
            moves[active] = _squared(moves[active])
        return (moves @ weights)[:, 0, 0], rewards[:, 0, 0]


class ChainAt(_Weighted):
    """The sum over the states of the chance of being there at a time, times the weight."""

    op_name = "chain_at"
    temp = "at_time"

    def numeric(self, t: Array, *operands: Array) -> Array:
        return self._evolved(t, operands)[0].reshape(t.shape)

    def unit(self, *operands: Unit) -> Unit:
        return common_unit(self.weights) if self._has_units(1) else None

    def difference(self, d: Differences) -> Node | None:
        if not self._may_be_differentiated(d):
            return None
        drift = [ZERO] * len(self.weights)
        for (source, target), rate in zip(self.shape.edges, self.rates, strict=True):
            gain = g.sub(self.weights[target], self.weights[source])
            drift[source] = g.add(drift[source], g.mul(rate, gain))
        return g.mul(d(self.argument), self.at_time_with(drift))

    def complement(self) -> Node:
        return self.at_time_with([g.one_minus(weight) for weight in self.weights])


class ChainTotal(_Weighted):
    """The integral of that up to a time."""

    op_name = "chain_total"
    temp = "up_to_time"

    @property
    def _length(self) -> Node:
        return self.argument

    def numeric(self, t: Array, *operands: Array) -> Array:
        return self._evolved(t, operands)[1].reshape(t.shape)

    def unit(self, *operands: Unit) -> Unit:
        unit = common_unit(self.weights)
        return None if unit is None or not self._has_units(1) else unit + 1

    def difference(self, d: Differences) -> Node | None:
        if not self._may_be_differentiated(d):
            return None
        return g.mul(d(self.argument), self.at_time_with(self.weights))


class ChainTimeTo(Chain):
    """The time at which the chance of not being in the last state falls to a level.

    In place of weights it carries 1 - level, which a rounded 0.99999 has lost.
    """

    op_name = "chain_time_to_level"
    temp = "time_to_level"

    def numeric(self, level: Array, *operands: Array) -> Array:
        """Roughly: doubles the time until the level is near, then takes the hazard as steady."""
        rates, levels, rests = self._rate_matrices(operands), level.ravel(), operands[-1].ravel()
        time = 2.0**-30 / rates.sum(axis=2).max(axis=1)
        moves, _ = _short_step(rates, time, np.zeros((*rates.shape[:2], 1)))
        for _ in range(160):
            active = moves[:, 0, -1] < rests / 2
            if not active.any():
                break
            moves[active], time[active] = _squared(moves[active]), 2 * time[active]
        logarithms = np.where(levels < 0.5, np.log(levels), np.log1p(-rests))
        return (time * logarithms / np.log1p(-moves[:, 0, -1])).reshape(level.shape)

    def unit(self, *operands: Unit) -> Unit:
        return Fraction(1) if self._has_units(0) else None


def _short_step(rates: Array, step: Array, weights: Array) -> tuple[Array, Array]:
    identity = np.identity(rates.shape[1])
    generator = (rates - identity * rates.sum(axis=2, keepdims=True)) * step[:, None, None]
    mean = identity + generator / 12
    for k in range(11, 1, -1):
        mean = identity + generator @ mean / k
    return identity + generator @ mean, mean @ weights * step[:, None, None]


def _squared(moves: Array) -> Array:
    square = moves @ moves
    return square / square.sum(axis=2, keepdims=True)
