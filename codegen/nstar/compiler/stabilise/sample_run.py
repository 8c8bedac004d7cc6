"""Runs expressions on samples, in float and in double at once, to see what digits they keep.

Each value is an array whose last axis is the samples. Row 0 rounds every step to float; row 1 is
the same form in double; each further row nudges some inputs, which gives the condition number.
"""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from nstar.compiler.graph.facts import as_float
from nstar.compiler.graph.nodes import (
    ONE,
    Add,
    Const,
    Mul,
    Node,
    Var,
    terms_of,
    walk,
)
from nstar.compiler.graph.operation import Array, Operation
from nstar.compiler.graph.ordering import ordered_factors
from nstar.compiler.ops.chains import Chain, ChainTimeTo
from nstar.compiler.ops.checks import LoopDoubt
from nstar.compiler.ops.loops import Loop
from nstar.compiler.rules.landmarks import landmarks
from nstar.contract import SMALLEST
from nstar.precision import F32

LOOP_STEPS = 48
SHORT_LOOP_STEPS = 16  # within another loop, or on a grid of places
_NUDGE = 2.0**-22
_MAX_NUDGED_ROWS = 12
_PAST_LANDMARKS = 40  # times the farthest one, where an endless integral is cut off
_SMALL_CHAIN = 4  # states; a larger one is too slow to run on every row
NEAR_OVERFLOW = 1e37  # beyond it, a value's own digits are of no concern


class SampleRun:
    def __init__(
        self,
        columns: Mapping[Var, Array],
        parent: "SampleRun | None" = None,
        *,
        plain: bool = False,
    ) -> None:
        """A run with a parent differs from it only in `columns`. A plain one has row 1 alone."""
        self._parent, self._own, self._is_plain = parent, frozenset(columns), plain
        self.columns: dict[Var, Array] = (parent.columns if parent else {}) | dict(columns)
        reals = [v for v in self.columns if not v.declared.is_whole]
        nudged = min(max(len(reals), 1), _MAX_NUDGED_ROWS)
        self.rows: int = parent.rows if parent else 1 if plain else 2 + nudged
        self.size: int = next(iter(self.columns.values()), np.zeros(1)).shape[-1]
        self._values: dict[Node, Array] = {
            v: self._input(v, column, reals.index(v) if v in reals else None)
            for v, column in columns.items()
        }

    def with_column(self, variable: Var, column: Array) -> "SampleRun":
        return SampleRun({variable: column}, self, plain=self._is_plain)

    def plain(self) -> "SampleRun":
        return SampleRun(self.columns, plain=True)

    def __call__(self, root: Node) -> Array:
        if root not in self._values:
            for x in walk(root, into=lambda x: not self._is_given(x) and not isinstance(x, Loop)):
                if x not in self._values:
                    inherits = self._parent is not None and self._is_given(x)
                    self._values[x] = (
                        self._parent(x) if self._parent and inherits else self._evaluate(x)
                    )
        return self._values[root]

    def truth(self, x: Node) -> Array:
        return self(x)[..., 0 if self._is_plain else 1, :]

    def rounded(self, x: Node) -> Array:
        return self(x)[0]

    def spread(self, x: Node) -> Array:
        """|x| times its condition number, or |x| if that is more."""
        values = self(x)
        changes = np.nan_to_num(abs(values[2:] - values[1]), nan=0, posinf=0)
        return np.maximum(changes.sum(axis=0) / _NUDGE, abs(values[1]))

    def error(self, x: Node, smallest: float = SMALLEST) -> Array:
        """Each sample's error in float, in units of epsilon times the condition number."""
        got, right = self.rounded(x), self.truth(x)
        error = abs(got - right) / (F32.epsilon * np.maximum(self.spread(x), smallest))
        is_excused = (got == right) | ((abs(right) > NEAR_OVERFLOW) & (got * right > 0))
        is_excused |= np.maximum(abs(got), abs(right)) < smallest
        return np.where(is_excused, 0, np.nan_to_num(error, nan=np.inf, posinf=np.inf))

    def contradicts(self, form: Node, trusted: Node, *, in_sign_only: bool = False) -> Array:
        """Where `form` differs in double from a form that is sound there, as a bad guard would."""
        ours, theirs = self.truth(form), self.truth(trusted)
        doubt = 1e-4 * self.spread(trusted)
        is_sound = (self.error(trusted, smallest=0) < 1e6) & np.isfinite(theirs) & (theirs != 0)
        if in_sign_only:
            return is_sound & (ours * np.sign(theirs) < 0) & (abs(theirs) > doubt)
        return is_sound & (abs(ours - theirs) > doubt + SMALLEST)

    def upper_limit(self, x: Loop) -> Array:
        """That of the loop, or a finite stand-in for that of an endless integral."""
        low, high = self(x.low), self(x.high)
        if x.bound.declared.is_whole or not np.isinf(high).any():
            return high
        loop = x.loop if isinstance(x, LoopDoubt) else x
        reaches = [self(place) - low for place in loop.landmarks or landmarks(loop)]
        farthest = reduce(np.fmax, reaches, np.zeros_like(low))
        stand_in = low + _PAST_LANDMARKS * np.where(farthest > 0, farthest, np.maximum(low, 1))
        return np.where(np.isinf(high), stand_in, high)

    def _is_given(self, x: Node) -> bool:
        return x in self._values or (self._parent is not None and self._own.isdisjoint(x.variables))

    def _input(self, variable: Var, column: Array, rank: int | None) -> Array:
        values = np.repeat(column[..., None, :].astype(float), self.rows, axis=-2)
        if rank is not None and not self._is_plain:
            pull = (
                1 - column if variable.declared.high == 1 else 1
            )  # a probability moves by its odds
            values[..., 2 + rank % (self.rows - 2), :] *= 1 - _NUDGE * pull
        return values

    def _round(self, values: Array) -> Array:
        if not self._is_plain:
            values[..., 0, :] = values[..., 0, :].astype(np.float32)
        return values

    def _filled(self, value: float) -> Array:
        return self._round(np.full((self.rows, self.size), value))

    def _evaluate(self, x: Node) -> Array:
        match x:
            case Const():
                return self._filled(as_float(x.value))
            case Add():
                return self._sum(x)
            case Mul():
                return self._product(x)
            case Loop():
                return self._loop(x)
        assert isinstance(x, Operation)
        if not x.args:
            return self._filled(float(x.numeric()))
        operands = np.broadcast_arrays(*map(self, x.args))
        is_slow = isinstance(x, ChainTimeTo) or (
            isinstance(x, Chain) and x.shape.states > _SMALL_CHAIN
        )
        if is_slow and not self._is_plain:
            truth = x.numeric(*(operand[..., 1:2, :] for operand in operands))
            return self._round(np.repeat(truth, self.rows, axis=-2))
        return self._round(x.numeric(*operands).astype(float))

    def _sum(self, x: Node) -> Array:
        result = None
        for c, term in sorted(terms_of(x), key=lambda pair: pair[0] < 0):
            value = self(term) if c == 1 else self._round(self(term) * as_float(c))
            result = value if result is None else self._round(result + value)
        assert result is not None
        return result

    def _product(self, x: Mul) -> Array:
        result = self(ONE)
        for base, exponent in ordered_factors(x):
            value = self(base) if abs(exponent) == 1 else self._round(self(base) ** abs(exponent))
            result = self._round(result * value if exponent > 0 else result / value)
        return result

    def _loop(self, x: Loop) -> Array:
        """Roughly: only the first terms of a long sum, and few points of an integral."""
        low, high = self(x.low), self.upper_limit(x)
        depth = max(value.ndim for value in [low, *(self(v) for v in x.variables)])
        steps = LOOP_STEPS if depth == 2 else SHORT_LOOP_STEPS
        points, weights = x.rough_rule(low, high, np.arange(steps).reshape(-1, *[1] * depth))
        inner = SampleRun({}, self, plain=self._is_plain)
        inner._own, inner._values = frozenset([x.bound]), {x.bound: self._round(points)}
        return self._round(x.gathered(weights, *map(inner, x.terms), *map(self, x.settings)))
