"""Picks the cheapest accurate form, or joins forms that each suit a part of the range."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np

from nstar.compiler.graph.nodes import (
    Node,
)
from nstar.compiler.graph.operation import Array
from nstar.compiler.ops.logic import Select
from nstar.compiler.stabilise.sample_run import SampleRun

_MAX_CANDIDATES = 200
_MAX_REGIME_DEPTH = 2


@dataclass(frozen=True)
class _Rated:
    form: Node
    faults: Array  # for each sample: 0 if accurate, and up to 1 as it gets worse
    cost: int


def faults_of(error: Array, tolerance: float) -> Array:
    """Coarse on purpose: the last bit of numpy's exp must not change the choice."""
    return np.clip(np.ceil(np.log2(np.maximum(error / tolerance, 1)) / 2), 0, 8) / 8


def best_form(
    candidates: Iterable[Node],
    faults: Callable[[Node], Array],
    cost: Callable[[Node], int],
    run: SampleRun,
    tests: Callable[[], Sequence[Node]],
    tries: int,
    tries_once_accurate: int,
) -> Node:
    """The first candidate is the default.

    The search ends after `tries` forms in a row that mend nothing new, or after
    `tries_once_accurate` more once a form is accurate.
    """
    rated: dict[Node, _Rated] = {}
    reachable = np.ones(run.size)  # each sample's least fault under any form so far
    remaining = tries
    for form in islice(candidates, _MAX_CANDIDATES):
        if form not in rated:
            found = faults(form)
            rated[form] = _Rated(form, found, cost(form))
            is_progress = np.minimum(reachable, found).sum() < 0.9 * reachable.sum()
            reachable = np.minimum(reachable, found)
            remaining = tries if is_progress else remaining - 1
            if not found.any():
                tries = remaining = min(remaining, tries_once_accurate)
            if remaining <= 0:
                break
    options = list(rated.values())
    everywhere = np.ones(run.size, bool)
    best = _best_within(options, everywhere)
    if best.faults.any():
        masks = {test: run.truth(test) != 0 for test in tests()}
        best = _with_regimes(options, masks, everywhere, _MAX_REGIME_DEPTH)
    is_worth_it = not best.faults.any() or best.faults.sum() < 0.8 * options[0].faults.sum()
    return best.form if is_worth_it else options[0].form


def _best_within(options: list[_Rated], mask: Array) -> _Rated:
    """The cheapest of those that are about as accurate as any."""
    scores = [option.faults[mask].sum() for option in options]
    near = (o for o, score in zip(options, scores, strict=True) if score <= 1.1 * min(scores))
    return min(near, key=lambda option: option.cost)


def _with_regimes(
    options: list[_Rated], masks: dict[Node, Array], mask: Array, depth: int
) -> _Rated:
    best = _best_within(options, mask)
    score = best.faults[mask].sum()
    if not depth or not score:
        return best
    splits = []
    for test, holds in masks.items():
        if (mask & holds).any() and (mask & ~holds).any():
            yes, no = (
                _with_regimes(options, masks, mask & side, depth - 1) for side in (holds, ~holds)
            )
            faults = np.where(holds, yes.faults, no.faults)
            splits.append(_Rated(Select.of(test, yes.form, no.form), faults, yes.cost + no.cost))
    split = _best_within(splits, mask) if splits else best
    return split if split.faults[mask].sum() < 0.6 * score else best
