"""Tests what a model's author states against the reference, and what the compiler warns of."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain, cycle, islice

from nstar.compiler.pipeline import Compiled, compiled
from nstar.compiler.stabilise.plans import Crossings
from nstar.errors import NstarError
from nstar.language.birth_death import ALL_LOOPS
from nstar.language.chain import ChainMeasure
from nstar.language.definition import Definition
from nstar.language.expressions import Named, walk
from nstar.language.outputs import Output
from nstar.language.samples import Point, Sampler, point_text
from nstar.language.sides import sides_of
from nstar.precision import F64
from nstar.verify.reference.answers import Problem
from nstar.verify.reference.values import Function

_SAMPLES = 70
_COSTLY_SAMPLES = 10
_TIME_GAP = 2.0**-11  # a little more than the error of the crossings


def verified(model: Definition) -> Compiled:
    """The compiled model, once its thresholds, inequalities and supplied forms have been tested."""
    return _verified(compiled(model))


@lru_cache(maxsize=32)
def _verified(result: Compiled) -> Compiled:
    _require_equal_forms(result.model)
    for plan in result.plans.values():
        _require_sound_threshold(result.model, plan.output, plan.crossings)
        if plan.output.is_first_crossing:
            _require_lasting_inequality(result.model, plan.output, plan.crossings)
    return result


def _require_equal_forms(model: Definition) -> None:
    """Each `computed_as` must equal its definition."""
    parts = (part for output in model.outputs.values() for part in output.parts)
    for value in walk(*model.let_docs, *parts):
        if not isinstance(value, Named) or value.form is value.definition:
            continue
        sampler = Sampler(model, None, F64, seed=1)
        symbols = {item.symbol: item.name for item in model.inputs.values()}
        if not value.free_symbols <= symbols.keys():
            raise NstarError(
                f"computed_as of {value.name} may use only the model's inputs, not an index"
            )
        for index in range(_SAMPLES // 2):
            point = sampler.draw(index)
            written, computed = (Function(model, form, point).value() for form in value.args[1:])
            if math.isfinite(written) and not abs(computed - written) <= 1e-15 * abs(written):
                used = {name: point[name] for s, name in symbols.items() if s in value.free_symbols}
                raise NstarError(
                    f"computed_as of {value.name} gives {computed!r} "
                    f"and its formula gives {written!r}, at {point_text(used)}"
                )


def _require_sound_threshold(model: Definition, output: Output, crossings: Crossings) -> None:
    """A stated threshold must hold just where one more step gains nothing."""
    if output.threshold is None:
        return
    (variable,) = output.over
    (side, *_) = sides_of(variable)
    is_costly = output.holds_any(*ALL_LOOPS, ChainMeasure)
    samples = crossings[: _COSTLY_SAMPLES if is_costly else _SAMPLES]
    edges = _at_edges(model, output, samples) if variable.is_count else ()
    for point, crossing in chain(samples, islice(edges, 2 if is_costly else 6)):
        problem = Problem(model, output, point)
        threshold = Function(model, output.threshold, point, output.over)
        for place in _trial_points(output, crossing, problem.scales):
            x = float(side.value_at(place))
            gains = _gains(output, problem, x)
            if gains is not None and gains == threshold.value(x):
                at: Mapping[str, float] = {i.name: point[i.name] for i in model.inputs_of(output)}
                verdict = (
                    "holds, but going further still gains"
                    if gains
                    else "fails, but going further loses"
                )
                raise NstarError(
                    f"the threshold of {model.name}.{output.name} does not match its objective: "
                    f"at {point_text({**at, variable.name: float(x)})} it {verdict}"
                )


def _require_lasting_inequality(model: Definition, output: Output, crossings: Crossings) -> None:
    """The inequality of `smallest` must not be one that holds at first, and then fails."""
    (variable,) = output.over

    def is_reversed(point: Point) -> bool:
        holds = Function(model, output.expr, point, output.over)
        early, late = (holds.scales[0] / 2**20, holds.scales[-1] * 2**20)
        ends = (variable.start, variable.start + 200) if variable.is_count else (early, late)
        return [holds.value(x) for x in ends] == [1, 0]

    if all(is_reversed(point) for point, _ in crossings[:3]):
        raise NstarError(
            f"the inequality of {model.name}.{output.name} holds at first and then fails; "
            f"reverse it to get the {variable.name} from which it fails, or use largest()"
        )


def _at_edges(
    model: Definition, output: Output, samples: Crossings
) -> Iterator[tuple[Point, float]]:
    """Samples with one input moved to either side of where the count changes, as few land there."""
    (variable,) = output.over
    reals = [
        i.name for i in model.inputs_of(output) if not i.is_count and i.name not in model.fixed
    ]
    for (point, count), name in zip(samples[:_COSTLY_SAMPLES], cycle(reals), strict=False):
        for n in (count - 1, count) if count > variable.start else ():
            threshold = partial(_holds_with, model, output, {**point, variable.name: n}, name)
            low, high = point[name] / 2, point[name]  # downwards, to stay in every domain
            if (verdict := threshold(high)) != threshold(low):
                for _ in range(20):
                    middle = (low + high) / 2
                    low, high = (low, middle) if threshold(middle) == verdict else (middle, high)
                yield from (({**point, name: value}, count) for value in (low, high))


def _holds_with(model: Definition, output: Output, point: Point, name: str, value: float) -> bool:
    return Function(model, output.threshold, {**point, name: value}).value() == 1


def _trial_points(output: Output, crossing: float, scales: Sequence[float]) -> list[float]:
    (variable,) = output.over
    is_known = not math.isnan(crossing)
    if variable.is_count:
        counts = [*[crossing - 1, crossing] * is_known, variable.start, variable.start + 7]
        return [n for n in dict.fromkeys(counts) if n >= variable.start]
    near = [crossing * (1 - _TIME_GAP), crossing * (1 + _TIME_GAP)] * is_known
    return [*near, scales[0] / 8, scales[-1] * 2]


def _gains(output: Output, problem: Problem, x: float) -> bool | None:
    """Whether a step further improves the objective; None if the digits do not say."""
    further = x + 1 if output.over[0].is_count else math.nextafter(x, math.inf)
    change = problem.change([x], [further])
    return None if math.isnan(change) or not change else (change > 0) == (output.goal == "maximize")
