"""Products and quotients whose parts overflow, or meet as 0/0, while the whole has a value."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import permutations

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import as_share, bounds, is_nonnegative, is_unit_heavy, time_power
from nstar.compiler.graph.nodes import ONE, ZERO, Add, Const, Factors, Mul, Node, Var
from nstar.compiler.graph.operation import Operation
from nstar.compiler.graph.polynomial import (
    Poly,
    TooLarge,
    cancelled,
    collected,
    horner,
    monomial,
    multiplied_out,
    quotient,
)
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.gamma import GammaQ, Poisson
from nstar.compiler.ops.logic import Eq, Floor, Lt, Select
from nstar.compiler.ops.normal import NormalTail
from nstar.compiler.ops.powers import Geometric, Pow, Power
from nstar.compiler.rules.differences import Difference, NoDerivative
from nstar.compiler.rules.proofs import grows_as_a_power, is_zero
from nstar.compiler.rules.rule import Improve, rule

_UNITS_TRIED = 3


@rule
def zero_factored_out(x: Node) -> Node | None:
    """expm1(u) / u = exprel(u), and likewise its kin, which have a value at u = 0."""
    coefficient, factors = g.factors_of(x)
    result = monomial(factors.items())
    for base, exponent in factors.items():
        if isinstance(base, Operation) and (scaled := base.with_zero_factored_out()):
            weight, parts = _in_terms_of(g.product([(scaled, exponent)]), factors)
            if any(factors.get(part, 0) * e < 0 for part, e in parts.items()):
                coefficient *= weight
                result = monomial(result, [(base, -exponent)], parts.items())
    return None if dict(result) == factors else g.from_factors(coefficient, dict(result))


@rule
def summed_from_the_top(x: Node, improve: Improve) -> Iterator[Node]:
    """a^(n-1) / geometric(a, n) = 1 / geometric(1 / a, n), taken for a > 1, where both overflow."""
    coefficient, factors = g.factors_of(x)
    for power, total in permutations(factors, 2):
        if not (isinstance(power, Power) and isinstance(total, Geometric)):
            continue
        a = power.base
        if total.base is not a or bounds(a)[1] <= 1 or factors[power] != -factors[total]:
            continue
        gap = collected(g.add(g.sub(power.count, total.count), ONE))
        if isinstance(gap, Const):
            turned = improve(Geometric.of_count(g.flat(g.div(ONE, a)), total.count))
            rest = g.from_factors(coefficient, factors | {power: 0, total: 0})
            share = g.product([(g.div(Pow.of(a, gap), turned), factors[power])])
            yield Select.of(Lt.of(ONE, a), g.mul(rest, share), x)


@rule
def share_by_its_odds(x: Node) -> Node | None:
    """a / (a + b) = 1 / (1 + b / a), for when a is infinite."""
    share = as_share(x)
    return g.div(ONE, g.add(ONE, g.div(share[1], share[0]))) if share else None


@rule
def through_a_tie(x: Node) -> Iterator[Node]:
    """f(v) / (v - w) is f(w) / (v - w), plus the divided difference of f from v to w.

    It is offered where f(w) is proved to be 0, or is mere arithmetic that cannot cancel.
    """
    coefficient, factors = g.factors_of(x)
    for gap in [base for base, exponent in factors.items() if exponent < 0]:
        for weight, v, w in _zeros_of(gap):
            for top, exponent in factors.items():
                is_smooth = v in top.variables and not g.holds(top, Select, Floor, depending_on=v)
                if exponent <= 0 or not is_smooth or (left := _left_at(top, v, w)) is None:
                    continue
                try:
                    slope = Difference(v, w)(top)
                except NoDerivative:
                    continue
                rest = g.from_factors(
                    coefficient / weight, factors | {top: exponent - 1, gap: factors[gap] + 1}
                )
                yield g.mul(rest, g.add(slope, g.scale(weight, g.div(left, gap))))


@rule
def at_an_exact_zero(x: Node, zero: Node, otherwise: Node, improve: Improve) -> Node | None:
    """Where a part of x is exactly 0, x is the formula with that 0 folded in."""
    done: dict[Node, Node] = {}
    for y in g.walk(x):
        if isinstance(y, Mul) and any(done[base] is ZERO and e < 0 for base, e in y.factors):
            return None
        done[y] = ZERO if y is zero else y.on(tuple(done[arg] for arg in y.args))
    coefficient, factors = g.own_factors(done[x])
    folded = g.from_factors(coefficient, dict(cancelled(monomial(factors.items()))))
    return Select.of(Eq.of(zero, ZERO), improve(folded), otherwise)


@rule
def decay_outruns_powers(x: Node) -> Iterator[Node]:
    """A product is 0 where a factor that decays exponentially is.

    At "never" the rest may be infinite, so it must grow no faster than a power.
    """
    factors = g.own_factors(x)[1]
    is_finite = not any(v.declared.may_be_infinite for v in x.variables)
    for base, exponent in factors.items():
        is_decay = exponent > 0 and isinstance(base, Exp | Power | Poisson | GammaQ | NormalTail)
        if is_decay and (is_finite or grows_as_a_power(g.from_factors(1, factors | {base: 0}))):
            yield Select.of(Eq.of(base, ZERO), ZERO, x)


def cutting_tail(x: Node) -> Node | None:
    """The tail at whose 0 x takes a product for 0, although it may only have underflowed."""
    if not (isinstance(x, Select) and isinstance(test := x.condition, Eq)):
        return None
    is_cut = test.right is ZERO and x.yes is ZERO and g.factors_of(x.no)[1].get(test.left, 0) > 0
    return test.left if is_cut and isinstance(test.left, Exp | GammaQ | NormalTail) else None


@rule
def in_natural_units(x: Node) -> Iterator[Node]:
    """A formula whose units agree may measure time in one of its own inputs.

    Products of rates then stay in range.
    """
    power = time_power(x)
    if power is None or power.denominator != 1 or not any(map(is_unit_heavy, g.walk(x))):
        return
    powers = {v: int(v.declared.time_power or 0) for v in sorted(x.variables, key=lambda v: v.key)}
    timed = [v for v in powers if powers[v]]
    units = [v for v in timed if not v.declared.may_be_zero and not v.declared.may_be_infinite]
    for unit in units[:_UNITS_TRIED]:
        ratios = {v: g.product([(v, 1), (unit, -powers[unit] * powers[v])]) for v in timed}
        yield g.product([(g.substitute(x, ratios), 1), (unit, powers[unit] * int(power))])


def _left_at(x: Node, v: Var, w: Node) -> Node | None:
    left = g.substitute(x, {v: w})
    if is_zero(left):
        return ZERO
    return (
        left
        if g.holds(x, Operation, depending_on=v) and left.height <= 1 and is_nonnegative(left)
        else None
    )


def _zeros_of(gap: Node) -> Iterator[tuple[Fraction, Var, Node]]:
    """Each way to write it as weight (v - w), for an input v that can reach w."""
    for weight, v in g.terms_of(gap):
        if not isinstance(v, Var):
            continue
        w = g.scale(-1 / weight, g.linear([*g.terms_of(gap), (-weight, v)]))
        highest = bounds(w)[1]
        if v not in w.variables and (highest > 0 or (highest == 0 and v.declared.may_be_zero)):
            yield weight, v, w


def _ratio_of_sums(x: Node, divisor: Node) -> Poly | None:
    try:
        return quotient(multiplied_out(x, 2), multiplied_out(divisor, 2))
    except TooLarge:
        return None


def _in_terms_of(x: Node, others: Factors) -> tuple[Fraction, Factors]:
    """The factors of x, with any sum that is a multiple of one among `others` written as such."""
    for base in [b for b in g.factors_of(x)[1] if isinstance(b, Add) and b not in others]:
        for other in (other for other in others if isinstance(other, Add)):
            if ratio := _ratio_of_sums(base, other):
                exponent = g.factors_of(x)[1][base]
                x = g.product([(x, 1), (base, -exponent), (g.mul(other, horner(ratio)), exponent)])
                break
    return g.factors_of(x)
