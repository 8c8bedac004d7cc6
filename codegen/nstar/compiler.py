"""Takes one model through the stages: derive, stabilise, lower, emit."""

import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache

import numpy as np

from nstar.claims import require_equal_forms, require_lasting_inequality, require_sound_threshold
from nstar.contract import SMALLEST
from nstar.emit.model_files import model_files
from nstar.errors import NstarError
from nstar.language.definition import Definition
from nstar.language.samples import Point
from nstar.lower.interface import Interface
from nstar.precision import F32, Precision
from nstar.reference.answers import Problem
from nstar.stabilise.losses import Loss
from nstar.stabilise.plans import Plan, Planner

_RECURSION = 12_000  # the elimination of a long chain nests this deep


@contextmanager
def _workspace() -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION))
    try:
        with np.errstate(all="ignore"):  # overflow and NaN are what the stabiliser looks for
            yield
    finally:
        sys.setrecursionlimit(limit)


class Compiled:
    """A model's plans, which serve both precisions."""

    def __init__(self, model: Definition) -> None:
        self.model = model
        self.interface = Interface(model)
        self.plans: dict[str, Plan] = {}
        with _workspace():
            require_equal_forms(model)
            self._planner = Planner(model)
            self.labels = self._planner.ledger.labels
            for name, output in model.outputs.items():
                self.plans[name] = self._planner.plan(output)
                require_sound_threshold(model, output, self.plans[name].crossings)
                if output.goal == "smallest":
                    require_lasting_inequality(model, output, self.plans[name].crossings)
            confirmed = (
                next(filter(lambda loss: self._is_real(plan, loss), plan.losses), None)
                for plan in self.plans.values()
            )
            self.losses: list[Loss] = [loss for loss in confirmed if loss]

    def files(
        self,
        precision: Precision,
        defaults: Mapping[str, float] | None = None,
        time_unit: str | None = None,
    ) -> dict[str, str]:
        with _workspace():
            try:
                return model_files(
                    self.model,
                    list(self.plans.values()),
                    self.labels,
                    precision,
                    defaults or {},
                    time_unit,
                )
            except NstarError as error:
                raise NstarError(f"{self.model.name}: {error}") from None

    def explain(self, output: str, point: Point) -> str | None:
        with _workspace():
            return self._planner.explain(self.plans[output], point)

    def _is_real(self, plan: Plan, loss: Loss) -> bool:
        """It is no loss that float has no answer where the formula has none that fits."""
        over = [item.name for item in plan.output.over]
        problem = Problem(
            self.model, plan.output, {k: v for k, v in loss.point.items() if k not in over}
        )
        value = problem.objective_at(*(loss.point[name] for name in over))
        if plan.output.goal == "smallest":
            return not math.isnan(value)
        return abs(value) < F32.largest and (not over or abs(value) > SMALLEST)


def compiled(model: Definition) -> Compiled:
    """Compiles a model once, for as long as it does not change."""
    return _compiled(model, (*model.inputs.values(), *model.outputs.values()))


@lru_cache(maxsize=32)
def _compiled(model: Definition, declarations: tuple) -> Compiled:
    return Compiled(model)
