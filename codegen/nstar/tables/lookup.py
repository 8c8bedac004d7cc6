"""A finished table, and the answers that its C gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from nstar.language.outputs import Output
from nstar.tables.arithmetic import ONE, SIXTEENTHS, TIE, exp2
from nstar.tables.axes import Axis
from nstar.tables.grid import Grid

# Bytes of code on a Cortex-M0+: once, for each input, for each array, and for integer addition.
_CODE, _CODE_PER_AXIS, _CODE_PER_ARRAY, _CODE_TO_ADD = 420, 90, 30, 200
_SOURCES = 32  # more than a lookup has rules and sheets


class Outcome(Enum):
    """What a rule gives in place of an interpolated answer."""

    UNMET = math.nan
    NEVER = math.inf
    ZERO = 0.0


@dataclass(frozen=True)
class Step:
    """A small count, as what a rule gives."""

    value: int

    @property
    def name(self) -> str:
        return str(self.value)


@dataclass(frozen=True)
class Coding:
    """What is interpolated: log2(answer + offset), less a power of each input."""

    offset: float
    powers: tuple[int, ...]  # in sixteenths
    least: int  # of counts; those below it are left to rules

    def trend(self, axes: Sequence[Axis], points: np.ndarray) -> np.ndarray:
        """In octaves."""
        terms = (p * axes[k].octaves(points[:, k]) for k, p in enumerate(self.powers) if p)
        return sum(terms, np.zeros(len(points))) / SIXTEENTHS

    def whole_trend(self, axes: Sequence[Axis], points: np.ndarray) -> np.ndarray:
        """As the C has it, which is greater by `trend_at_one`."""
        total = np.zeros(len(points), int)
        for k, power in enumerate(self.powers):
            if power:
                total += np.sign(power) * (abs(power) * axes[k].coordinate(points[:, k]) >> 4)
        return total

    @property
    def trend_at_one(self) -> int:
        return sum(self.powers) * ONE // SIXTEENTHS


@dataclass(frozen=True, eq=False)
class Rule:
    """It applies where all of its switches are on."""

    outcome: Outcome | Step
    switches: tuple[np.ndarray, ...]


@dataclass(frozen=True, eq=False)
class Lookup:
    """Decides one variable. The first rule that applies wins, and else a sheet of answers does."""

    output: Output  # over that variable alone
    grid: Grid
    rules: tuple[Rule, ...]
    coding: Coding
    base: int  # the logarithm that an entry of 0 stands for,
    step: int  # and what each 1 more adds
    sheets: tuple[np.ndarray, ...]  # two where the answer jumps between optima; none if no use
    upper: np.ndarray | None  # the switch that picks the second

    @property
    def arrays(self) -> list[np.ndarray]:
        switches = [switch for rule in self.rules for switch in rule.switches]
        return [*switches, *self.sheets, *([] if self.upper is None else [self.upper])]

    @property
    def may_fall_short(self) -> bool:
        """Whether taking off the offset could leave less than the variable's lower end."""
        return self.coding.offset > 0 and self.output.over[0].lowest >= 0

    @property
    def outcome_at_zero(self) -> Outcome:
        return Outcome.UNMET if self.output.goal == "largest" else Outcome.ZERO

    @property
    def bounds(self) -> tuple[float, float]:
        """Of what its sheets can answer. Within a cell, the corners are the extremes."""
        points = self.grid.lattice
        blend = self.grid.blender(points)
        slack = np.array([[-8], [8]])  # for rounding on the way
        found = [self._decoded(blend(sheet) + slack, points) for sheet in self.sheets]
        return float(np.nanmin(found)), float(np.nanmax(found))

    @cached_property
    def span(self) -> tuple[float, float]:
        """Of all that it can answer, by its rules too."""
        given = [x for rule in self.rules if not math.isnan(x := rule.outcome.value)]
        given += self.bounds if self.sheets else []
        return (min(given), max(given)) if given else (self.coding.least, self.coding.least)

    def decide(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The answers, with NaN for an unmet requirement, and which rule or sheet gave each."""
        blend = self.grid.blender(points)
        answers, sources = np.zeros(len(points)), np.zeros(len(points), int)
        if self.sheets:
            entries = blend(self.sheets[0])
            if self.upper is not None:
                sources = (blend(self.upper) > TIE).astype(int)
                entries = np.where(sources, blend(self.sheets[1]), entries)
            answers = self._decoded(entries, points)
        for place, rule in reversed(list(enumerate(self.rules, 2))):
            applies = np.ones(len(points), bool)
            for switch in rule.switches:
                applies &= blend(switch) > TIE
            answers[applies], sources[applies] = rule.outcome.value, place
        if self.output.is_first_crossing:
            answers[np.isnan(answers)] = math.inf
        return answers, sources

    def _decoded(self, entries: np.ndarray, points: np.ndarray) -> np.ndarray:
        (variable,) = self.output.over
        trend = self.coding.whole_trend(self.grid.axes, points)
        size = exp2(self.base + entries * self.step + trend)
        if variable.is_count:
            return np.maximum(np.floor(size) - self.coding.offset, self.coding.least)
        value = size - self.coding.offset
        return np.where(self.may_fall_short & (value <= 0), self.outcome_at_zero.value, value)


@dataclass(frozen=True, eq=False)
class Table:
    """Of one decision. A pair's time is looked up after its count, which may be one more input."""

    output: Output
    axes: tuple[Axis, ...]
    lookups: tuple[Lookup, ...]

    def decide(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """A row of answers for each lookup, and a number that changes wherever one jumps."""
        rows: list[np.ndarray] = []
        kinds = np.zeros(len(points))
        for lookup in self.lookups:
            answers, sources = lookup.decide(self._inputs_after(points, rows))
            steps = np.nan_to_num(answers, nan=-1, posinf=-2)
            is_count = lookup.output.over[0].is_count
            kinds = _SOURCES * (2 * kinds + (steps if is_count else np.isnan(answers))) + sources
            rows.append(answers)
        found = np.array(rows)
        return np.where(np.isnan(found).any(0), np.nan, found), kinds

    def with_counts(self, points: np.ndarray) -> np.ndarray:
        """Of a table that so far decides a pair's count, or nothing."""
        return self._inputs_after(points, [lookup.decide(points)[0] for lookup in self.lookups])

    def _inputs_after(self, points: np.ndarray, counts: Sequence[np.ndarray]) -> np.ndarray:
        """Where a count is unmet, any will do."""
        if not len(counts):
            return points
        least = self.lookups[0].span[0]
        return np.column_stack([points, np.where(np.isnan(counts[0]), least, counts[0])])

    @property
    def data_bytes(self) -> int:
        cells = sum(size - 1 for lookup in self.lookups for size in lookup.grid.shape)
        return 8 * cells + 2 * sum(x.size for lookup in self.lookups for x in lookup.arrays)

    @property
    def flash(self) -> int:
        """An estimate, with the code."""
        axes = [axis for lookup in self.lookups for axis in lookup.grid.axes]
        adds = any(not axis.is_plain or axis.item.is_count for axis in axes) or any(
            lookup.coding.offset and not lookup.output.over[0].is_count for lookup in self.lookups
        )
        arrays = sum(len(lookup.arrays) for lookup in self.lookups)
        code = _CODE + _CODE_PER_AXIS * len(axes) + _CODE_PER_ARRAY * arrays + _CODE_TO_ADD * adds
        return self.data_bytes + code
