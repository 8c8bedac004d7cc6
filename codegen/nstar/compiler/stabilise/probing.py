"""Chooses the values of a search variable at which its threshold is put to the test."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nstar.compiler.graph.nodes import (
    Node,
    Var,
    holds,
    neg,
)
from nstar.compiler.graph.operation import Array
from nstar.compiler.ops.loops import Loop
from nstar.compiler.stabilise.plans import COUNT_LIMIT
from nstar.compiler.stabilise.sample_run import LOOP_STEPS, SampleRun
from nstar.language.stream import fractions

_GRID_POINTS = 20
_REACH = 2.0**16
_BISECTIONS = 14


@dataclass(frozen=True)
class Probes:
    """One value of each for each sample."""

    column: Array  # mostly at the root, and otherwise anywhere
    is_near: Array
    roots: Array  # NaN where the threshold never turns
    nearest: Array
    farthest: Array

    def with_never(self, variable: Var) -> Array:
        """The column with some values at infinity, if the variable may be."""
        is_spare = ~self.is_near & (np.arange(self.column.size) % 2 == 0)
        return np.where(is_spare & variable.declared.may_be_infinite, np.inf, self.column)


def chosen(
    run: SampleRun, margin: Node, variable: Var, scales: Sequence[Node], either_way: bool
) -> Probes:
    """With `either_way`, a margin that turns negative has a root too."""
    if variable.declared.is_whole:
        limit = LOOP_STEPS - 2 if holds(margin, Loop, depending_on=variable) else float(COUNT_LIMIT)
        low, high = np.full(run.size, float(variable.declared.low)), np.full(run.size, limit)
    else:
        times = np.stack([run.truth(scale) for scale in scales])
        low, high = times.min(axis=0) / _REACH, times.max(axis=0) * _REACH
    roots = _crossings(run, margin, variable, low, high)
    if either_way:
        downwards = _crossings(run, neg(margin), variable, low, high)
        roots = np.where((roots > low) | ~(downwards > low), roots, downwards)
    return Probes(*_column(variable, roots, low, high), roots, low, high)


def _between(variable: Var, low: Array, high: Array, share: Array | float) -> Array:
    """That share of the way, on a logarithmic scale."""
    if variable.declared.is_whole:
        return np.rint((low + 1) * ((high + 1) / (low + 1)) ** share) - 1
    return (low * (high / low) ** share).astype(np.float32).astype(float)


def _crossings(run: SampleRun, margin: Node, variable: Var, low: Array, high: Array) -> Array:
    """For each sample, where the margin first turns from negative; NaN if it never does."""
    plain = run.plain()

    def signs_at(column: Array) -> Array:
        values = plain.with_column(variable, column).truth(margin)
        return np.broadcast_to(np.where(values == 0, np.nan, np.sign(values)), column.shape)

    grid = _between(variable, low, high, np.linspace(0, 1, _GRID_POINTS)[:, None])
    signs = signs_at(grid)
    turns = (signs[:-1] < 0) & (signs[1:] > 0)
    first, samples = turns.argmax(axis=0), np.arange(run.size)
    below, above = grid[first, samples], grid[first + 1, samples]
    for _ in range(_BISECTIONS):
        middle = _between(variable, below, above, 0.5)
        if ((middle == below) | (middle == above)).all():
            break
        is_past = signs_at(middle) > 0
        below, above = np.where(is_past, below, middle), np.where(is_past, middle, above)
    at_once = low if variable.declared.is_whole else np.nan
    return np.where(turns.any(axis=0), above, np.where(signs[0] > 0, at_once, np.nan))


def _column(variable: Var, roots: Array, low: Array, high: Array) -> tuple[Array, Array]:
    """A column with most values at the roots and the rest anywhere, and which ones are at roots."""
    sort, share = np.floor(6 * fractions(1, roots.size)), fractions(2, roots.size)
    has_root = ~np.isnan(roots)
    is_near = has_root & (sort < 4)
    near = np.maximum(roots - sort % 2, low) if variable.declared.is_whole else roots
    is_around = has_root & (sort == 4)
    low = np.where(
        is_around,
        np.maximum(np.rint(roots / 16) if variable.declared.is_whole else roots / 16, low),
        low,
    )
    away = _between(variable, low, np.where(is_around, 4 * roots, high), share)
    return np.where(is_near, near, away), is_near
