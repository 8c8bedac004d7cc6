"""Scores finished forms on a set of samples, and says where they lose digits."""

from collections.abc import Mapping, Sequence

import numpy as np

from nstar.compiler.graph.nodes import Node, Var
from nstar.compiler.graph.operation import Array
from nstar.compiler.stabilise import probing
from nstar.compiler.stabilise.plans import Crossings
from nstar.compiler.stabilise.sample_run import SampleRun
from nstar.compiler.stabilise.thresholds import MarginScorer, tolerance_for
from nstar.contract import ALLOWANCE
from nstar.language.samples import Point
from nstar.precision import F32

_WORST_SHOWN = 3
_MARGIN_ALLOWANCE = 5  # times the tolerance at which a margin is mended

Miss = tuple[Node, SampleRun, int]  # a form, and the sample of a run at which it is too far off


def run_on(points: Sequence[Point], variables: Mapping[str, Var]) -> SampleRun:
    columns = {v: [point[name] for point in points] for name, v in variables.items()}
    return SampleRun({v: np.array(column, np.float32) for v, column in columns.items()})


class SampleSet:
    def __init__(
        self, points: list[Point], is_typical: Array, variables: Mapping[str, Var]
    ) -> None:
        self.points, self.is_typical = points, is_typical
        self.run = run_on(points, variables)

    def measure_misses(self, value: Node, where: Node) -> list[Miss]:
        error = np.where(self.run.truth(where) != 0, self.run.error(value), 0)
        return self.worst(value, self.run, error / ALLOWANCE)

    def worst(self, form: Node, run: SampleRun, excess: Array) -> list[Miss]:
        """The worst few typical samples with an excess above 1: those with a value, then others."""
        is_undefined = np.isnan(run.truth(form))
        misses = []
        for group in (~is_undefined, is_undefined):
            counted = np.where(group & self.is_typical, excess, 0)
            ranked = np.argsort(-counted, kind="stable")[:_WORST_SHOWN]
            misses += [(form, run, int(sample)) for sample in ranked if counted[sample] > 1]
        return misses


class SearchSamples:
    """A set of samples, with the search's variable put mostly where its threshold turns."""

    def __init__(
        self, samples: SampleSet, variable: Var, margin: Node, cost: Node | None, scales: list[Node]
    ) -> None:
        self._samples, self._variable = samples, variable
        self.probes = probing.chosen(samples.run, margin, variable, scales)
        self.matters = np.ones(samples.run.size, bool)
        if cost is not None:  # elsewhere, "never" is as good
            ends = np.stack([self.probes.column, self.probes.farthest])
            here, far = samples.run.plain().with_column(variable, ends).truth(cost)
            self.matters = ~(abs(far / here - 1) < F32.epsilon)

    @property
    def crossings(self) -> Crossings:
        rows = zip(self._samples.points, self.probes.roots, self._samples.is_typical, strict=True)
        return tuple((point, float(root)) for point, root, is_typical in rows if is_typical)

    def run_at(self, column: Array) -> SampleRun:
        return self._samples.run.with_column(self._variable, column)

    def scorer(self, run: SampleRun) -> MarginScorer:
        return MarginScorer(run, self.probes.is_near, self.matters, tolerance_for(self._variable))

    def misses(self, margin: Node, cost: Node | None) -> list[Miss]:
        run, is_near = self.run_at(self.probes.column), self.probes.is_near
        scorer = self.scorer(run)
        excess = scorer.error(margin) / (_MARGIN_ALLOWANCE * scorer.tolerance)
        misses = self._samples.worst(margin, run, np.where(is_near, excess, 0))
        if cost is not None:
            excess = run.error(cost) / ALLOWANCE
            misses += self._samples.worst(cost, run, np.where(is_near, excess, 0))
        return misses
