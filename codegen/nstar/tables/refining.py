"""Chooses a lookup's grid: finer where the regret is too high, until fresh points find none so."""

import logging
import math
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np

from nstar.errors import NstarError
from nstar.language.samples import point_text
from nstar.tables import probes
from nstar.tables.aims import Aims
from nstar.tables.axes import point_of
from nstar.tables.fitting import fitted
from nstar.tables.grid import Grid
from nstar.tables.lookup import Table
from nstar.tables.questions import Question
from nstar.tables.regret import BREACH, regrets

LOG = logging.getLogger("nstar.tables")

# Shares of the allowed regret: on the points that shape a grid, and on those that pass it.
_SHAPED, _PASSED = 0.85, 0.93
_OVERSHOOT = 1.5  # times the budget, to which a table may grow before it is thinned
_MOST_ROUNDS = 150
_CLIMBERS = 24
_LEAST_GAIN = 0.5  # of a halving, in logarithms of the regret, summed over the trials


class DoesNotFit(NstarError):
    def __init__(self, message: str, regret: float) -> None:
        super().__init__(message)
        self.regret = regret  # that was reached within the budget


@dataclass(frozen=True)
class Targets:
    label: str
    allowed: float  # regret
    max_flash: int
    samples: int  # of each kind, in a round


@dataclass(frozen=True, eq=False)
class _Draft:
    table: Table
    answers: np.ndarray  # at the trials
    regrets: np.ndarray

    @property
    def grid(self) -> Grid:
        return self.table.lookups[-1].grid

    @property
    def worst(self) -> float:
        return float(self.regrets.max())


class Refiner:
    """Adds one lookup to a table. The judge's answers are those of all the lookups so far."""

    def __init__(
        self, before: Table, aims: Aims, judge: Question, targets: Targets, share: float
    ) -> None:
        """`share` of the allowed regret may be spent."""
        self._before, self._aims, self._judge, self._targets = before, aims, judge, targets
        self._allowed = targets.allowed * share
        self._trials = probes.scattered(judge.axes, targets.samples, seed=0)
        self._near_jump = np.full(targets.samples, judge.has_requirements)
        self._last_to_fit: Grid | None = None

    def rounds(self, grid: Grid) -> Generator[int, None, Table]:
        """Gives the size so far after each round, and in the end the table."""
        draft, is_thinned = self._draft(grid), False
        for round_ in range(1, _MOST_ROUNDS):
            self._report(draft)
            yield draft.table.flash
            if draft.worst > _SHAPED * self._allowed:
                draft = self._finer(draft)
                continue
            draft = self._tried_afresh(draft, round_)
            if draft.worst > _PASSED * self._allowed:
                draft = self._draft(draft.grid)
            elif not is_thinned:
                draft, is_thinned = self._thinned(draft), True
            elif draft.table.flash <= self._targets.max_flash:
                self._report(draft, is_last=True)
                return draft.table
            else:
                break
        raise self._failure(draft)

    def _draft(self, grid: Grid, like: _Draft | None = None) -> _Draft:
        """`like` has the regrets of answers that stay the same."""
        inputs = self._inputs(self._trials, grid)
        lookup = fitted(self._aims, grid, inputs, self._allowed)
        table = replace(self._before, lookups=(*self._before.lookups, lookup))
        answers = table.decide(self._trials)[0]
        found = np.zeros(len(self._trials)) if like is None else like.regrets.copy()
        new = np.ones(len(found), bool) if like is None else (answers != like.answers).any(0)
        found[new] = self._regrets(table, self._trials[new], self._near_jump[new])
        return _Draft(table, answers, found)

    def _inputs(self, points: np.ndarray, grid: Grid) -> np.ndarray:
        """Those of the new lookup."""
        return self._before.with_counts(points)[:, : len(grid.axes)]

    def _regrets(
        self, table: Table, points: np.ndarray, near_jump: np.ndarray | bool
    ) -> np.ndarray:
        answers = table.decide(points)[0]
        bar = np.where(near_jump, _SHAPED * self._allowed, math.inf)
        found = regrets(self._judge, points, answers, self._targets.allowed, bar)
        if np.isnan(found).any():
            at = point_text(point_of(table.axes, points[np.isnan(found)][0]))
            raise NstarError(f"the formula has no answer at {at}; narrow the ranges")
        return found

    def _tried_afresh(self, draft: _Draft, seed: int) -> _Draft:
        """With points that had no part in it among the trials."""
        table, count = draft.table, self._targets.samples
        grid, seed = probes.input_grid(table), 1000 * len(table.lookups) + seed
        spread = [
            probes.some_of(grid.lattice, 4 * count, seed),
            probes.scattered(table.axes, count // 2, seed),
            probes.in_cells(grid, count // 2, -seed),
            probes.at_jumps(table, count, seed),
        ]
        draft = self._with_trials(draft, np.vstack(spread))
        starts = self._trials[np.argsort(-draft.regrets, kind="stable")[:_CLIMBERS]]
        peaks = probes.climbed(table, starts, lambda x: self._regrets(table, x, True), seed)
        return self._with_trials(draft, peaks)

    def _with_trials(self, draft: _Draft, points: np.ndarray) -> _Draft:
        table = draft.table
        found = self._regrets(table, points, True)
        self._trials = np.vstack([self._trials, points])
        self._near_jump = np.append(self._near_jump, np.full(len(points), True))
        answers = np.hstack([draft.answers, table.decide(points)[0]])
        return _Draft(table, answers, np.append(draft.regrets, found))

    def _finer(self, draft: _Draft) -> _Draft:
        """Halves cells along the axis where that does the most good for its bytes."""
        if draft.table.flash > _OVERSHOOT * self._targets.max_flash:
            raise self._failure(draft)
        options = [option for option in self._halvings(draft) if option[0] > _LEAST_GAIN]
        options = options or list(self._blamed_halvings(draft))
        if not options:
            raise self._failure(draft)
        _, grid = max(options, key=lambda option: option[0])
        return self._draft(grid, draft)

    def _halvings(self, draft: _Draft) -> Iterator[tuple[float, Grid]]:
        """For each axis, the gain for a knot's worth of bytes, with its best cells halved."""
        grid, before = draft.grid, self._badness(draft.regrets)
        inputs = self._inputs(self._trials, grid)
        for k, size in enumerate(grid.cell_shape):
            cells = grid.cells(inputs, k)
            failing = np.flatnonzero(np.bincount(cells, before, size))
            if (finer := grid.split(k, failing)) != grid:
                after = self._badness(self._draft(finer, draft).regrets)
                gains = np.bincount(cells, before - after, size)[failing]
                if (chosen := grid.split(k, failing[gains >= gains.max() / 3])) != grid:
                    yield gains.max() * grid.shape[k], chosen

    def _blamed_halvings(self, draft: _Draft) -> Iterator[tuple[float, Grid]]:
        """Where no one halving helps: an axis is to blame if all is well at the cell's two ends."""
        grid, worst = draft.grid, np.argsort(-draft.regrets, kind="stable")[:_CLIMBERS]
        worst = worst[draft.regrets[worst] > _SHAPED * self._allowed]
        points, badness = self._trials[worst], self._badness(draft.regrets[worst])
        for k in range(len(grid.axes)):
            cells, at_ends = grid.cells(self._inputs(points, grid), k), [badness]
            if k < points.shape[1] and grid.shape[k] > 1:
                at_ends = []
                for ends in (cells, cells + 1):
                    moved = points.copy()
                    moved[:, k] = np.array(grid.knots[k])[ends]
                    at_ends.append(self._badness(self._regrets(draft.table, moved, False)))
            blame = np.maximum(badness - np.mean(at_ends, axis=0), 0)
            if (finer := grid.split(k, set(cells[blame >= blame.max() / 3]))) != grid:
                # With no blame at all, the axis with the fewest knots is the likeliest to help.
                yield blame.sum() + 0.01 / grid.shape[k], finer

    def _badness(self, found: np.ndarray) -> np.ndarray:
        excess = np.clip(found / (_SHAPED * self._allowed), 1, 1e6)
        return np.log(excess) + (excess > 1)

    def _thinned(self, draft: _Draft) -> _Draft:
        """Without the knots that the trials can do without."""
        for k, axis in enumerate(draft.grid.axes):
            for knot in (*draft.grid.knots[k][1:-1], axis.high):
                rest = [x for x in draft.grid.knots[k] if x != knot]
                if not rest or (knot == axis.high and len(rest) > 1):
                    continue
                grid = draft.grid.with_knots(k, rest)
                thinner = self._draft(grid, draft)
                if (thinner.regrets <= np.maximum(draft.regrets, _SHAPED * self._allowed)).all():
                    draft = thinner
        return draft

    def _report(self, draft: _Draft, is_last: bool = False) -> None:
        if draft.table.flash <= self._targets.max_flash:
            self._last_to_fit = draft.grid
        shape = " x ".join(map(str, draft.grid.shape))
        size, worst = draft.table.flash, _regret_text(draft.worst)
        text = f"{self._targets.label}: {shape} points, about {size:,} bytes, {worst}"
        LOG.info(text, extra={"is_last": is_last})

    def _failure(self, draft: _Draft) -> DoesNotFit:
        grid, targets = draft.grid, self._targets
        k = int(np.argmax(grid.shape[: len(self._judge.axes)]))
        if self._last_to_fit is None:
            reached = f"one with {_regret_text(draft.worst)} takes about {draft.table.flash:,}"
        else:
            draft = self._draft(self._last_to_fit)
            reached = f"in about {draft.table.flash:,} it reached {_regret_text(draft.worst)}"
        point = point_of(self._judge.axes, self._trials[draft.regrets.argmax()])
        return DoesNotFit(
            f"no table of {targets.max_flash:,} bytes keeps the regret within "
            f"{100 * targets.allowed:g}%: {reached}. {grid.axes[k].item.name} costs most, with "
            f"{grid.shape[k]} points, and the regret is highest at {point_text(point)}. "
            "Narrow that range or fix that input, or allow more regret or more flash",
            math.inf if self._last_to_fit is None else draft.worst,
        )


def _regret_text(regret: float) -> str:
    if regret == BREACH:
        return "answers that miss the requirement"
    return "a regret of 100% or more" if regret > 0.99 else f"a regret of {100 * regret:.2g}%"
