"""Fills a grid with entries."""

import math
from collections.abc import Callable, Iterator
from itertools import product

import numpy as np

from nstar.tables.aims import Aims
from nstar.tables.arithmetic import EXP_ERROR, LOG_ERROR, OCTAVE, ONE, SIXTEENTHS, TIE, TOP, WHOLE
from nstar.tables.grid import Grid
from nstar.tables.lookup import Lookup, Outcome, Rule, Step
from nstar.tables.regret import is_unmet
from nstar.tables.sheets import continued, upper_side

_LARGEST_LEAD = 1.0
_FINE = 2.0**-30  # the unit in which reals pass through the grid's integer interpolation
_TINY = 1e-300
_SLOWEST_FADING = 0.99


def fitted(aims: Aims, grid: Grid, trials: np.ndarray, allowed: float) -> Lookup:
    """Under a requirement, it errs on the safe side at the `trials` and all over the lattice."""
    return _Fit(aims, grid, trials, allowed).lookup()


class _Fit:
    def __init__(self, aims: Aims, grid: Grid, trials: np.ndarray, allowed: float) -> None:
        self._aims, self._question, self._grid, self._allowed = aims, aims.question, grid, allowed
        self._nodes, (self._exact,) = grid.nodes, aims.question.exact(grid.nodes)
        (self._variable,) = aims.question.output.over
        self._trials = trials
        has_requirements = aims.question.has_requirements
        self._witnesses = np.vstack([grid.lattice, trials]) if has_requirements else grid.nodes

    def lookup(self) -> Lookup:
        grid, aims = self._grid, self._aims
        levels = aims.levels(self._nodes).reshape(grid.shape)
        sheets, upper = self._sheets(levels)
        rules = tuple(self._rules(sheets))
        if always := [place for place, rule in enumerate(rules) if not rule.switches]:
            rules, sheets, upper = rules[: always[0] + 1], [], None
        elif not sheets:  # the last rule is all that is left
            rules = (*rules[:-1], Rule(rules[-1].outcome if rules else Outcome.NEVER, ()))
        if self._question.has_requirements:
            sheets = [self._safe_sheet(sheet, sheets) for sheet in sheets]
        logarithms = np.array(sheets or [np.zeros(1)]) * OCTAVE + ONE
        if self._variable.highest == 1:
            logarithms = np.minimum(logarithms, ONE)
        top = round(logarithms.max())
        step = max(math.ceil((top - logarithms.min()) / TOP), 1)
        base = top - step * math.ceil((top - logarithms.min()) / step)
        entries = tuple(np.round((x - base) / step).astype(int) for x in logarithms[: len(sheets)])
        base -= aims.coding.trend_at_one
        return Lookup(self._question.output, grid, rules, aims.coding, base, step, entries, upper)

    def _sheets(self, levels: np.ndarray) -> tuple[list[np.ndarray], np.ndarray | None]:
        grid = self._grid
        if np.isnan(levels).all():
            return [], None
        is_upper = None
        if self._question.output.is_optimum:
            is_upper = upper_side(self._aims, grid, levels, self._allowed / 4)
        parts = (
            []
            if is_upper is None
            else [np.where(x, levels, math.nan) for x in (~is_upper, is_upper)]
        )
        if is_upper is None or any(np.isnan(part).all() for part in parts):
            return [continued(grid, levels)], None
        sheets = [continued(grid, part) for part in parts]
        lead = self._lead(self._costs(sheets[1]), self._costs(sheets[0]))
        return sheets, self._switch(_signed(lead, is_upper.ravel()))

    def _rules(self, sheets: list[np.ndarray]) -> Iterator[Rule]:
        question, variable = self._question, self._variable
        if is_unmet(question.output, question.exact(self._witnesses)).any():
            yield from self._rule(Outcome.UNMET, self._guarded(self._shortages, 1))
        costs = [self._costs(sheet) for sheet in sheets] if question.output.is_optimum else []
        rival = np.min(costs or [np.full(len(self._nodes), math.inf)], axis=0)
        steps: list[Rule] = []
        counts = range(variable.start, self._aims.coding.least) if variable.is_count else range(0)
        for count in reversed(counts):  # each need only beat those that come after it
            steps[:0] = self._rule_for(Step(count), rival)
            ends = np.full(len(self._nodes), count)
            is_allowed = question.margins(self._nodes, ends) >= 0
            rival = np.where(is_allowed, np.fmin(rival, question.costs(self._nodes, ends)), rival)
        if not question.output.is_first_crossing:
            yield from self._rule_for(Outcome.NEVER, rival)
        if not variable.is_count and variable.lowest == 0 and question.output.goal != "largest":
            yield from self._rule_for(Outcome.ZERO, rival)
        yield from steps

    def _rule_for(self, outcome: Outcome | Step, rival: np.ndarray) -> Iterator[Rule]:
        """`rival` is the least cost of what it comes before."""
        question, holds = self._question, self._exact == outcome.value
        is_step = isinstance(outcome, Step)
        if not holds.any() and not is_step:
            return
        signals, end = [], np.full(len(self._nodes), float(outcome.value))
        if question.output.is_optimum:
            lead = self._lead(question.costs(self._nodes, end), rival)
            is_known = (question.margins(self._nodes, end) >= 0) & (not is_step)
            lead = np.where(is_known, _signed(lead, holds), lead)
            signals.append(self._straighter(outcome, lead) if isinstance(outcome, Step) else lead)
        if question.has_requirements:
            signals.append(self._guarded(self._margins_at(outcome.value), -1))
        yield from self._rule(outcome, *signals)

    def _straighter(self, step: Step, lead: np.ndarray) -> np.ndarray:
        """The lead, or the gain of one more against its price, if that places the step better.

        Where gains fade by a steady ratio, the logarithm of that is all but straight.
        """
        question, nodes = self._question, self._nodes
        counts = np.full(len(nodes), float(step.value))
        rises = np.diff([question.costs(nodes, counts + k) for k in range(4)], axis=0)
        first, second = np.diff(rises, axis=0)
        gain = first / (1 - np.clip(second / first, 0, _SLOWEST_FADING))
        by_price = np.log((rises[0] + gain) / gain)
        if np.isnan(by_price).all():
            return lead
        by_price = np.where(np.isfinite(by_price), by_price, math.nan).reshape(self._grid.shape)
        by_price = _signed(continued(self._grid, by_price).ravel(), lead > 0)

        (exact,), blend = question.exact(self._trials), self._grid.blender(self._trials)
        is_open = np.isfinite(exact) & (exact >= step.value)

        def mistakes(signal: np.ndarray) -> int:
            is_on = blend(self._switch(signal)) > TIE
            return int((is_on != (exact == step.value))[is_open].sum())

        return min(lead, by_price, key=mistakes)

    def _rule(self, outcome: Outcome | Step, *signals: np.ndarray) -> Iterator[Rule]:
        if all((signal > 0).any() for signal in signals):
            yield Rule(outcome, tuple(self._switch(x) for x in signals if (x <= 0).any()))

    def _shortages(self, points: np.ndarray) -> np.ndarray:
        """Above 0 where no value meets the requirement."""
        question = self._question
        return _signed(
            -question.best_margins(points), is_unmet(question.output, question.exact(points))
        )

    def _margins_at(self, value: float) -> Callable[[np.ndarray], np.ndarray]:
        return lambda x: self._question.margins(x, np.full(len(x), value)) + _TINY

    def _costs(self, sheet: np.ndarray) -> np.ndarray:
        return self._question.costs(self._nodes, self._aims.values(self._nodes, sheet.ravel()))

    def _lead(self, costs: np.ndarray, rival: np.ndarray) -> np.ndarray:
        """Above 0 where the first is cheaper, and about the logarithm of their ratio."""
        ahead, behind = self._question.gap(costs, rival), self._question.gap(rival, costs)
        lead = np.where(costs <= rival, np.log1p(ahead), -np.log1p(behind))
        return np.clip(np.nan_to_num(lead), -_LARGEST_LEAD, _LARGEST_LEAD)

    def _switch(self, signal: np.ndarray) -> np.ndarray:
        """Only in cells where its sign changes does its size matter."""
        grid, signal = self._grid, signal.reshape(self._grid.shape)
        is_on = signal > 0
        is_mixed = grid.over_corners(np.logical_or, is_on) & grid.over_corners(
            np.logical_or, ~is_on
        )
        scale = abs(signal)[grid.most_around(is_mixed)].max(initial=_TINY)
        steps = np.clip(np.round(signal / scale * (TOP - TIE)), -TIE, TOP - TIE)
        return TIE + np.where(is_on, np.maximum(steps, 1), steps).astype(int)

    def _guarded(self, signal_at: Callable[[np.ndarray], np.ndarray], side: int) -> np.ndarray:
        """A switch's signal, moved to one side of the true one."""
        signal = signal_at(self._nodes).reshape(self._grid.shape)
        errors = side * (signal_at(self._witnesses) - self._interpolated(signal))
        rounding = self._allowance(signal, abs(signal).max() / TIE, self._allowed / 4)
        return (signal + side * (self._cover(errors) + rounding)).ravel()

    def _safe_sheet(self, sheet: np.ndarray, sheets: list[np.ndarray]) -> np.ndarray:
        aims, points = self._aims, self._witnesses
        levels = aims.levels(points)
        errors = levels - self._interpolated(sheet)
        nearest = np.min([abs(levels - self._interpolated(other)) for other in sheets], axis=0)
        known = np.flatnonzero(abs(errors) <= nearest)
        unsafe = np.zeros(len(points))
        unsafe[known] = errors[known] * aims.safe_sides(points[known], levels[known])
        powers = sum(map(abs, aims.coding.powers)) / SIXTEENTHS
        decoding = (EXP_ERROR + (LOG_ERROR + 1) * powers) / OCTAVE
        rounding = self._allowance(sheet, max(np.ptp(sheets) / TOP, 1 / OCTAVE), 0) + decoding
        sides = aims.safe_sides(self._nodes, sheet.ravel()).reshape(sheet.shape)
        return sheet + sides * (self._cover(unsafe) + rounding)

    def _interpolated(self, values: np.ndarray) -> np.ndarray:
        return self._grid.blender(self._witnesses)(np.round(values / _FINE).astype(int)) * _FINE

    def _cover(self, errors: np.ndarray) -> np.ndarray:
        """For each node, enough to outweigh the errors in all its cells.

        Where a curve bends one way only, it strays from a chord by at most twice what it does in
        the middle.
        """
        grid, worst = self._grid, np.zeros(self._grid.cell_shape)
        points = self._witnesses[errors > 0]
        choices = []
        for k in range(len(grid.axes)):
            cell = grid.cells(points, k)
            is_on_knot = (points[:, k] == np.array(grid.knots[k])[cell]) & (cell > 0)
            choices.append((cell, cell - is_on_knot))
        for cells in product(*choices):
            np.maximum.at(worst, cells, 2 * errors[errors > 0])
        return grid.most_around(worst)

    def _allowance(self, values: np.ndarray, unit: float, share: float) -> np.ndarray:
        """For the rounding of entries of that unit, and for inputs that are off by that share."""
        grid = self._grid
        total = np.full(grid.cell_shape, unit * (len(grid.spanned) + 1) / 2)
        for k in grid.spanned:
            along = [size if axis == k else 1 for axis, size in enumerate(grid.cell_shape)]
            slip = LOG_ERROR + share * OCTAVE * (not grid.axes[k].item.is_count)
            fraction = (slip / np.diff(grid.edges(k)) + 1 / WHOLE).reshape(along)
            rises = abs(np.diff(values, axis=k))
            for other in grid.spanned:
                if other != k:
                    rises = np.maximum(np.delete(rises, 0, other), np.delete(rises, -1, other))
            total += rises * np.minimum(fraction, 1 / 4)
        return grid.most_around(total)


def _signed(signal: np.ndarray, is_on: np.ndarray) -> np.ndarray:
    return np.where(is_on, np.maximum(signal, _TINY), np.minimum(signal, -_TINY))
