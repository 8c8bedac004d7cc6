"""Follows underflow, overflow, cancellation and 0/0 through arranged expressions.

Each hazard is either carried along as a term of the value's `Doubt`, or ruled out by a check on an
operand. Nothing here sees a sample.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum, IntEnum
from fractions import Fraction

from nstar.compiler.bound import traits
from nstar.compiler.bound.doubt import MOST_LOSS, UNSCALED, Doubt, Infinities, joined, total
from nstar.compiler.bound.traits import all_of, any_of, sizes
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import LARGEST_EXACT_COUNT, is_whole, sign_of
from nstar.compiler.graph.nodes import ONE, ZERO, Add, Const, Mul, Node, Var
from nstar.compiler.graph.operation import Operation, Slope
from nstar.compiler.graph.ordering import OrderedMul, first_factors
from nstar.compiler.ops.checks import EPSILON, IsFinite, IsNormal, LoopDoubt
from nstar.compiler.ops.exponential import Exp, SeriesRest
from nstar.compiler.ops.gamma import GammaP, GammaQ, Poisson
from nstar.compiler.ops.levels import Levels, LevelsAt
from nstar.compiler.ops.logic import (
    FALSE,
    INFINITY,
    TRUE,
    Comparison,
    Condition,
    Eq,
    Floor,
    Le,
    Lt,
    Select,
    magnitude,
)
from nstar.compiler.ops.loops import Integral, IsDense, Loop, SumHead
from nstar.compiler.ops.normal import NormalTail
from nstar.compiler.rules.quotients import cutting_tail

CLEAR = 256  # epsilons, of its terms, by which a difference must stand out to have a sure sign
_STEEPEST = g.const(2**12)  # an exponential within this factor of 1 magnifies little
_WHOLE_UP_TO = g.const(LARGEST_EXACT_COUNT)
_NEVER_TINY = Fraction(1, 2**100)
_NEVER_HUGE = 2**64  # what stays below this cannot overflow
# These are at their limits long before their operand overflows, even by this share of the way.
_SATURATING = Exp, GammaP, GammaQ, NormalTail, Poisson
_LEAST_FACTOR = g.const(Fraction(1, 2**32))
# An exponential of less than this leaves nothing of a polynomial of that degree in any reals.
_OUTRUNS_ALL, _MOST_OUTRUN_DEGREE = g.const(-(2**16)), 32


class Care(IntEnum):
    """How much is looked for."""

    RANGE = 0  # underflow, overflow and 0/0
    DIGITS = 1  # and cancellation
    STEEPNESS = 2  # and every exponential that is far from 1


class _Need(Enum):
    FINITE = 0
    DIGITS = 1
    TO_DIVIDE = 2


class Hazards:
    """The doubts about some expressions that one block of C computes."""

    def __init__(self, roots: Sequence[Node], care: Care, searched: Node | None = None) -> None:
        """`searched` is a variable that is never 0, and that a search takes to infinity."""
        self._roots, self._care, self._searched = roots, care, searched
        variables = {v for root in roots for v in root.variables}
        self._endless = {v for v in variables if v.declared.may_be_infinite or v is searched}
        loops = [x for x in g.walk(*roots) if isinstance(x, Loop)]
        self._rounded = {x.bound for x in loops if not x.has_exact_points}
        self._bound = {x.bound for x in loops}
        self._needs: dict[Node, tuple[Node, _Need]] = {}  # by the condition that meets each
        self._met: set[tuple[Node, _Need]] = set()
        self._normal: set[Node] = set()  # divisors that are checked not to be tiny
        self._done: dict[Node, Doubt] = {}
        # What one use of a value checks on every path, its other uses may rely on.
        checks = joined(map(self, roots)).checks
        self._met = {self._needs[check] for check in checks if check in self._needs}
        self._done = {}

    def __call__(self, root: Node) -> Doubt:
        for x in g.walk(root, into=lambda x: x not in self._done):
            if x not in self._done:
                self._done[x] = self._doubt(x)
                for need in reversed(_Need):
                    if (x, need) in self._met:
                        self._done[x] = self._meeting(x, need)
        return self._done[root]

    def _is_exact(self, x: Node) -> bool:
        return traits.is_exact(x, self._rounded)

    def exact_zero(self, x: Node) -> Node:
        is_time = isinstance(self._searched, Var) and not self._searched.declared.is_whole
        return traits.exact_zero(x, self._searched if is_time else None)

    def _exact_infinity(self, x: Node) -> Node:
        """A search that has no fallback does not ask about its probe at infinity."""
        unasked = {self._searched} if self._care is Care.RANGE else set()
        return traits.exact_infinity(x, self._endless - unasked)

    def _is_sensitive(self, x: Node) -> bool:
        return self._is_exact(x) or traits.follows_an_input(x)

    def _cancelling(self, *terms: Node) -> Doubt:
        return Doubt(cancelled=frozenset(terms if self._care >= Care.DIGITS else ()))

    def _provided(self, *conditions: Node) -> Doubt:
        return Doubt(checks=frozenset(conditions if self._care >= Care.DIGITS else ()) - {TRUE})

    def _meeting(self, x: Node, need: _Need) -> Doubt:
        """What is left of the doubt about x, once checks have met this need."""
        doubt = self(x)
        is_unbounded = doubt.infinities > Infinities.EXACT and need is not _Need.DIGITS
        endless = self._exact_infinity(x) if is_unbounded else FALSE
        conditions = [any_of([IsFinite.of(x), endless])] * is_unbounded
        if need is not _Need.FINITE and (doubt.underflow or doubt.cancelled):
            if need is _Need.TO_DIVIDE and doubt.underflow >= UNSCALED and not doubt.cancelled:
                self._normal.add(x)
            zero = self.exact_zero(x) if need is _Need.DIGITS else FALSE
            if doubt.is_slight and sizes(x)[0] > _NEVER_TINY:
                pass
            elif doubt.is_slight and need is _Need.TO_DIVIDE and is_unbounded:
                conditions = [any_of([IsNormal.of(x), endless])]
            else:
                room = g.scale(MOST_LOSS if doubt.cancelled else 1, magnitude(x))
                conditions.append(any_of([Lt.of(doubt.size, room), zero]))
            doubt = Doubt(checks=doubt.checks, infinities=doubt.infinities)
        if need is not _Need.FINITE:
            self._needs |= dict.fromkeys(conditions, (x, need))
        if is_unbounded:
            doubt = replace(doubt, infinities=Infinities(Infinities.EXACT * (endless is not FALSE)))
        return doubt.checked(*conditions)

    def _doubt(self, x: Node) -> Doubt:
        match x:
            case Const():
                return Doubt()
            case Var():
                is_endless = x in self._endless
                return Doubt(infinities=Infinities.EXACT if is_endless else Infinities.NONE)
            case Add():
                return self._sum(x)
            case Mul():
                return self._product(x)
            case Select():
                return self._selection(x)
            case Comparison():
                return Doubt(checks=self._comparison(x))
            case IsDense():
                return Doubt()
            case Condition():
                return Doubt(checks=joined(map(self, x.args)).checks)
            case Loop():
                return self._loop(x)
        assert isinstance(x, Operation)
        return Doubt(infinities=Infinities.EXACT) if x is INFINITY else self._function(x)

    # Sums.

    def _sum(self, x: Add) -> Doubt:
        terms = [
            self(term) if abs(c) == 1 else self._times(g.const(c), Doubt(), term, self(term))
            for c, term in g.terms_of(x)
        ]
        doubt = joined(terms)
        unbounded = sum(sizes(term)[1] > _NEVER_HUGE and not is_whole(term) for term in x.args)
        if not traits.may_cancel(x):
            return doubt | Doubt(infinities=Infinities(Infinities.OVERFLOW * (unbounded > 1)))
        is_endless = doubt.infinities > Infinities.NONE and unbounded > 1
        if is_endless or unbounded > 2 or sum(bool(term.infinities) for term in terms) > 1:
            doubt |= Doubt(infinities=Infinities.SPURIOUS)
        return doubt | self._cancellation(x)

    def _cancellation(self, x: Add) -> Doubt:
        if self._is_exact(x):
            varying = [term for term in x.args if term.variables]
            return self._whole_numbers(x) if len(varying) > 1 else Doubt()
        terms = {term: g.scale(c, term) for c, term in g.terms_of(x)}
        if len(terms) == 2 and all(map(self._is_exact, terms.values())):
            return Doubt()  # their difference is rounded once, like any result
        sides = [[t for t in terms if sign_of(terms[t]) != sign] for sign in (1, -1)]
        if x.variables.isdisjoint(self._bound) and any(self._is_private(s, x) for s in sides):
            return Doubt()
        exact = [all(self._is_exact(terms[t]) for t in side) for side in sides]
        side = sides[exact[0]] if any(exact) else min(sides, key=len)
        holds_all_errors = any(exact) or len(side) == len(terms)  # else the other is as large
        size = g.scale(1 if holds_all_errors else 2, g.add(*(magnitude(terms[t]) for t in side)))
        return Doubt() if sizes(size)[1] <= 2 * sizes(x)[0] else self._cancelling(size)

    def _is_private(self, terms: list[Node], whole: Node) -> bool:
        inputs = (traits.private_inputs(term, whole, self._roots) for term in terms)
        return all(any(map(traits.is_scalable, own)) for own in inputs)

    def _whole_numbers(self, x: Node) -> Doubt:
        """Arithmetic on counts is exact only while a real can hold them."""
        counts = (v for v in x.variables - self._bound if v.declared.is_whole)
        return self._provided(*(Le.of(count, _WHOLE_UP_TO) for count in counts))

    # Products.

    def _product(self, x: Mul) -> Doubt:
        so_far, doubt = ONE, Doubt()
        for i, (base, exponent) in enumerate(x.factors):
            factor, own = self._raised(base, exponent)
            were_finite = max(doubt.infinities, own.infinities * (exponent > 0)) == Infinities.NONE
            if exponent > 0:
                doubt = self._times(so_far, doubt, factor, own)
            else:
                doubt = self._over(so_far, doubt, factor)
            so_far = factor if (i, exponent > 0) == (0, True) else first_factors(x, i + 1)
            if (
                were_finite
                and doubt.infinities is Infinities.OVERFLOW
                and sizes(so_far)[1] < _NEVER_HUGE
            ):
                doubt = replace(doubt, infinities=Infinities.NONE)
        if (variable := _base_of_a_tail(x)) is not None:
            doubt = self._with_underflow_of(variable, doubt)
        return doubt | self._opposed_exponentials(x)

    def _with_underflow_of(self, base: Node, power: Doubt) -> Doubt:
        """A power magnifies no underflow of its base, as it is smaller still wherever that is."""
        own = self(base).underflow
        checks = [] if own <= UNSCALED else [IsFinite.of(total(own))]
        return replace(power.checked(*checks), underflow=own | UNSCALED)

    def _raised(self, base: Node, exponent: int) -> tuple[Node, Doubt]:
        """|exponent| factors of the base."""
        if abs(exponent) == 1:
            return base, self(base)
        power = OrderedMul.exactly((base,), (abs(exponent),))
        if power not in self._done:
            lower = OrderedMul.exactly((base,), (abs(exponent) - 1,)) if abs(exponent) > 2 else base
            own = self(base)
            doubt = self._with_underflow_of(base, self._times(lower, own, base, own))
            # Its steps all go the same way, so the last is the one that leaves the range.
            infinities = max(own.infinities, min(doubt.infinities, Infinities.OVERFLOW))
            self._done[power] = replace(doubt, infinities=infinities)
        return power, self._done[power]

    def _times(self, a: Node, of_a: Doubt, b: Node, of_b: Doubt) -> Doubt:
        if a is ONE:
            return of_b
        (least_a, most_a), (least_b, most_b) = sizes(a), sizes(b)
        is_safe = is_whole(a) or is_whole(b) or least_a * least_b > _NEVER_TINY
        infinities = Infinities.OVERFLOW if min(most_a, most_b) > 1 else Infinities.NONE
        for doubt, other, of_other in ((of_a, b, of_b), (of_b, a, of_a)):
            may_vanish = of_other.underflow or self.exact_zero(other) is not FALSE
            if sizes(other)[0] < 1 and (doubt.infinities > Infinities.EXACT or may_vanish):
                infinities = max(
                    infinities, Infinities(Infinities.SPURIOUS * bool(doubt.infinities))
                )
        own = Doubt(frozenset() if is_safe else UNSCALED, infinities=infinities)
        if of_a.cancelled and of_b.cancelled:  # both may have come out as 0
            own |= self._cancelling(g.mul(EPSILON, total(of_a.cancelled), total(of_b.cancelled)))
        return of_a.times(b) | of_b.times(a) | own

    def _over(self, a: Node, of_a: Doubt, b: Node) -> Doubt:
        is_far_out = self._overflows_in_a_loop(b)
        divisor = self._meeting(b, _Need.DIGITS if is_far_out else _Need.TO_DIVIDE)
        least, most = sizes(b)
        may_overflow = least < 1 and not (b in self._normal and sizes(a)[1] <= 2)
        infinities = Infinities.OVERFLOW if may_overflow else Infinities.NONE
        may_be_zero = self.exact_zero(b) is not FALSE or traits.may_cancel(b)
        if (may_be_zero and least == 0) or (of_a.infinities and divisor.infinities):
            infinities = Infinities.SPURIOUS
        if of_a.infinities > Infinities.EXACT and most > 1:
            infinities = Infinities.SPURIOUS
        # The inverse of the largest real has lost only two bits.
        is_safe = most <= 1 and not of_a.underflow if a is not ONE else True
        own = Doubt(frozenset() if is_safe else UNSCALED, checks=divisor.checks)
        if is_far_out:
            own |= _of_an_inverse(b).times(a)
        return of_a.times(g.div(ONE, b)) | own | Doubt(infinities=infinities)

    def _overflows_in_a_loop(self, x: Node) -> bool:
        """Far out, a term may be 0 by that and do no harm. Elsewhere a check is cheaper."""
        is_of_a_term = not x.variables.isdisjoint(self._bound)
        return is_of_a_term and self(x).infinities is Infinities.OVERFLOW

    def _opposed_exponentials(self, x: Mul) -> Doubt:
        """A huge one times a tiny one is a difference of logarithms, and cancels like any other."""
        factors = g.factors_of(x)[1].items()
        steep = [(base, e) for base, e in factors if isinstance(base, Operation) and base.is_steep]
        if len(steep) < 2:
            return Doubt()
        return self._provided(*(_is_gentle(base, is_divisor=e < 0) for base, e in steep))

    # Other operations.

    def _function(self, x: Operation) -> Doubt:
        doubt = joined(self._through(x, slope) for slope in x.slopes())
        gains, cancelled = x.own_errors()
        own = Doubt(UNSCALED) if x.may_underflow and sizes(x)[0] < _NEVER_TINY else Doubt()
        doubt |= joined([own, *map(own.times, gains), self._cancelling(*cancelled)])
        doubt |= self._provided(*x.conditions(self._is_sensitive))
        if isinstance(x, Floor):
            doubt |= self._whole_numbers(x)
        if x.is_steep and self._care >= Care.STEEPNESS:
            doubt |= self._provided(_is_gentle(x, True), _is_gentle(x, False))
        if x.may_fail():
            return replace(doubt, infinities=Infinities.SPURIOUS)
        if sizes(x)[1] <= _NEVER_HUGE:
            return replace(doubt, infinities=Infinities.NONE)
        if x.is_tame():
            return replace(doubt, infinities=min(doubt.infinities, self._endlessness(x)))
        return doubt | Doubt(infinities=Infinities(Infinities.OVERFLOW * x.may_overflow))

    def _endlessness(self, x: Node) -> Infinities:
        return Infinities.NONE if x.variables.isdisjoint(self._endless) else Infinities.EXACT

    def _through(self, x: Operation, slope: Slope) -> Doubt:
        """What an operand's doubt means for the result."""
        operand, doubt = slope.of, self(slope.of)
        if slope.factor is None:
            doubt = self._meeting(operand, _Need.DIGITS)
        takes_overflow = x.takes_overflow or x.is_tame()
        is_huge = self._huge_if_infinite(operand) if isinstance(x, _SATURATING) else None
        if doubt.infinities is Infinities.SPURIOUS and is_huge:
            doubt = doubt.checked(any_of([IsFinite.of(operand), is_huge]))
            doubt = replace(doubt, infinities=Infinities.OVERFLOW)
        elif self._overflows_in_a_loop(operand) and (vanishes := x.vanishes_if(operand)):
            doubt |= _of_an_inverse(operand).checked(any_of([IsFinite.of(operand), vanishes]))
        elif doubt.infinities > (Infinities.OVERFLOW if takes_overflow else Infinities.EXACT):
            finite = self._meeting(operand, _Need.FINITE)
            doubt = replace(
                doubt, checks=doubt.checks | finite.checks, infinities=finite.infinities
            )
        if slope.factor is None:
            return doubt
        if slope.magnifies_rounding and not self._is_sensitive(operand):
            doubt |= self._cancelling(magnitude(operand))
        if doubt.cancelled and (
            slope.is_relative or x in g.walk(slope.factor)
        ):  # an operand with no digits gives no slope
            error = g.scale(CLEAR, g.mul(EPSILON, total(doubt.cancelled)))
            doubt = doubt.checked(Lt.of(error, g.offset(magnitude(operand), 1)))
        if not slope.is_relative:
            return doubt.times(slope.factor)
        if doubt.underflow == UNSCALED:  # as a share of the result, that is nothing
            doubt = replace(doubt, underflow=frozenset())
        elif doubt.underflow and slope.factor is ONE:  # and it is a few epsilons if it is finite
            doubt = replace(
                doubt.checked(IsFinite.of(total(doubt.underflow))), underflow=frozenset()
            )
        return doubt.times(g.mul(slope.factor, x))

    def _huge_if_infinite(self, x: Node) -> Node | None:
        """For what has overflowed times a modest factor: that this factor is not tiny."""
        x = g.split_coefficient(x)[1] if abs(g.split_coefficient(x)[0]) == 1 else x
        if isinstance(x, Select) and x.yes is ZERO:
            return self._huge_if_infinite(x.no)
        if not isinstance(x, Mul) or x.exponents != (1, 1):
            return None
        modest, large = sorted(x.args, key=lambda factor: self(factor).infinities)
        is_plain = not self(modest).infinities and self(large).infinities is Infinities.OVERFLOW
        return Le.of(_LEAST_FACTOR, magnitude(modest)) if is_plain else None

    def _comparison(self, x: Comparison) -> frozenset[Node]:
        left, right = x.left, x.right
        may_tie = min(self(side).infinities for side in x.args) > Infinities.NONE
        unsure = Infinities.OVERFLOW if may_tie else Infinities.SPURIOUS
        doubt = joined(
            self._meeting(side, _Need.FINITE) if self(side).infinities >= unsure else self(side)
            for side in x.args
        )
        checks = set(doubt.checks)
        size = g.add(magnitude(left), magnitude(right))
        if doubt.underflow and not (doubt.underflow == UNSCALED and sizes(size)[0] > _NEVER_TINY):
            zero = all_of(map(self.exact_zero, x.args))
            breadth = g.add(*map(traits.breadth, x.args))
            checks.add(any_of([Lt.of(Doubt(doubt.underflow).size, breadth), zero]))
        if doubt.cancelled and x.variables.isdisjoint(self._rounded):  # a point adds no area
            noise = g.scale(CLEAR, g.mul(EPSILON, total(doubt.cancelled)))
            checks.add(Lt.of(noise, magnitude(g.sub(left, right))))
        if isinstance(x, Eq) and not all(map(self._is_exact, x.args)) and right is not ZERO:
            noise = g.scale(CLEAR, g.mul(EPSILON, size))
            checks |= self._provided(Lt.of(noise, magnitude(g.sub(left, right)))).checks
        return frozenset(checks)

    def _selection(self, x: Select) -> Doubt:
        yes, no, tested = self(x.yes), self(x.no), self(x.condition)
        if isinstance(decay := cutting_tail(x), Exp) and (lost := _lost_with(decay, x.no)):
            yes, tested = Doubt(frozenset([lost])), self(decay)
        is_extreme = isinstance(x.condition, Le) and set(x.condition.args) == {x.yes, x.no}
        if is_extreme and (both := yes | no).is_slight and not both.infinities:
            return both  # the lesser or the greater is no further off than they are

        def either(of_yes: frozenset[Node], of_no: frozenset[Node]) -> frozenset[Node]:
            return frozenset([Select.of(x.condition, total(of_yes), total(of_no))]) - {ZERO}

        underflow = yes.underflow | no.underflow
        checks = tested.checks | (yes.checks & no.checks)
        own = (
            all_of(check for check in arm.checks - checks if not self._is_met(check))
            for arm in (yes, no)
        )
        met = {check for check in yes.checks | no.checks if self._is_met(check)}
        return Doubt(
            underflow if underflow <= UNSCALED else either(yes.underflow, no.underflow),
            either(yes.cancelled, no.cancelled),
            (checks | met | {Select.of(x.condition, *own)}) - {TRUE},
            max(yes.infinities, no.infinities),
        )

    def _is_met(self, check: Node) -> bool:
        return self._needs.get(check) in self._met

    def _loop(self, x: Loop) -> Doubt:
        if isinstance(x, LevelsAt):  # the C has it in wide arithmetic only
            return Doubt(checks=frozenset([FALSE]))
        term, counts_roundings = self(x.body), isinstance(x, Levels)
        if not (counts_roundings or sign_of(x.body)):
            term |= self._cancelling(magnitude(x.body))
        varying = {check for check in term.checks if x.bound in check.variables}
        size = Select.of(all_of(varying), term.size, INFINITY)
        limits = [self._meeting(limit, _Need.DIGITS) for limit in (x.low, x.high)]
        limits += [self._meeting(limit, _Need.FINITE) for limit in (x.low, x.high)]
        gathered = LoopDoubt.exactly((x.bound, size, x.low, x.high, x))
        has_own_error = x.high is INFINITY or counts_roundings or isinstance(x, SumHead)
        doubt = Doubt(
            UNSCALED,
            frozenset([gathered] * (size is not ZERO or has_own_error)),
            joined(limits).checks | (term.checks - varying),
            Infinities.SPURIOUS,
        )
        if isinstance(x, Integral) and ZERO not in (x.low, x.high) and x.high is not INFINITY:
            width = g.sub(x.high, x.low)  # as the runtime takes it
            doubt |= Doubt(checks=self._meeting(width, _Need.DIGITS).checks)
        return doubt


def _of_an_inverse(x: Node) -> Doubt:
    """Where x has overflowed, 1 / x comes out as 0, and may be nearly the smallest normal real."""
    return Doubt(frozenset([Select.of(IsFinite.of(x), ZERO, g.div(ONE, EPSILON))]))


def _lost_with(decay: Exp, product: Node) -> Node | None:
    """The factor by which mere arithmetic magnifies a decay that has come out as 0."""
    rest = g.flat(g.div(product, decay))
    if _degree(rest) > _MOST_OUTRUN_DEGREE:
        return None
    return Select.of(Lt.of(decay.x, _OUTRUNS_ALL), ZERO, g.offset(traits.breadth(rest), 1))


def _degree(x: Node) -> float:
    """Of a polynomial in the inputs and their inverses; infinite for anything else."""
    if isinstance(x, Mul):
        return sum(abs(e) * _degree(b) if e > 0 or not b.args else math.inf for b, e in x.factors)
    if isinstance(x, Add):
        return max(map(_degree, x.args))
    return math.inf if isinstance(x, Operation) else len(x.variables)


def _base_of_a_tail(x: Mul) -> Node | None:
    """u, if x is a power of u times the ratio that makes it the tail of a series in u."""
    ratio, *bases = x.args
    is_tail = isinstance(ratio, SeriesRest) and len(bases) == 2 and min(x.exponents) > 0
    return bases[0] if is_tail and set(bases) <= {ratio.args[0], g.neg(ratio.args[0])} else None


def _is_gentle(x: Node, is_divisor: bool) -> Node:
    """That a steep factor does not make its product much larger."""
    least, most = sizes(x)
    if is_divisor:
        return TRUE if least >= 1 else Le.of(g.div(ONE, _STEEPEST), magnitude(x))
    return TRUE if most <= 1 else Le.of(magnitude(x), _STEEPEST)
