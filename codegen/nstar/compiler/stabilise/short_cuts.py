"""The forms that spare a search over a time most of its work: a solution, or a first guess."""

from collections.abc import Callable
from itertools import islice

import numpy as np

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import cost as work_of
from nstar.compiler.graph.nodes import Node, Var
from nstar.compiler.graph.operation import Array, Operation
from nstar.compiler.ops.logic import FALSE, Select
from nstar.compiler.ops.loops import Integral, Loop
from nstar.compiler.rules.closed_forms import term_by_term
from nstar.compiler.rules.solving import Guess, Solution, guesses, solution_of
from nstar.compiler.stabilise.scoring import SearchSamples
from nstar.compiler.stabilise.stabiliser import Stabiliser

_WORTH_A_GUESS = 0.5  # by which it must cut the usual distance to the root, in logarithms
_MOST_GUESSES = 12


def stable_solution(margin: Node, t: Var, stable: Stabiliser) -> Solution | None:
    found = solution_of(margin, t)
    if found is None:
        return None
    is_never, is_at_once = stable(found.is_never), stable(found.is_at_once)
    guards = tuple((test, False) for test in (is_never, is_at_once) if test is not FALSE)
    return Solution(stable(found.value, guards), is_never, is_at_once)


def best_start_first(scales: list[Node], samples: SearchSamples) -> list[Node]:
    """A search starts at the first scale, and one far from the root may overflow the formula."""
    if not _has_root(samples).any():
        return scales
    first = scales[0]
    best = min(scales, key=lambda scale: _distance(scale, first, samples))
    return list(dict.fromkeys([best, *scales])) if _is_nearer(best, first, samples) else scales


def first_guess(
    rise: Node, fall: Node, t: Var, scale: Node, samples: SearchSamples
) -> Guess | None:
    """Where the leading terms of the two sides meet, if that is a better start than the scale."""
    run, has_root = samples.run, _has_root(samples)
    if not has_root.any():
        return None

    def is_usual(condition: Node) -> bool:
        return bool((run.truth(condition) != 0)[has_root].mean() > 0.5)

    leading_rise, leading_fall = (_leading_term(side, t, is_usual) for side in (rise, fall))
    found = islice(guesses(leading_rise, leading_fall, t), _MOST_GUESSES)
    best = min(
        found, key=lambda x: (_distance(x.value, scale, samples), work_of(x.value)), default=None
    )
    return best if best and _is_nearer(best.value, scale, samples) else None


def _has_root(samples: SearchSamples) -> Array:
    return samples.probes.is_near & samples.is_typical


def _is_nearer(start: Node, scale: Node, samples: SearchSamples) -> bool:
    gain = _distance(start, scale, samples) - _distance(scale, scale, samples)
    return bool(gain < 4 * np.log2(_WORTH_A_GUESS))


def _distance(start: Node, scale: Node, samples: SearchSamples) -> float:
    """From the roots, and coarse, as they are rough. `scale` stands in where `start` is NaN."""
    gaps, instead = (
        abs(np.log(samples.run.truth(x) / samples.probes.roots)) for x in (start, scale)
    )
    logarithms = np.log2(np.where(np.isnan(gaps), instead, gaps) + 2**-8)
    return float(np.rint(4 * logarithms[_has_root(samples)].mean()))


def _leading_term(root: Node, t: Var, is_usual: Callable[[Node], bool]) -> Node:
    def is_open(x: Node) -> bool:
        return not x.variables.isdisjoint(varying)

    varying = {t, *(x.bound for x in g.walk(root) if isinstance(x, Integral))}
    bound = {x.bound for x in g.walk(root) if isinstance(x, Loop)}
    done: dict[Node, Node] = {}
    for x in g.walk(root, into=is_open):
        y = x.on(tuple(done[arg] for arg in x.args)) if is_open(x) else x
        if isinstance(x, Select) and is_open(x) and x.variables.isdisjoint(bound):
            y = done[x.yes if is_usual(x.condition) else x.no]
        elif isinstance(y, Integral):
            y = term_by_term(y) or y
        elif isinstance(y, Operation) and is_open(y):
            y = y.near_zero() or y
        done[x] = y
    return done[root]
