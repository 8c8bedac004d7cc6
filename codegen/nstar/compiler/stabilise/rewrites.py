"""Proposes forms equal to a node, by the rules. Which of them is any good, the samples decide."""

from collections.abc import Iterator
from itertools import combinations, islice

import numpy as np

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds, is_nonnegative
from nstar.compiler.graph.nodes import HALF, ONE, ZERO, Add, Mul, Node, Var
from nstar.compiler.graph.operation import Array
from nstar.compiler.graph.polynomial import cancelled, degree, horner, monomial
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.logarithm import Logarithm, Logrel
from nstar.compiler.ops.logic import Abs, Eq, Lt, Select, magnitude
from nstar.compiler.ops.loops import Loop
from nstar.compiler.ops.powers import Pow, Power, Sqrt
from nstar.compiler.rules import cancellation, integrals, quotients
from nstar.compiler.rules.products import merged_exponentials
from nstar.compiler.rules.rule import Improve
from nstar.compiler.rules.series import taylor_operand
from nstar.compiler.stabilise.expansion import Form, SampleHints, forms
from nstar.compiler.stabilise.sample_run import SampleRun

_FORMS_PER_FACTOR = 40
_TIES_PER_SUM = 5
_RANGE_TESTS, _ZERO_TESTS = 6, 2  # the most conditions of each sort on which to switch forms


class Rewrites:
    """`mask` marks the samples that take this branch."""

    def __init__(self, run: SampleRun, improve: Improve, hints: SampleHints, mask: Array) -> None:
        self._run, self._improve, self._hints, self._mask = run, improve, hints, mask

    def of(self, x: Node, plain: Node) -> Iterator[Node]:
        """`plain` is x with improved operands."""
        if g.is_sum(x):
            yield from map(self._improve, filter(None, _without_cancellation(x)))
            yield from self._expanded(x)
        elif isinstance(x, Mul):
            yield from filter(None, self._of_product(x, plain))
        yield from cancellation.log_or_log1p(x, self._improve)
        yield from filter(None, [cancellation.power_by_its_logarithm(x, self._improve)])
        if isinstance(x, Add | Mul | Sqrt | Pow):
            yield from quotients.in_natural_units(plain)

    def _built(self, form: Form) -> Node:
        outer = [(self._improve(base), e) for base, e in cancelled(form.outer)]
        return g.product([*outer, (horner(form.poly, self._improve), 1)])

    def _expanded(self, x: Node) -> Iterator[Node]:
        parts = g.walk(x, into=lambda y: y is x or not self._hints.is_named(y))
        own = {base for y in parts if isinstance(y, Mul) for base in y.args}
        ties_left = _TIES_PER_SUM
        for form in forms(x, self._hints):
            yield self._built(form)
            if ties_left and any(base in own and exponent < 0 for base, exponent in form.outer):
                whole = g.product([*cancelled(form.outer), (horner(form.poly), 1)])
                for without_tie in islice(quotients.through_a_tie(whole), 1):
                    ties_left -= 1
                    yield self._improve(without_tie)

    def _of_product(self, x: Node, plain: Node) -> Iterator[Node | None]:
        yield g.flat(plain)
        if sum(isinstance(base, Exp) for base in g.factors_of(x, self._is_settled)[1]) > 1:
            yield self._improve(merged_exponentials(x, self._is_settled))
        yield quotients.zero_factored_out(plain)
        yield from quotients.summed_from_the_top(plain, self._improve)
        yield from self._where_undefined(x, plain)
        yield quotients.share_by_its_odds(plain)
        for reduced in self._reduced(x):
            yield reduced
            yield quotients.zero_factored_out(reduced)
        yield from map(self._improve, quotients.through_a_tie(x))

    def _reduced(self, x: Node) -> Iterator[Node]:
        """x with one sum expanded, wherever that gives a factor that cancels against the others."""
        coefficient, factors = g.factors_of(x, keep=self._is_settled)
        for base, exponent in factors.items():
            if not isinstance(base, Add) or abs(exponent) > 2:
                continue
            others = monomial((b, e) for b, e in factors.items() if b is not base)
            opposed = [b for b, e in factors.items() if isinstance(b, Add) and e * exponent < 0]
            for form in islice(forms(base, self._hints, opposed), _FORMS_PER_FACTOR):
                moved = monomial((b, e * exponent) for b, e in form.outer)
                outer = cancelled(monomial(others, moved))
                has_cancelled = degree(outer) < degree(others) + degree(moved)
                if has_cancelled or any(isinstance(b, Exp) for b, _ in moved):
                    inner = g.product([(horner(form.poly, self._improve), exponent)])
                    whole = g.from_factors(coefficient, dict(outer))
                    merged = merged_exponentials(whole, self._hints.is_named)
                    yield g.mul(self._improve(merged), inner)

    def _is_settled(self, x: Node) -> bool:
        """A named value is worth opening only if it overflows or is undefined by itself."""
        if not self._hints.is_named(x):
            return False
        return bool(np.isfinite(self._run.rounded(self._improve(x))[self._mask]).all())

    def _where_undefined(self, x: Node, plain: Node) -> Iterator[Node | None]:
        """For samples at which the product is NaN, though none of its factors is."""
        is_undefined = np.isnan(self._run.rounded(plain)) & self._mask
        for operand in plain.args:
            is_undefined &= ~np.isnan(self._run.rounded(operand))
        if not is_undefined.any():
            return
        for zero in _domain_ends(x):
            if (self._run.truth(zero)[is_undefined] == 0).any():
                yield quotients.at_an_exact_zero(x, zero, plain, self._improve)
        above = (base for base, exponent in g.own_factors(plain)[1].items() if exponent > 0)
        if any(np.isinf(self._run.rounded(base)[is_undefined]).any() for base in above):
            yield from quotients.decay_outruns_powers(plain)


def _without_cancellation(x: Node) -> Iterator[Node | None]:
    if any(c < 0 or not is_nonnegative(term) for c, term in g.terms_of(x)):
        for a, b in combinations(x.args, 2):
            yield cancellation.difference_of_logs(x, a, b)
            yield cancellation.difference_of_exponentials(x, a, b)
        yield from (cancellation.conjugate(x, term) for term in x.args)
        yield from (form for term in x.args for form in integrals.into_an_average(x, term))
    yield from (cancellation.into_branches(x, term) for term in x.args)


def _domain_ends(x: Node) -> list[Node]:
    """The parts of x that are exactly 0 for some valid input."""
    return [
        y
        for y in g.walk(x, into=lambda y: not isinstance(y, Loop | Select))
        if (isinstance(y, Var) and y.declared.may_be_zero)
        or (isinstance(y, Add) and y.height == 1 and bounds(y) == (0, 1))
    ]


def regime_tests(x: Node, improve: Improve) -> list[Node]:
    """Conditions under which one form of x may suit and, failing which, another."""
    tests = []
    for y in g.walk(x, into=lambda y: not isinstance(y, Loop)):
        if (u := taylor_operand(y)) is not None:
            u = improve(u)
            size = magnitude(u)
            tests.append(Lt.of(size, HALF if isinstance(y, Logarithm | Logrel) else ONE))
        elif isinstance(y, Add) and len(y.args) == 2 and sum(y.weights) == 0 and y.height == 1:
            tests.append(Lt.of(Abs.of(y), g.mul(HALF, y.args[0])))
        elif isinstance(y, Power):
            tests.append(Lt.of(HALF, improve(y)))
    if isinstance(x, Add) and g.holds(x, Sqrt):
        tests += [Lt.of(improve(term), ZERO) for term in x.args if not is_nonnegative(term)]
    at_zeros = [Eq.of(zero, ZERO) for zero in _domain_ends(x)[:_ZERO_TESTS]]
    return [test for test in dict.fromkeys(tests[:_RANGE_TESTS] + at_zeros) if test.args]
