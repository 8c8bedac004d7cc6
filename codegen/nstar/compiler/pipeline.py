"""Takes one model through the stages: derive, stabilise, bound, lower, emit."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from nstar.compiler.bound.bounder import Bounder
from nstar.compiler.emit.model_files import model_files
from nstar.compiler.lower.interface import Interface
from nstar.compiler.stabilise.planner import Planner
from nstar.errors import NstarError
from nstar.language.definition import Definition
from nstar.language.expressions import deep_recursion
from nstar.language.samples import Point
from nstar.precision import Precision

_CACHE_SIZE = 32
_CACHE: dict[tuple, "Compiled"] = {}  # the latest used comes last


@contextmanager
def _workspace() -> Iterator[None]:
    # Overflow and NaN are what the stabiliser looks for.
    with deep_recursion(), np.errstate(all="ignore"):
        yield


class Compiled:
    """A model's plans, which serve both precisions."""

    def __init__(self, model: Definition) -> None:
        self.model = model
        Interface(model)  # refuses a clash of C names ahead of the slow work
        with _workspace():
            self._planner = Planner(model)
            self.plans = {
                name: self._planner.plan(output) for name, output in model.outputs.items()
            }
            self._bounder = Bounder(model, self._planner)
            self.guarded = {name: self._bounder.guarded(plan) for name, plan in self.plans.items()}
        self.labels = self._planner.labels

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
                    list(self.guarded.values()),
                    self.labels,
                    precision,
                    defaults or {},
                    time_unit,
                )
            except NstarError as error:
                raise NstarError(f"{self.model.name}: {error}") from None

    def explain(self, output: str, point: Point) -> str | None:
        with _workspace():
            return self._bounder.explain(self.guarded[output], point)


def compiled(model: Definition) -> Compiled:
    """Compiles the same declarations only once."""
    key = model.declarations
    _CACHE[key] = _CACHE.pop(key) if key in _CACHE else Compiled(model.snapshot())
    if len(_CACHE) > _CACHE_SIZE:
        del _CACHE[next(iter(_CACHE))]
    return _CACHE[key]
