"""Measures of a birth-and-death process. The C loops over its levels, from the top down to 0."""

import math
from typing import Any, ClassVar

import numpy as np
import sympy

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds, common_unit, time_power
from nstar.compiler.graph.nodes import ZERO, Node
from nstar.compiler.graph.operation import Array, Bounds, Differences, Operand, Operation, Unit
from nstar.compiler.ops.logic import Lt, Select
from nstar.compiler.ops.loops import Loop, of_one_sign
from nstar.language.birth_death import Kind, LevelMeasure

_EULER_TERMS = 9  # give the twin five digits


class Level(Operation):
    """The term of such a loop. As a value it is only its reward."""

    op_name, cost, has_wide_call, may_underflow = "level", 0, True, False
    up, down, out, reward = Operand(0), Operand(1), Operand(2), Operand(3)
    place = Operand(4)  # the level itself, so that this is never taken out of its loop

    def written(self, *terms: Any) -> sympy.Basic:
        return sympy.Tuple(*terms[:4])

    def numeric(self, *terms: Array) -> Array:
        return terms[3]

    def unit(self, *operands: Unit) -> Unit:
        rates = [rate for rate in self.args[:3] if rate is not ZERO]
        return operands[3] if not rates or common_unit(rates) == -1 else None


class Levels(Loop):
    """The process starts at 0. Nothing goes down from there, and to go up from the top ends it."""

    question: ClassVar[Kind]
    term_names: ClassVar[tuple[str, ...]] = ("up", "down", "out", "reward")

    def __init__(self, args: tuple[Node, ...], detail: None) -> None:
        super().__init__(args, detail)
        assert isinstance(args[1], Level)
        self.level, self.landmarks = args[1], ()

    @property
    def terms(self) -> tuple[Node, ...]:
        return self.level.args[:4]

    @property
    def has_exact_points(self) -> bool:
        return True

    def written(self, level: Any, terms: Any, low: Any, top: Any, *time: Any) -> sympy.Basic:
        limits = (top,) if self.question == "long_run" else (top + 1, top + 1, *time)
        return LevelMeasure.asking(self.question, self.op_name, level, tuple(terms), *limits)

    def with_reward(self, reward: Node) -> Node:
        level = Level.exactly((*self.level.args[:3], reward, self.bound))
        return self.exactly_on((self.bound, level, *self.args[2:]))


class LevelsUntil(Levels):
    """The reward until the process ends."""

    op_name, question, temp = "levels_until", "until", "until_end"

    def bounds(self) -> Bounds:
        return of_one_sign(self.level.reward)

    def unit(self, *operands: Unit) -> Unit:
        return None if None in operands or operands[1] is None else operands[1] + 1

    def gathered(self, weights: Array, *terms: Array) -> Array:
        return _discounted(0, weights, *terms)


class LevelsMean(Levels):
    """The reward per time in the long run. Here nothing goes up from the top, or out."""

    op_name, question, temp = "levels_mean", "long_run", "long_run"
    term_names = ("up", "down", "reward")

    @property
    def terms(self) -> tuple[Node, ...]:
        return self.level.up, self.level.down, self.level.reward

    def bounds(self) -> Bounds:
        return bounds(self.level.reward)

    def unit(self, *operands: Unit) -> Unit:
        return None if None in operands else operands[1]

    def complement(self) -> Node:
        reward = self.level.reward
        return self.with_reward(
            reward.complement() if isinstance(reward, Operation) else g.one_minus(reward)
        )

    def gathered(self, weights: Array, *terms: Array) -> Array:
        mean = back = np.zeros(())
        is_inside = np.array(False)
        for weight, up, down, reward in _from_the_top(weights, *terms):
            goes_up = is_inside & (up != 0)
            share = np.where(goes_up, back / (back + up), 1)
            mean = share * reward + np.where(goes_up, mean * (up / (back + up)), 0)
            back, is_inside = share * down, weight != 0
        return mean


class LevelsAt(Levels):
    """The mean reward at a time. Only wide arithmetic has the digits to invert its transform."""

    op_name, question, temp = "levels_at", "at", "at_time"
    time = Operand(4)

    @property
    def settings(self) -> tuple[Node, ...]:
        return (self.time,)

    def bounds(self) -> Bounds:
        low, high = bounds(self.level.reward)
        return min(low, 0), max(high, 0)

    def unit(self, *operands: Unit) -> Unit:
        return operands[1] if None not in operands and time_power(self.time) == 1 else None

    def difference(self, d: Differences) -> Node | None:
        if d.step is not ZERO or d.varies(self.level, self.high):
            return None
        k, (up, down, out, reward) = self.bound, self.terms
        above, below = (g.substitute(reward, {k: g.offset(k, step)}) for step in (1, -1))
        gain_up = g.sub(Select.of(Lt.of(k, self.high), above, ZERO), reward)
        gain_down = Select.of(Lt.of(ZERO, k), g.sub(below, reward), ZERO)
        drift = g.sub(g.add(g.mul(up, gain_up), g.mul(down, gain_down)), g.mul(out, reward))
        return g.mul(d(self.time), self.with_reward(drift))

    def gathered(self, weights: Array, *terms: Array) -> Array:
        *rates, t = terms
        m, value = _EULER_TERMS, np.zeros(())
        for k in range(2 * m + 1):
            share = sum(math.comb(m, j) for j in range(max(k - m, 0), m + 1)) / 2**m
            transform = _discounted((m * math.log(2) + 1j * math.pi * k) / t, weights, *rates)
            value = value + (-1) ** k * (share if k else 0.5) * transform.real
        low, high = self.bounds()
        return np.clip(value * 2**m / t, float(low), float(high))


def _from_the_top(*columns: Array) -> zip:
    return zip(*(column[::-1] for column in np.broadcast_arrays(*columns)), strict=True)


def _discounted(s: Array | float, weights: Array, *terms: Array) -> Array:
    """The Laplace transform of the mean reward."""
    gain, leak = np.zeros(()), np.ones(())
    rows = list(_from_the_top(weights, *terms))
    for i, (weight, up, down, out, reward) in enumerate(rows, start=1):
        escape = s + out + np.where(up != 0, up * leak, 0)
        leaving = escape + down * (i < len(rows))
        flow = reward + np.where(up != 0, up * gain, 0)
        gain, leak = np.where(weight, flow / leaving, 0), np.where(weight, escape / leaving, 1)
    return gain
