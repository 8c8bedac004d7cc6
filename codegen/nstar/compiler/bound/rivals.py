"""The costs of two neighbouring counts of a pair, for wide arithmetic to tell apart.

A search finds a time only to its last few digits, and on a flat cost that would hide the gap. So
each time first takes one step of the secant, towards the nearest root of what pins it: the
threshold, or the edge of a requirement.
"""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ONE, ZERO, Label, Labels, Node, Var
from nstar.compiler.graph.operation import Array
from nstar.compiler.ops.logic import INFINITY, Abs, And, Lt, Select
from nstar.compiler.ops.loops import Sum
from nstar.compiler.rules.differences import Difference
from nstar.compiler.stabilise import probing
from nstar.compiler.stabilise.plans import Search
from nstar.compiler.stabilise.sample_run import SHORT_LOOP_STEPS
from nstar.compiler.stabilise.scoring import SampleSet

_SPAN = Fraction(1, 2**30)  # of the secant, as a share of the time
_MOST_SPANS = g.const(2**18)  # a root that is further off is not the one that the search found
_LARGE_COUNT = 48
_LEAST_SHIFT, _OFTEN = 0.02, 0.25  # as the count doubles; of the typical samples


class Rivals(NamedTuple):
    cost: Node
    next_cost: Node
    next_time: Var


def moves_with_the_count(times: Search, count: Var, samples: SampleSet) -> bool:
    """Whether the best time often still does so at large counts, where the costs come close."""
    margin, run = g.sub(times.rise, times.fall), samples.run

    def roots_at(n: int) -> Array:
        at_n = run.with_column(count, np.full(run.size, float(n)))
        return probing.chosen(at_n, margin, times.variable, times.scales, either_way=False).roots

    large = SHORT_LOOP_STEPS if g.holds(margin, Sum, depending_on=count) else _LARGE_COUNT
    shifts = abs(np.log(roots_at(large) / roots_at(large // 2)))
    return bool((shifts > _LEAST_SHIFT)[samples.is_typical].mean() > _OFTEN)


def rivals_of(cost: Node, pins: Sequence[Node], count: Var, time: Var, labels: Labels) -> Rivals:
    """At the best time, one of the `pins` is 0."""
    name = time.declared.name
    next_time = g.variable(replace(time.declared, name=f"next_{name}"))
    named = {Lt.of(ZERO, time): f"{name}_is_positive", Lt.of(time, INFINITY): f"{name}_is_finite"}
    is_inside = And.of(*named)
    exact_time = Select.of(is_inside, _polished(time, pins), time)
    here = g.substitute(cost, {time: exact_time})
    named |= {exact_time: f"exact_{name}", here: "cost"}

    def onwards(x: Node) -> Node:
        return g.substitute(Difference(count).moved(x), {time: next_time})

    for x, label in named.items():
        labels.setdefault(x, Label(label))
        labels.setdefault(onwards(x), Label(f"next_{label}"))
    return Rivals(here, onwards(here), next_time)


def _polished(time: Var, pins: Sequence[Node]) -> Node:
    spans: Node = ZERO
    reach: Node = _MOST_SPANS
    for pin in pins:
        drop = g.sub(pin, g.substitute(pin, {time: g.scale(1 + _SPAN, time)}))
        is_nearer = Lt.of(Abs.of(pin), g.mul(reach, Abs.of(drop)))
        spans = Select.of(is_nearer, g.div(pin, drop), spans)
        reach = Select.of(is_nearer, Abs.of(g.div(pin, drop)), reach)
    return g.mul(time, g.add(ONE, g.scale(_SPAN, spans)))
