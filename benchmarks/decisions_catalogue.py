"""Figures for the whole catalogue: its flash, each decision's stack, and how cost grows with N*."""

import math
from collections.abc import Iterator
from pathlib import Path
from statistics import median_high
from tempfile import TemporaryDirectory

import numpy as np
from decisions_cases import COMPILER, in_float

import nstar
from nstar import Model, catalogue
from nstar.compiler.lower.interface import Interface
from nstar.compiler.lower.searches import COUNT_LIMIT, count_limit
from nstar.compiler.pipeline import compiled
from nstar.language.outputs import Output
from nstar.language.samples import Point, Sampler
from nstar.loading import load_models
from nstar.precision import F32
from nstar.verify.building import built
from nstar.verify.calls import ERROR_DOMAIN, OK, Build
from nstar.verify.cases import valid_points
from nstar.verify.footprint import Gauge, measuring_toolchain

SAMPLES = 49
TEXTBOOK = Path(__file__).parents[1] / "tests/data/textbook"
FEW, MANY = 5, 10_000
_DRAWS, _LINES, _HALVINGS = 1500, 9, 40


def models() -> list[Model]:
    return [getattr(catalogue, name) for name in catalogue.NAMES]


def whole_flash(core: str) -> int:
    """Of one image that holds every public function."""
    toolchain = measuring_toolchain(core, COMPILER)
    with TemporaryDirectory() as name:
        files = nstar.generate(models(), name).files
        build = Build(tuple(f for f in files if f.suffix == ".c"), Path(name), Path(name))
        roots = [Interface(m).functions[output] for m in models() for output in m.outputs]
        return toolchain.link(toolchain.compile_freestanding(build), roots).flash


def textbook_models() -> list[Model]:
    return [model for path in sorted(TEXTBOOK.glob("*.py")) for model in load_models(path)]


def decision_footprints(measured: list[Model], core: str, with_growth: bool) -> Iterator[tuple]:
    """Each decision's footprint, and its instructions at N* = FEW and MANY where those apply."""
    toolchain = measuring_toolchain(core, COMPILER)
    for model in measured:
        if not (chosen := [output for output in model.outputs.values() if output.is_decision]):
            continue
        with built(model, F32) as build:
            gauge = Gauge(model, F32, toolchain, toolchain.compile_freestanding(build))
            for output in chosen:
                points = valid_points(model, output, F32, 0, SAMPLES)
                applies = with_growth and _is_plain_count(model, output)
                yield (
                    gauge.measure(output, points)[0],
                    _growth(gauge, model, output) if applies else None,
                )


def _is_plain_count(model: Model, output: Output) -> bool:
    searches = compiled(model).plans[output.name].searches
    is_count = len(output.over) == 1 and output.over[0].is_count
    return is_count and all(count_limit(search) == COUNT_LIMIT for search in searches)


def _growth(gauge: Gauge, model: Model, output: Output) -> list[tuple[int, int]]:
    """Bisects lines from an input with a small N* to one with a large N*, for both counts."""

    def counts(points: list[Point]) -> list[float]:
        replies = gauge.replies(output, points)
        beyond = {ERROR_DOMAIN: math.nan}
        return [r.values[0] if r.status == OK else beyond.get(r.status, math.inf) for r in replies]

    def instructions_at(wanted: int, low: Point, high: Point) -> int | None:
        ends = [0.0, 1.0]
        for _ in range(_HALVINGS):
            point = _between(model, low, high, sum(ends) / 2)
            (count,) = counts([point])
            if abs(count / wanted - 1) < 0.05:
                return gauge.measure(output, [point])[0].worst_instructions
            ends[count > wanted] = sum(ends) / 2
        return None

    sampler = Sampler(model, output, F32, 0)
    points = [sampler.draw(index, wide=index % 2 == 1) for index in range(_DRAWS)]
    found = list(zip(counts(points), points, strict=True))
    lows = [point for count, point in found if count < FEW]
    highs = [
        point for count, point in sorted(found, key=lambda x: math.isinf(x[0])) if count > MANY
    ]
    pairs = []
    for low, high in list(zip(lows, highs, strict=False))[:200]:
        if (many := instructions_at(MANY, low, high)) and (few := instructions_at(FEW, low, high)):
            pairs.append((few, many))
        if len(pairs) == _LINES:
            break
    return pairs


def _between(model: Model, low: Point, high: Point, share: float) -> Point:
    """Geometric, and by the odds for a probability. What cannot move so keeps its high value."""
    point = dict(high)
    for name, item in model.inputs.items():
        if name not in high or item.is_count:
            continue
        ends = np.array([low[name], high[name]])
        with np.errstate(divide="ignore"):
            logs = np.log([item.size_of(end) for end in ends])
        if np.isfinite(logs).all():
            value = math.exp(logs @ (1 - share, share))
            point[name] = item.value_of(value)
    return in_float(point)


def growth_text(pairs: list[tuple[int, int]] | None) -> str:
    if not pairs:
        return "–"
    few, many = (median_high(side) for side in zip(*pairs, strict=True))
    return f"{many / few:.0f}×"
