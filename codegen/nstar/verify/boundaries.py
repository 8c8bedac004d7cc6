"""Finds inputs at which a formula changes branch, or a difference or a denominator vanishes."""

import math
from collections.abc import Callable, Iterator
from itertools import combinations, pairwise

import sympy

from nstar.language.birth_death import ALL_LOOPS
from nstar.language.chain import ChainMeasure
from nstar.language.definition import Definition
from nstar.language.expressions import LOOPS, STEPPED, walk
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.verify.reference.values import Function, margin
from nstar.verify.space import Sample, Space, position

Side = Callable[[Sample], float | None]

_MOST_WATCHED = 40
_TRIES = 4  # for each watched expression, in the typical ranges and then beyond them
_SCAN_STEPS = 4
_COSTLY = (*ALL_LOOPS, ChainMeasure)


def watched(model: Definition, output: Output) -> list[sympy.Expr]:
    """The expressions whose sign matters, branches first; or whose value, for a floor."""
    branches: list[sympy.Expr] = []
    differences: list[sympy.Expr] = []
    for node in walk(output.expr, output.where, output.unimodal, *output.subject_to):
        branches += _branch_tests(node)
        if isinstance(node, sympy.Add) and any(map(_may_be_negative, node.args)):
            differences.append(node)
        elif isinstance(node, sympy.log):
            differences.append(margin(sympy.Ge(node.args[0], 1, evaluate=False)))
    cheap = [x for x in differences if not any(isinstance(part, _COSTLY) for part in walk(x))]
    given = {item.symbol for item in model.inputs_of(output)}
    found = (x for x in dict.fromkeys([*branches, *cheap]) if x.free_symbols <= given)
    return [x for x in found if x.free_symbols][:_MOST_WATCHED]


def _branch_tests(node: sympy.Basic) -> list[sympy.Expr]:
    if isinstance(node, sympy.Rel):
        return [] if sympy.oo in node.args else [margin(node)]
    if isinstance(node, sympy.Min | sympy.Max):
        return [margin(sympy.Ge(a, b, evaluate=False)) for a, b in combinations(node.args[:4], 2)]
    if isinstance(node, sympy.Mod):
        return [sympy.floor(node.args[0] / node.args[1], evaluate=False)]
    if isinstance(node, LOOPS):
        ends = (limit[1:] for limit in node.limits if len(limit) == 3 and not limit.has(sympy.oo))
        return [margin(sympy.Ge(*pair, evaluate=False)) for pair in ends if 0 not in pair]
    return [node] if isinstance(node, STEPPED) else list(node.args) * isinstance(node, sympy.Abs)


def _may_be_negative(term: sympy.Expr) -> bool:
    coefficient, factors = term.as_coeff_mul()
    return bool(coefficient.is_negative) or any(
        isinstance(factor, sympy.log) or (factor.is_Number and factor < 0) for factor in factors
    )


def at_boundaries(model: Definition, output: Output, space: Space) -> Iterator[Sample]:
    """For each boundary in turn, over and over: its two neighbours, and one a little way off."""
    pending = watched(model, output)
    while pending:
        expr = pending.pop(0)
        if found := _boundary(model, expr, space):
            item, neighbours = found
            yield from neighbours
            offset = space.pick((-1, 1)) * 10 ** (-1 - 5 * space.chance())
            place = position(item, neighbours[0].point[item.name])
            if math.isfinite(place):
                yield space.moved_to(neighbours[0], item, place + offset)
            pending.append(expr)


def _boundary(
    model: Definition, expr: sympy.Expr, space: Space
) -> tuple[Input, tuple[Sample, Sample]] | None:
    def side(sample: Sample) -> float | None:
        function = Function(model, expr, sample.point)
        if not isinstance(expr, STEPPED):
            return function.sign()
        return None if math.isnan(value := function.value()) else value

    movable = [item for item in space.inputs if item.symbol in expr.free_symbols]
    for is_far in [False] * _TRIES + [True] * _TRIES if movable else []:
        base, item = space.typical(), space.pick(movable)
        low, high = space.ends(item, base, is_far)
        places = [low + (high - low) * step / _SCAN_STEPS for step in range(_SCAN_STEPS + 1)]
        scan = [
            (sample, side(sample)) for x in places for sample in [space.moved_to(base, item, x)]
        ]
        changes = [(a, b) for (a, x), (b, y) in pairwise(scan) if x != y and None not in (x, y)]
        if changes:
            return item, _bisected(side, space, item, *space.pick(changes))
    return None


def _bisected(
    side: Side, space: Space, item: Input, low: Sample, high: Sample
) -> tuple[Sample, Sample]:
    """Down to neighbouring values. If one of them is exactly on the boundary, it is the second."""
    first = side(low)
    while True:
        a, b = low.point[item.name], high.point[item.name]
        value = (
            (a + b) // 2 if item.is_count else math.sqrt(a * b) if b > 2 * a > 0 else (a + b) / 2
        )
        middle = space.with_value(low, item, value)
        if not a < middle.point[item.name] < b:
            return low, high
        low, high = (middle, high) if side(middle) == first else (low, middle)
