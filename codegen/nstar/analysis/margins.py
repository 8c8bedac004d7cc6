"""How far each input can move, alone, before a decision changes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from nstar.analysis.batch import Batch, Column, Evaluate
from nstar.analysis.solution import Solved
from nstar.language.inputs import Input

REACH = 100  # times, each way; of the odds, for a probability
TIME_TOLERANCE = 0.1  # an optimal time moves with every input, so it counts as changed beyond this
_STEPS = 120  # in each of two passes: first 4% apart, then 0.03%
_NEAR_AN_END = 1e-12


@dataclass(frozen=True)
class Limit:
    """The decision holds as far as `value`. `beyond` is what follows; None at the reach."""

    value: float
    beyond: tuple[float, ...] | None  # NaN if there is no answer


@dataclass(frozen=True)
class Margin:
    item: Input
    value: float
    low: Limit
    high: Limit


def margins(decisions: Sequence[Solved], evaluate: Evaluate) -> dict[str, list[Margin]]:
    """By output. The decisions are of one case, and the C in double does the work."""
    if not decisions:
        return {}
    case = decisions[0].case
    walks = [
        (decision, item, _path(item, case.values[item.name], direction))
        for decision in decisions
        for item in case.model.inputs_of(decision.output)
        if not item.is_count and case.values.get(item.name, math.inf) < math.inf
        for direction in (-1, 1)
    ]
    limits: list[Limit] = []
    for _ in ("coarse", "fine"):
        batches = [Batch(d.output, case.values, {item.name: path}) for d, item, path in walks]
        limits = []
        for index, column in enumerate(evaluate(case.model, batches)):
            decision, item, path = walks[index]
            step = _first_change(decision, column)
            if step is None:
                limits.append(Limit(float(path[-1]), None))
                walks[index] = decision, item, path[-1:]
            else:
                limits.append(Limit(float(path[step - 1]), tuple(column.values[:, step].tolist())))
                walks[index] = decision, item, np.linspace(path[step - 1], path[step], _STEPS)
    found: dict[str, list[Margin]] = {}
    for (decision, item, _path_left), low, high in zip(
        walks[::2], limits[::2], limits[1::2], strict=True
    ):
        found.setdefault(decision.output.name, []).append(
            Margin(item, case.values[item.name], low, high)
        )
    return found


def _first_change(decision: Solved, column: Column) -> int | None:
    """A path starts where the decision is known to hold."""
    holds = np.ones(len(column.statuses), bool)
    for item, best, found in zip(decision.output.over, decision.values, column.values, strict=True):
        slack = 0 if item.is_count or math.isinf(best) else TIME_TOLERANCE * abs(best)
        holds &= (best - slack <= found) & (found <= best + slack)
    holds[0] = True
    return None if holds.all() else int(holds.argmin())


def _path(item: Input, value: float, direction: int) -> np.ndarray:
    """From `value` outwards, and on to the end of the domain where that is a valid value."""
    end = float(item.lowest) if direction < 0 else item.highest
    if value == end:
        return np.array([value])
    if value == item.lowest:  # nothing to multiply, so go by the typical range
        top = REACH if item.highest == 1 else (item.typical or (1, 1))[1]
        sizes = np.geomspace(top * _NEAR_AN_END, top, _STEPS)
    elif value == item.highest:
        sizes = np.geomspace(1 / _NEAR_AN_END, 1 / REACH, _STEPS)
    else:
        sizes = item.size_of(value) * np.geomspace(1, float(REACH) ** direction, _STEPS)[1:]
    path = item.value_of(sizes)
    return np.array([value, *path, *([end] if math.isfinite(end) and item.admits(end) else [])])
