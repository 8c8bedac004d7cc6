"""What a fit's uncertainty means for a decision. The C answers it once for each draw."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np

from nstar.analysis.batch import Batch, Column, Evaluate, evaluator
from nstar.analysis.solution import Solved
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.verify.calls import ERROR_INFEASIBLE, OK

Choice = tuple[float, ...]
Draws = Mapping[str, np.ndarray]

_FIRST_TRIES, _TRIES_AT_EACH_ZOOM, _ZOOMS = 13, 5, 4
_MOST_FAILURES = 0.02  # of the draws, at which the C may have no answer
_FAR_REAL, _FAR_COUNT = 1e15, 4000  # stand for "never" where the objective does not take it
_TIE = 1e-9


@dataclass(frozen=True)
class Contest:
    """The hedged choice against the one in use, which is "never" unless the user named one."""

    values: Choice
    objective: float  # expected
    chance: float  # that the hedged choice does better


@dataclass(frozen=True)
class Hedge:
    """The choice that does best on average over the draws."""

    values: Choice
    objective: float  # expected
    contest: Contest | None


@dataclass(frozen=True)
class Uncertainty:
    answer: Solved
    confidence: float
    ends: tuple[Choice, Choice] | None  # of the interval; None if too many draws have no answer
    unmet: float  # the share of the draws at which nothing meets the requirement
    hedge: Hedge | None  # only for an optimum with no requirement


def uncertainties(
    answers: Sequence[Solved], draws: Draws, confidence: float, evaluate: Evaluate | None = None
) -> list[Uncertainty]:
    """Of the decisions, all of one case, that depend on what was drawn. `evaluate` has their C."""
    touched = [
        answer
        for answer in answers
        if answer.output.is_decision
        and any(item.name in draws for item in answer.case.model.inputs_of(answer.output))
    ]
    if not touched:
        return []
    model, objectives = touched[0].case.model.with_outputs(*(x.output.name for x in touched)), {}
    for output in (x.output for x in touched if x.output.is_optimum and not x.output.subject_to):
        if output.expr not in objectives:
            model.measure(name := f"{output.name}_objective", output.expr, "")
            objectives[output.expr] = model.outputs[name]

    found = []
    kept = model.with_outputs(*(x.name for x in objectives.values())) if evaluate else model
    with evaluator(kept) as own:
        for answer in touched:
            optima, unmet = optima_at(answer, draws, evaluate or own)
            ends = hedge = None
            if optima is not None:
                ends = interval(optima, confidence)
            if optima is not None and answer.output.is_optimum and not answer.output.subject_to:
                objective = objectives[answer.output.expr]
                hedge = _Hedging(answer, draws, objective, partial(own, kept)).hedge(optima)
            found.append(Uncertainty(answer, confidence, ends, unmet, hedge))
    return found


def optima_at(answer: Solved, draws: Draws, evaluate: Evaluate) -> tuple[np.ndarray | None, float]:
    """A row for each variable, unless too many draws have no answer; and the unmet share."""
    (column,) = evaluate(answer.case.model, [Batch(answer.output, *_inputs(answer, draws))])
    is_met, unmet = column.statuses == OK, float(np.mean(column.statuses == ERROR_INFEASIBLE))
    is_known = is_met.any() and 1 - is_met.mean() - unmet <= _MOST_FAILURES
    return column.values[:, is_met] if is_known else None, unmet


def interval(optima: np.ndarray, confidence: float) -> tuple[Choice, Choice]:
    """The narrowest that holds that share of each row, by the ratio of its ends.

    An optimum often has a least value over the shapes, which equal tails would cut off.
    """
    size, ends = optima.shape[1], []
    left_out = size - math.ceil(confidence * size)
    for row in np.sort(optima):
        lows, highs = row[: left_out + 1], row[size - 1 - left_out :]
        with np.errstate(invalid="ignore"):
            widths = np.nan_to_num(highs / lows if row[0] > 0 else highs - lows, nan=0)
        narrowest = np.flatnonzero(widths == widths.min())
        place = 0 if highs[0] == math.inf > lows[-1] else narrowest[len(narrowest) // 2]
        ends.append((float(lows[place]), float(highs[place])))
    low, high = zip(*ends, strict=True)
    return low, high


def _inputs(answer: Solved, draws: Draws) -> tuple[dict[str, float], dict[str, np.ndarray]]:
    """Of those that the decision uses, the values and the draws."""
    used = {item.name for item in answer.case.model.inputs_of(answer.output)}
    point = {name: value for name, value in answer.case.values.items() if name in used}
    return point, {name: values for name, values in draws.items() if name in used}


class _Hedging:
    def __init__(
        self,
        answer: Solved,
        draws: Draws,
        objective: Output,
        evaluate: Callable[[Sequence[Batch]], list[Column]],
    ) -> None:
        self._answer, self._over = answer, answer.output.over
        self._objective, self._evaluate = objective, evaluate
        self._point, self._draws = _inputs(answer, draws)
        self._costs: dict[Choice, np.ndarray] = {}  # at each draw; less is better

    def hedge(self, optima: np.ndarray) -> Hedge | None:
        """Tries the spread of the draws' own optima, and then closes in on the best of those."""
        shares = np.linspace(0, 1, _FIRST_TRIES)
        spreads = [np.quantile(row, shares, method="inverted_cdf").tolist() for row in optima]
        tries = [sorted({*row, x}) for row, x in zip(spreads, self._answer.values, strict=True)]
        present = self._present()
        best = self._best([*product(*tries), *([present] if present else [])])
        for _ in range(_ZOOMS):
            tries = [_around(*each) for each in zip(self._over, best, tries, strict=True)]
            best = self._best([best, *product(*tries)])
        if math.isnan(self._expected(best)):
            return None

        sign, contest = self._answer.output.direction, None
        if present and not math.isnan(self._expected(present)):
            own, other = self._costs[best], self._costs[present]
            chance = float(np.mean(own < other - _TIE * abs(own)))
            contest = Contest(present, sign * self._expected(present), chance)
        return Hedge(best, sign * self._expected(best), contest)

    def _present(self) -> Choice | None:
        values = self._answer.case.values
        if all(item.name in values for item in self._over):
            return tuple(values[item.name] for item in self._over)
        has_never = all(item.can_be_put_off for item in self._over)
        return (math.inf,) * len(self._over) if has_never else None

    def _best(self, choices: list[Choice]) -> Choice:
        """Of those that tie, the one that acts least."""
        self._cost([choice for choice in dict.fromkeys(choices) if choice not in self._costs])
        costs = np.nan_to_num([self._expected(choice) for choice in choices], nan=math.inf)
        is_least = costs <= costs.min() + _TIE * abs(costs.min())
        return max(choice for choice, ties in zip(choices, is_least, strict=True) if ties)

    def _expected(self, choice: Choice) -> float:
        costs = self._costs[choice]
        return math.nan if np.isnan(costs).mean() > _MOST_FAILURES else float(np.nanmean(costs))

    def _cost(self, choices: list[Choice]) -> None:
        if not choices:
            return
        size = len(next(iter(self._draws.values())))
        columns = {name: np.tile(values, len(choices)) for name, values in self._draws.items()}
        chosen = dict(zip(self._over, np.repeat(choices, size, axis=0).T, strict=True))
        costs = self._measured(columns | {item.name: values for item, values in chosen.items()})
        if (again := np.isnan(costs) & np.isinf([*chosen.values()]).any(0)).any():
            for item, values in chosen.items():
                far = _FAR_COUNT if item.is_count else _FAR_REAL
                columns[item.name] = np.where(values == math.inf, far, values)
            costs[again] = self._measured({name: values[again] for name, values in columns.items()})
        self._costs |= zip(choices, costs.reshape(len(choices), size), strict=True)

    def _measured(self, columns: Draws) -> np.ndarray:
        (found,) = self._evaluate([Batch(self._objective, self._point, columns)])
        return self._answer.output.direction * found.values[0]


def _around(item: Input, best: float, tried: Sequence[float]) -> list[float]:
    """Values between the best one's neighbours. Beside "never", the steps grow."""
    below = max((x for x in tried if x < best), default=best)
    above = min((x for x in tried if x > best), default=best)
    if best == math.inf:
        return [best] if below == best else [below, 4 * below, best]
    above = 4 * abs(best) + item.is_count if above == math.inf else above
    spread = np.geomspace if below > 0 else np.linspace
    values = spread(below, above, _TRIES_AT_EACH_ZOOM + 2)
    return sorted({best, *(np.rint(values) if item.is_count else values).tolist()})
