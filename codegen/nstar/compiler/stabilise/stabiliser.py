"""Mends an expression from the leaves up, wherever the samples show that it loses digits."""

from contextlib import closing
from dataclasses import dataclass, field
from functools import partial
from itertools import chain

import numpy as np
import sympy

from nstar.compiler.graph.facts import cost, time_power
from nstar.compiler.graph.nodes import (
    ONE,
    Label,
    Labels,
    Node,
    Var,
    split_coefficient,
    terms_of,
    walk,
)
from nstar.compiler.graph.operation import Array
from nstar.compiler.ops.exponential import OneMinusExp
from nstar.compiler.ops.logic import Condition, Select
from nstar.compiler.ops.loops import Loop
from nstar.compiler.stabilise.budget import Budget
from nstar.compiler.stabilise.choice import best_form, faults_of
from nstar.compiler.stabilise.expansion import SampleHints
from nstar.compiler.stabilise.rewrites import Rewrites, regime_tests
from nstar.compiler.stabilise.sample_run import LOOP_STEPS, NEAR_OVERFLOW, SampleRun
from nstar.language.stream import fractions

TOLERANCE = 12  # of the contract's 64; the rest is for the runtime's functions and unseen inputs
_HOPELESS = 256  # an operand this bad may still be mended as a part of its parent
_MAX_NESTING = 6
_TRIES, _TRIES_ONCE_ACCURATE = 30, 6  # as `best_form` counts them
_RETRIES = 3  # how many enclosing expressions try to mend what an operand could not

Guard = tuple[Node, bool]  # a condition, and whether it holds in this branch


@dataclass
class FormBook:
    """What all the stabilisers of one model know about its expressions."""

    labels: Labels
    supplied: dict[Node, Node]  # by the model's author
    written: dict[Node, sympy.Basic]  # each form as the author has it, if it is a part of theirs
    mended: dict[Node, Node] = field(default_factory=dict)  # on other samples, perhaps
    failures: dict[Node, int] = field(default_factory=dict)  # attempts made at a lasting fault


class Stabiliser:
    def __init__(self, run: SampleRun, book: FormBook, budget: Budget) -> None:
        self.run, self.book, self.budget = run, book, budget
        self._matters = np.ones(run.size, bool)
        self._outer: tuple[Var, Stabiliser] | None = None
        self._done: dict[tuple[Node, tuple[Guard, ...]], Node] = {}

    def with_column(
        self, variable: Var, column: Array, matters: Array | bool = True
    ) -> "Stabiliser":
        """A stabiliser for other values of one variable. It shares all that is free of that."""
        inner = Stabiliser(self.run.with_column(variable, column), self.book, self.budget)
        inner._outer, inner._matters = (variable, self), self._matters & matters
        return inner

    def adopt(self, other: "Stabiliser") -> None:
        """Takes over another's forms, so that one function computes each value in one way."""
        self._done.update(other._done)

    def __call__(self, x: Node, guards: tuple[Guard, ...] = ()) -> Node:
        if not x.args:
            return x
        x = self.book.supplied.get(x, x)
        guards = tuple(guard for guard in guards if guard[0].variables <= x.variables)
        if self._outer and self._outer[0] not in x.variables:
            return self._outer[1](x, guards)
        if (x, guards) not in self._done:
            form = self._done[x, guards] = self._with_stable_operands(x, guards)
            if self.budget.nesting < _MAX_NESTING and self._is_faulty(form, self.mask(guards)):
                form = self._done[x, guards] = self._mended(x, form, guards)
                self.book.mended[x] = form
            self._record(x, form, self.mask(guards))
        return self._done[x, guards]

    def mask(self, guards: tuple[Guard, ...]) -> Array:
        """The samples that take this branch."""
        mask = self._matters.copy()
        for condition, is_met in guards:
            mask &= (self.run.truth(condition) != 0) == is_met
        return mask

    def hints(self, is_faulty: Array, guards: tuple[Guard, ...] = ()) -> SampleHints:
        mask = self.mask(guards)

        def looks_small(x: Node) -> bool:
            return bool((abs(self.run.truth(x)[is_faulty]) < 1).sum() > 0.15 * is_faulty.sum())

        def looks_like_probability(x: Node) -> bool:
            if isinstance(x, Var):
                return x.declared.high == 1
            values = self.run.truth(self(x, guards))[mask]
            return not time_power(x) and not ((values < -1e-9) | (values > 1 + 1e-9)).any()

        return SampleHints(
            looks_like_probability, looks_small, self.book.labels.__contains__, self.budget.spend
        )

    def _with_stable_operands(self, x: Node, guards: tuple[Guard, ...]) -> Node:
        if isinstance(x, Select):
            condition = self(x.condition, guards)
            yes = self(x.yes, (*guards, (condition, True)))
            return x.on((condition, yes, self(x.no, (*guards, (condition, False)))))
        if isinstance(x, Loop):
            limits = [self(limit, guards) for limit in (x.low, x.high, *x.settings)]
            inner = self.with_column(x.bound, self._within(x.exactly_on((*x.args[:2], *limits))))
            return x.on((x.bound, inner(x.body, guards), *limits))
        return x.on(tuple([self(arg, guards) for arg in x.args]))

    def _within(self, loop: Loop) -> Array:
        first, last = self.run.truth(loop.low), self.run.upper_limit(loop)[1]
        shares = fractions(0, self.run.size)
        if loop.bound.declared.is_whole:
            return first + np.floor(shares * np.clip(last - first + 1, 0, 8 * LOOP_STEPS))
        return (first + (last - first) * shares**4).astype(np.float32)

    def _is_faulty(self, x: Node, mask: Array) -> bool:
        if isinstance(x, Condition | Loop | Select) or not x.args or self.budget.is_spent:
            return False
        error = np.where(mask, self.run.error(x), 0)
        if error.max() <= TOLERANCE:
            return False
        inherited = np.max([self.run.error(arg) for arg in x.args], axis=0)
        is_fresh = ((error > TOLERANCE) & (error > 2 * inherited)).any()
        return bool(is_fresh or (error.max() > _HOPELESS and self._attempts_below(x) <= _RETRIES))

    def _attempts_below(self, x: Node) -> int:
        return max((self.book.failures.get(arg, 0) for arg in x.args), default=0)

    def _mended(self, x: Node, plain: Node, guards: tuple[Guard, ...]) -> Node:
        mask = self.mask(guards) & ~(abs(self.run.truth(plain)) > NEAR_OVERFLOW)
        named = [y for y in walk(*plain.args) if y in self.book.labels]
        paid = set(walk(*named))  # others are likely to need these anyway
        is_long_shot = self._attempts_below(plain) > 0 or self.budget.nesting > 1

        def faults(form: Node) -> Array:
            own = faults_of(self.run.error(form), TOLERANCE)
            return np.maximum(own, self.run.contradicts(form, plain)) * mask

        if (earlier := self.book.mended.get(x)) and not faults(earlier).any():
            return earlier
        hints = self.hints(faults(plain) > 0, guards)
        rewrites = Rewrites(self.run, partial(self, guards=guards), hints, mask)
        with closing(self.budget.limited(rewrites.of(x, plain))) as proposals:
            return best_form(
                chain([plain], proposals),
                faults,
                lambda form: cost(form) + 3 * cost(form, paid=paid),
                self.run,
                lambda: regime_tests(x, partial(self, guards=guards)),
                _TRIES // 3 if is_long_shot else _TRIES,
                _TRIES_ONCE_ACCURATE,
            )

    def _record(self, x: Node, form: Node, mask: Array) -> None:
        if not isinstance(x, Condition | Loop) and (self.run.error(form)[mask] > _HOPELESS).any():
            self.book.failures[form] = 1 + self._attempts_below(form)
        if x in self.book.written:
            self.book.written.setdefault(form, self.book.written[x])
        label = self.book.labels.get(x) or self._label_as_complement(x)
        if label and split_coefficient(form)[1].args:
            self.book.labels.setdefault(form, label)

    def _label_as_complement(self, x: Node) -> Label | None:
        terms = terms_of(x)
        if len(terms) == 2 and terms[0] == (1, ONE) and terms[1][0] == -1:
            whole = terms[1][1]
        elif isinstance(x, OneMinusExp):
            whole = x.complement()
        else:
            return None
        known = (
            Label(whole.declared.name) if isinstance(whole, Var) else self.book.labels.get(whole)
        )
        return known and Label(f"one_minus_{known.name}")
