"""The conditions under which the C vouches for a value, or for the sign of a threshold."""

from collections.abc import Iterator
from fractions import Fraction

from nstar.compiler.bound import traits
from nstar.compiler.bound.doubt import MOST_LOSS, Doubt, Infinities, total
from nstar.compiler.bound.hazards import CLEAR, Care, Hazards
from nstar.compiler.bound.tidy import tidied
from nstar.compiler.bound.traits import all_of, any_of, sizes
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import is_nonnegative, sign_of
from nstar.compiler.graph.nodes import ONE, ZERO, Add, Const, Mul, Node, Var
from nstar.compiler.graph.ordering import OrderedMul, first_factors
from nstar.compiler.ops.checks import EPSILON, SMALLEST_NORMAL, IsFinite
from nstar.compiler.ops.gamma import GammaP, GammaQ
from nstar.compiler.ops.logic import FALSE, TRUE, And, Le, Lt, Or, Select, magnitude
from nstar.compiler.ops.normal import NormalTail
from nstar.compiler.ops.powers import Deficit, Excess, Geometric, Power, Series
from nstar.contract import SMALLEST
from nstar.language.expressions import exact

_FLOOR = g.const(exact(SMALLEST))
_MOST_LOSS_FOR_A_COUNT = 64  # as it may err as if an input had moved by 840 epsilon


def value_guard(value: Node, hazards: Hazards) -> Node:
    """That a finite value keeps to the contract."""
    doubt = hazards(value)
    if doubt.is_slight:  # far below the contract's floor
        return tidied(all_of(doubt.checks), [value])
    is_within = _is_within(doubt, g.add(magnitude(value), _FLOOR))
    return tidied(all_of([*doubt.checks, is_within]), [value])


def cost_guard(cost: Node, hazards: Hazards, leeway: Node = ONE) -> Node:
    """That a cost can be ranked, however small. It may lose `leeway` times the usual."""
    if isinstance(cost, Select) and cost.yes is ZERO:
        otherwise = Select.of(cost.condition, TRUE, cost_guard(cost.no, hazards, leeway))
        return all_of([*hazards(cost.condition).checks, otherwise])
    doubt = hazards(cost)
    finite = [IsFinite.of(cost)] * (doubt.infinities is Infinities.SPURIOUS)
    if doubt.cancelled:
        within = _is_within(doubt, g.mul(magnitude(cost), leeway))
    elif doubt.underflow and not (doubt.is_slight and sizes(cost)[0]):
        within = any_of([all_of(_above_underflow(cost, hazards)), hazards.exact_zero(cost)])
    else:
        within = TRUE
    return all_of([*doubt.checks, *finite, within])


def is_clear(rise: Node, fall: Node, hazards: Hazards) -> Node:
    """That rounding cannot have turned rise >= fall, if nothing has left the range."""
    noise = g.scale(CLEAR, g.mul(EPSILON, noise_of(rise, fall, hazards)))
    return Lt.of(noise, magnitude(g.sub(rise, fall)))


def threshold_guard(
    rise: Node, fall: Node, most: int, hazards: Hazards, care: Care, excuse: Node, walks: bool
) -> Node:
    """That rise >= fall is right, or would be if an input moved as far as the contract allows.

    `most` is the loss that is let pass, and `excuse` a further condition under which it would.
    A search that `walks` goes out to where one side underflows, and the other may cancel to 0.
    """
    sides = {side: hazards(side) for side in (rise, fall)}
    doubt = hazards(rise) | hazards(fall)
    size = g.add(magnitude(rise), magnitude(fall))
    checks = set(doubt.checks)
    suspects = [
        _suspect(x, hazards) for x, own in sides.items() if own.infinities is Infinities.SPURIOUS
    ]
    checks |= set(map(IsFinite.of, suspects))
    if all(own.infinities and side not in suspects for side, own in sides.items()):
        checks.add(any_of(map(IsFinite.of, sides)))
    range_only = Doubt(doubt.underflow)
    if doubt.underflow and not (range_only.is_slight and sizes(size)[0]):
        may_both_vanish = walks or not any(sign_of(x) and x is not ZERO for x in sides)
        room = g.add(*map(traits.breadth, sides)) if may_both_vanish else size
        is_level = all_of(map(hazards.exact_zero, sides))
        checks.add(any_of([Lt.of(range_only.size, room), is_level]))
    if all(traits.is_exact(side, ()) for side in sides):
        return all_of(checks)
    is_scaled = _scales_a_side(rise, fall, 2 * most)
    if care is Care.RANGE:
        is_settled = any_of([is_scaled, excuse, is_clear(rise, fall, hazards)])
        return all_of([*checks, TRUE if is_scaled is FALSE else is_settled])
    is_excused = FALSE
    if care is Care.DIGITS:
        is_excused = any_of([is_plain(rise, fall, most, hazards), excuse])
    return all_of([*checks, any_of([is_excused, is_clear(rise, fall, hazards)])])


def is_plain(rise: Node, fall: Node, most: int, hazards: Hazards) -> Node:
    """That the sides keep their digits, and that an input moves one as far as rounding does."""
    return all_of([_scales_a_side(rise, fall, 2 * most), keeps_digits(rise, fall, most, hazards)])


def keeps_digits(rise: Node, fall: Node, most: int, hazards: Hazards) -> Node:
    """That no more than this is lost within the two sides."""
    cancelled = total((hazards(rise) | hazards(fall)).cancelled)
    size = g.add(magnitude(rise), magnitude(fall))
    return TRUE if cancelled is ZERO else Le.of(cancelled, g.scale(most, size))


def is_levered(rise: Node, fall: Node, most: int, hazards: Hazards, lever: Node) -> Node:
    """That an input with this lever moves the threshold as far as its roundings do."""
    return Le.of(noise_of(rise, fall, hazards), g.scale(2 * most, magnitude(lever)))


def noise_of(rise: Node, fall: Node, hazards: Hazards) -> Node:
    """The size of all whose rounding is in the threshold."""
    cancelled = total((hazards(rise) | hazards(fall)).cancelled)
    return g.add(g.add(magnitude(rise), magnitude(fall)), cancelled)


def most_loss(variable: Var) -> int:
    """The factor by which cancellation may magnify the roundings of a threshold."""
    return _MOST_LOSS_FOR_A_COUNT if variable.declared.is_whole else MOST_LOSS


def may_tie_widely(rise: Node, fall: Node) -> bool:
    """Whether rounding may hide a difference between two sides that no input would make up."""
    is_exact = all(traits.is_exact(side, ()) for side in (rise, fall))
    return not is_exact and _scales_a_side(rise, fall, 2 * MOST_LOSS) is FALSE


def may_tie_near_one(rise: Node, fall: Node) -> bool:
    """Whether a distribution is held against a probability, whose digits near 1 it cannot match."""
    has_tail = any(g.holds(side, GammaP, GammaQ, NormalTail) for side in (rise, fall))
    return has_tail and _scales_a_side(rise, fall, 2 * MOST_LOSS) not in (TRUE, FALSE)


def ratios_are_held(roots: list[Node], count: Var, hazards: Hazards) -> Node:
    """That no ratio of a series is 1 only by underflow, which would make a count look endless."""
    series = (x for x in g.walk(*roots) if isinstance(x, Series) and count in x.count.variables)
    rests = {x.rest for x in series if count not in x.rest.variables and hazards(x.rest).underflow}
    return all_of(
        any_of([Lt.of(Doubt(hazards(x).underflow).size, magnitude(x)), hazards.exact_zero(x)])
        for x in rests
    )


def for_every_count(guard: Node, count: Var, limit: int) -> Iterator[Node]:
    """Conditions without the count, which make the guard hold from its start up to the limit."""
    if (usual := _Extremes(count, limit).condition(guard)) is None:
        return
    yield usual
    rests = {x.rest for x in g.walk(guard) if isinstance(x, Series) and count in x.variables}
    if at_one := _Extremes(count, limit, has_ratios_of_one=True).condition(guard):
        yield any_of([usual, all_of([at_one, *map(traits.exact_zero, rests)])])


def _is_within(doubt: Doubt, size: Node) -> Node:
    return Lt.of(doubt.size, g.scale(MOST_LOSS if doubt.cancelled else 1, size))


def _above_underflow(x: Node, hazards: Hazards) -> Iterator[Node]:
    """A product is tested step by step, since its whole doubt may overflow before it does."""
    if not hazards(x).underflow:
        return
    if not (isinstance(x, OrderedMul) and sign_of(x) and set(x.exponents) <= {1, -1}):
        yield _is_within(hazards(x), traits.breadth(x))
        return
    for i, (base, exponent) in enumerate(x.factors):
        if exponent > 0:
            yield from _above_underflow(base, hazards)
        if i and hazards(so_far := first_factors(x, i + 1)).underflow:
            yield Lt.of(SMALLEST_NORMAL, magnitude(so_far))


def _suspect(side: Node, hazards: Hazards) -> Node:
    """What must be finite for an infinite side to be truly that large."""
    if not isinstance(side, Mul) or side.exponents != (1, 1):
        return side
    unbounded = [factor for factor in side.args if hazards(factor).infinities]
    return unbounded[0] if len(unbounded) == 1 else side


def _scales_a_side(rise: Node, fall: Node, slack: int) -> Node:
    """That some input scales one side alone, and so would move a tie as far as rounding does.

    A probability moves by its odds: near 1 it hardly does, and near 0 its complement hardly does.
    """
    conditions = []
    for side, other in ((rise, fall), (fall, rise)):
        factors = g.factors_of(side)[1]
        for base in factors:
            v = base if isinstance(base, Var) else g.one_minus(base)
            others = (other, *(factor for factor in factors if factor is not base))
            if (
                not isinstance(v, Var)
                or any(v in x.variables for x in others)
                or v.declared.is_whole
            ):
                continue
            if v.declared.high == 1:
                conditions.append(Le.of(base, g.const(1 - Fraction(1, slack))))
            elif v is base:
                return TRUE
    return any_of(conditions)


def _rounded_up(x: Node | None) -> Node | None:
    """A large constant goes up to a power of 2, so that several can share one literal."""
    return g.const(2 ** int(x.value).bit_length()) if isinstance(x, Const) and x.value > 1 else x


class _Extremes:
    """Bounds on values that are monotone in each of the series and counts that they hold."""

    def __init__(self, count: Var, limit: int, has_ratios_of_one: bool = False) -> None:
        self._count, self._has_ratios_of_one = count, has_ratios_of_one
        self._ends = {False: g.const(int(count.declared.low)), True: g.const(limit)}

    def condition(self, x: Node) -> Node | None:
        if self._count not in x.variables:
            return x
        if isinstance(x, And | Or):
            parts = [self.condition(part) for part in x.args]
            if isinstance(x, And):
                return None if None in parts else all_of(filter(None, parts))
            return any_of(filter(None, parts)) if any(parts) else None
        if isinstance(x, Le | Lt):
            low, high = self._extreme(x.left, True), self._extreme(x.right, False)
            return low and high and x.on((low, high))
        if isinstance(x, IsFinite) and (largest := self._extreme(magnitude(x.x), True)):
            return IsFinite.of(largest) if largest.variables else TRUE
        return None

    def _extreme(self, x: Node, is_upper: bool) -> Node | None:
        if self._count not in x.variables:
            return x
        if x is self._count:
            return self._ends[is_upper]
        if isinstance(x, Series):
            return self._of_series(x, is_upper)
        if isinstance(x, Add):
            parts = [self._extreme(term, is_upper == (c > 0)) for c, term in g.terms_of(x)]
        elif isinstance(x, Mul) and all(map(is_nonnegative, x.args)):
            parts = [self._extreme(base, is_upper == (e > 0)) for base, e in x.factors]
            parts = (
                [_rounded_up(part) for part in parts]
                if is_upper and min(x.exponents) > 0
                else parts
            )
        else:
            return None
        return None if None in parts else x.on(tuple(filter(None, parts)))

    def _of_series(self, x: Series, is_upper: bool) -> Node | None:
        terms = self._extreme(x.count, is_upper)
        if not x.is_falling or terms is None or self._count in x.base.variables | x.rest.variables:
            return None
        if self._has_ratios_of_one:
            return {Power: ONE, Geometric: terms}.get(type(x), ZERO)
        if is_upper:
            return ONE if isinstance(x, Power) else terms
        first = {Geometric: ONE, Excess: x.rest, Deficit: ZERO, Power: ZERO}[type(x)]
        return first if sizes(terms)[0] >= 1 else ZERO
