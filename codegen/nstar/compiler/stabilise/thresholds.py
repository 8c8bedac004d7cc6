"""Turns a margin, whose sign alone matters, into the cheapest accurate inequality."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import chain, islice

import numpy as np

from nstar.compiler.graph.facts import bounds, cost, is_nonnegative
from nstar.compiler.graph.nodes import (
    ZERO,
    Add,
    Mul,
    Node,
    Var,
    add,
    factors_of,
    from_factors,
    holds,
    linear,
    mul,
    own_factors,
    scale,
    sub,
    terms_of,
)
from nstar.compiler.graph.operation import Array
from nstar.compiler.graph.polynomial import definition as one_level
from nstar.compiler.graph.polynomial import has_both_signs, horner
from nstar.compiler.ops.logic import Select
from nstar.compiler.ops.loops import IsDense, Loop
from nstar.compiler.stabilise.choice import best_form, faults_of
from nstar.compiler.stabilise.expansion import SampleHints, forms
from nstar.compiler.stabilise.rewrites import regime_tests
from nstar.compiler.stabilise.sample_run import SampleRun
from nstar.compiler.stabilise.stabiliser import TOLERANCE, Stabiliser

COUNT_TOLERANCE = 100  # a count may err as if an input had moved by 1e-4, which is 840 epsilon
_TRIES, _TRIES_ONCE_ACCURATE = 24, 16  # as `best_form` counts them
_TIDY_FORMS = 8
_MOST_BLUNTNESS = 4
_AWAY_WEIGHT = 0.25  # of a fault away from the root, against one near it


@dataclass(frozen=True)
class MarginScorer:
    """Near its root a margin must be accurate; away from it, only of the right sign."""

    run: SampleRun
    is_near: Array
    matters: Array
    tolerance: float

    def error(self, margin: Node) -> Array:
        error = self.run.error(margin, smallest=0)
        # Away from the root, a 0 is an underflow and has no sign, even if a double gives it too.
        error = np.where(~self.is_near & (self.run.rounded(margin) == 0), np.inf, error)
        agrees = self.run.rounded(margin) * self.run.truth(margin) > 0
        return np.where(self.matters & (self.is_near | ~agrees), error, 0)

    def faults(self, margin: Node) -> Array:
        return faults_of(self.error(margin), self.tolerance) * np.where(
            self.is_near, 1, _AWAY_WEIGHT
        )

    def bluntness(self, rise: Node, fall: Node) -> Array:
        """Faults where the sides are so large beside what moves them that a guard would balk."""
        size = abs(self.run.truth(rise)) + abs(self.run.truth(fall))
        ratio = np.nan_to_num(size / self.run.spread(sub(rise, fall)))
        return faults_of(np.where(self.matters & self.is_near, ratio, 0), _MOST_BLUNTNESS)


def tolerance_for(variable: Var) -> float:
    return COUNT_TOLERANCE if variable.declared.is_whole else TOLERANCE


def decisive_margin(
    margins: Sequence[Node], variable: Var, stable: Stabiliser, scorer: MarginScorer
) -> Node:
    """A form with the sign that all these margins have. The first is the default."""
    plain, *others = (_without_positive_factors(x, stable, keep_operands=True) for x in margins)
    margin = margins[0]
    proposals = _proposals(margin, variable, stable, scorer.faults(plain) > 0)

    def faults(form: Node) -> Array:
        found = [scorer.faults(form), stable.run.contradicts(form, plain, in_sign_only=True)]
        return np.max(found + [scorer.bluntness(*sides(form, variable))] * bool(others), axis=0)

    with closing(stable.budget.limited(proposals)) as limited:
        return best_form(
            (sub(*sides(form, variable)) for form in chain([plain], others, limited)),
            faults,
            lambda form: cost(form, repeated=variable),
            stable.run,
            lambda: regime_tests(margin, stable),
            _TRIES,
            _TRIES_ONCE_ACCURATE,
        )


def _without_positive_factors(x: Node, stable: Stabiliser, keep_operands: bool = False) -> Node:
    """Only what is proved positive goes: a sign seen on samples may turn outside their ranges."""
    coefficient, factors = factors_of(x, keep=stable.book.labels.__contains__)
    kept = []
    sign = 1 if coefficient > 0 else -1
    for base in [base for base, exponent in factors.items() if exponent % 2]:
        if bounds(base)[0] < 0 < bounds(base)[1]:
            is_whole_margin = keep_operands and isinstance(base, Add)
            base = base.on(tuple(map(stable, base.args))) if is_whole_margin else stable(base)
        if bounds(base)[1] <= 0:
            sign = -sign
        elif not is_nonnegative(base):
            kept.append(base)
    return linear([(sign if coefficient else 0, mul(*kept))])


def _proposals(
    margin: Node, variable: Node, stable: Stabiliser, is_faulty: Array
) -> Iterator[Node]:
    coefficient, factors = factors_of(margin)
    sums = [
        b for b, e in factors.items() if isinstance(b, Add) and e == 1 and variable in b.variables
    ]
    if not sums:
        return
    labels = stable.book.labels
    core = max(sums, key=lambda base: base.key)
    cofactor = from_factors(coefficient, factors | {core: 0})
    hints = replace(
        stable.hints(is_faulty), is_closed=lambda x: x in labels and variable not in x.variables
    )
    tidied = _tidied(core, variable, hints, {core: core})
    streams = [forms(source, hints) for source in dict.fromkeys([core, tidied])]
    while streams:  # in turn, so that neither starves the other
        stream = streams.pop(0)
        if form := next(stream, None):
            streams.append(stream)
            sign = _without_positive_factors(
                mul(cofactor, from_factors(1, dict(form.outer))), stable
            )
            yield _stripped(mul(sign, horner(form.poly, stable, variable)))


def _stripped(x: Node) -> Node:
    coefficient, factors = own_factors(x)
    signed = {base: exponent for base, exponent in factors.items() if not is_nonnegative(base)}
    return from_factors((coefficient > 0) - (coefficient < 0), signed)


def _tidied(x: Node, variable: Node, hints: SampleHints, done: dict[Node, Node]) -> Node:
    """The margin with each inner difference in its simplest form, where common factors show."""
    if variable not in x.variables or not isinstance(x, Add | Mul) or hints.is_named(x):
        return x
    result = x.on(tuple(_tidied(arg, variable, hints, done) for arg in x.args))
    if x not in done and isinstance(result, Add) and has_both_signs(one_level(result)):
        simple = (
            f for f in islice(forms(result, hints), _TIDY_FORMS) if not has_both_signs(f.poly)
        )
        options = [mul(from_factors(1, dict(f.outer)), horner(f.poly)) for f in simple]
        done[x] = min([result, *options], key=cost)
    return result if done.get(x, x) is x else done[x]


def sides(margin: Node, variable: Node) -> tuple[Node, Node]:
    """The margin as what speaks for stopping less what speaks for going on."""
    plain = _split(margin, variable, _changes_sign)
    # With a side of 0, a probe tells nothing but a sign. Going deeper moves cancellation to between
    # the sides, where only the full guard looks for it, and a search with a loop always has that.
    goes_deeper = ZERO in plain and holds(margin, Loop)
    return _split(margin, variable, _holds_a_difference) if goes_deeper else plain


def _split(
    margin: Node, variable: Node, is_mixed: Callable[[Node, Node], bool]
) -> tuple[Node, Node]:
    if isinstance(margin, Select):
        yes, no = (_split(branch, variable, is_mixed) for branch in (margin.yes, margin.no))
        return Select.of(margin.condition, yes[0], no[0]), Select.of(
            margin.condition, yes[1], no[1]
        )
    rising: list[Node] = []
    falling: list[Node] = []
    for c, term in terms_of(margin):
        factors = own_factors(term)[1]
        mixed = [b for b, e in factors.items() if e == 1 and is_mixed(b, variable)]
        if len(mixed) == 1:
            rest = from_factors(abs(c), factors | {mixed[0]: 0})
            rise, fall = (mul(rest, side) for side in _split(mixed[0], variable, is_mixed))
        elif bounds(term)[1] <= 0:
            rise, fall = ZERO, scale(-abs(c), term)
        else:
            rise, fall = scale(abs(c), term), ZERO
        rising.append(rise if c > 0 else fall)
        falling.append(fall if c > 0 else rise)
    return add(*rising), add(*falling)


def _changes_sign(x: Node, variable: Node) -> bool:
    is_choice = isinstance(x, Select) and not isinstance(x.condition, IsDense)
    is_compound = is_choice or (isinstance(x, Add) and min(x.weights) < 0 and x.height > 1)
    return is_compound and variable in x.variables and not is_nonnegative(x)


def _holds_a_difference(x: Node, variable: Node) -> bool:
    factors = (base for term in x.args for base in own_factors(term)[1] if isinstance(x, Add))
    return _changes_sign(x, variable) or any(_holds_a_difference(y, variable) for y in factors)
