"""Ties of the inputs at which a formula is 0/0 throughout, and its threshold says 0 >= 0.

A threshold is multiplied through by the formula's divisors, so there it would pass for level.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import Mul, Node, Var
from nstar.compiler.graph.operation import Array
from nstar.compiler.ops.logarithm import Logarithm
from nstar.compiler.ops.loops import Loop
from nstar.compiler.rules.proofs import is_positive
from nstar.compiler.stabilise.sample_run import SampleRun

_VANISHED = 1e-9  # of its size away from the tie; what is left is the rounding of a double
_MOSTLY = 0.5
_SECANT_STEPS = 16


def silent_ties(formula: Node, margin: Node, variable: Var, run: SampleRun) -> tuple[Node, ...]:
    """The values whose being 0 is such a tie. Samples rule out those at which something is left."""
    bound = {x.bound for x in g.walk(formula) if isinstance(x, Loop)}
    outside_loops = [x for x in g.walk(formula) if x.variables.isdisjoint(bound)]
    divisors = {
        base
        for x in outside_loops
        if isinstance(x, Mul)
        for base, exponent in x.factors
        if exponent < 0 and not is_positive(base, variable)
    }
    if not divisors:
        return ()
    aside = run.plain().with_column(variable, 2 * run.truth(variable) + variable.declared.is_whole)
    gaps = [x for x in outside_loops if variable not in x.variables and _may_be_zero(x)]
    found: list[Node] = []
    for gap in gaps:
        for tied, is_valid in _runs_at_zero(gap, aside):
            vanishes = partial(_vanishes, tied=tied, run=aside, is_valid=is_valid)
            is_pole = np.isinf(tied.truth(formula))[is_valid].mean() > _MOSTLY
            is_silent = any(map(vanishes, divisors)) and vanishes(margin)
            if is_silent and not is_pole and not any(map(vanishes, found)):
                found.append(gap)
    return tuple(found)


def _may_be_zero(x: Node) -> bool:
    if isinstance(x, Var):
        return x.declared.may_be_zero or x.declared.low < 0
    return (g.is_sum(x) or isinstance(x, Logarithm)) and not is_positive(x)


def _runs_at_zero(gap: Node, run: SampleRun) -> Iterator[tuple[SampleRun, Array]]:
    """For each input that can bring the gap to 0: the samples so moved, and which of them are."""
    for v in sorted(gap.variables, key=lambda v: v.key):
        zero, facts = _zero_of(gap, v, run), v.declared
        is_valid = (facts.low <= zero) & (zero <= facts.high) & ((zero != 0) | facts.may_be_zero)
        is_valid &= np.isfinite(zero) & ((zero % 1 == 0) | (not facts.is_whole))
        tied = run.with_column(v, np.where(is_valid, zero, run.truth(v)))
        is_valid &= (tied.truth(gap) == 0) & (run.truth(gap) != 0)
        if is_valid.any():
            yield tied, is_valid


def _zero_of(gap: Node, v: Var, run: SampleRun) -> Array:
    """By the secant, from each sample's own value. It may be anything where that fails."""
    last, last_gap = run.truth(v), run.truth(gap)
    at = last / 2
    for _ in range(_SECANT_STEPS):
        here = run.with_column(v, at).truth(gap)
        step = here * (at - last) / (here - last_gap)
        last, last_gap, at = at, here, at - np.where(np.isfinite(step), step, 0)
    return at


def _vanishes(x: Node, tied: SampleRun, run: SampleRun, is_valid: Array) -> bool:
    size = abs(run.truth(x))
    counts = is_valid & (size > 0) & np.isfinite(size)
    return bool(counts.any() and (abs(tied.truth(x)) <= _VANISHED * size)[counts].mean() > _MOSTLY)
