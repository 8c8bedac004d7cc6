"""Sets of samples, and how finished forms do on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from nstar.compiler.graph.nodes import Node, Var
from nstar.compiler.graph.operation import Array
from nstar.compiler.stabilise import probing
from nstar.compiler.stabilise.plans import Crossings
from nstar.compiler.stabilise.sample_run import SampleRun
from nstar.compiler.stabilise.thresholds import MarginScorer, tolerance_for
from nstar.contract import ALLOWANCE
from nstar.language.birth_death import ALL_LOOPS
from nstar.language.definition import Definition
from nstar.language.samples import Point, Sampler
from nstar.precision import F32

_CYCLE = 35  # the sampler's sorts times its units
_CYCLES, _CYCLES_WITH_LOOPS = 16, 6
_MARGIN_ALLOWANCE = 5  # times the tolerance at which a margin is mended


def run_on(points: Sequence[Point], variables: Mapping[str, Var]) -> SampleRun:
    columns = {v: [point[name] for point in points] for name, v in variables.items()}
    return SampleRun({v: np.array(column, np.float32) for v, column in columns.items()})


@dataclass(frozen=True)
class SampleSet:
    points: list[Point]
    is_typical: Array
    run: SampleRun


def drawn(
    model: Definition, seed: int, variables: Mapping[str, Var], far: bool = False
) -> SampleSet:
    """Every other cycle strays beyond the typical ranges. Far samples come on top of those."""
    sampler = Sampler(model, None, F32, seed)
    has_loops = any(output.holds_any(*ALL_LOOPS) for output in model.outputs.values())
    near = _CYCLE * (_CYCLES_WITH_LOOPS if has_loops else _CYCLES)
    places = np.arange(2 * near if far else near)
    is_far = places >= near
    is_typical = (places // _CYCLE % 2 == 0) & ~is_far
    points = [sampler.draw(i, not is_typical[i]) for i in range(near)]
    points += map(sampler.far, range(near, len(places)))
    return SampleSet(points, is_typical, run_on(points, variables))


class SearchSamples:
    """A set of samples, with the search's variable put mostly where its threshold turns."""

    def __init__(
        self,
        samples: SampleSet,
        variable: Var,
        margin: Node,
        cost: Node | None,
        scales: Sequence[Node],
        either_way: bool = False,
    ) -> None:
        self._samples, self._variable, self.is_typical = samples, variable, samples.is_typical
        self.probes = probing.chosen(samples.run, margin, variable, scales, either_way)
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

    @cached_property
    def run(self) -> SampleRun:
        return self.run_at(self.probes.column)

    def scorer(self, run: SampleRun) -> MarginScorer:
        return MarginScorer(run, self.probes.is_near, self.matters, tolerance_for(self._variable))

    def excess(self, margin: Node, cost: Node | None) -> Array:
        """Each sample's error beside its root, as a share of what the contract allows."""
        scorer = self.scorer(self.run)
        excess = scorer.error(margin) / (_MARGIN_ALLOWANCE * scorer.tolerance)
        if cost is not None:
            excess = np.maximum(excess, self.run.error(cost) / ALLOWANCE)
        return np.where(self.probes.is_near, excess, 0)

    def shows_a_loss(self, margin: Node, cost: Node | None) -> bool:
        return bool((self.excess(margin, cost)[self._samples.is_typical] > 1).any())
