"""Bounds a measure's error over the typical ranges, by interval arithmetic.

Every rounding is taken at its worst. The bound assumes IEEE 754 arithmetic, fused or not, and that
the runtime's functions keep the errors which their sources state.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from nstar.compiler.bound.traits import is_exact, is_power_of_two
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import as_float, bounds
from nstar.compiler.graph.nodes import Add, Const, Mul, Node, Var
from nstar.compiler.graph.operation import Operation, Span
from nstar.compiler.ops.exponential import DEEPEST_DECAY, Exp, Exprel, OneMinusExp
from nstar.compiler.ops.powers import Series
from nstar.contract import SMALLEST
from nstar.precision import F32

LARGEST_BOUND = 512  # epsilons; up to here, products of errors are covered by _SLACK
_SLACK = 1.001
_ROUNDING = 0.5
_SMALL_ABSOLUTE_ERROR = (
    32  # epsilons; an absolute error that comes to less is carried as a relative one
)
_UNDERFLOW = F32.smallest_normal * _ROUNDING  # in epsilons, as every absolute error here is


class _Unproved(Exception):
    pass


@dataclass(frozen=True)
class _Bound:
    """The true value is in the span. The error is at most (relative |value| + absolute) epsilon."""

    span: Span
    relative: float = 0
    absolute: float = 0
    outright: float = math.inf  # another bound, for a value whose large errors are of small values

    @property
    def least(self) -> float:
        return max(self.span[0], -self.span[1], 0)

    @property
    def most(self) -> float:
        return max(map(abs, self.span))

    @property
    def worst(self) -> float:
        return min(self.outright, self.relative * self.most + self.absolute)

    def as_a_share(self) -> float:
        """The whole error as a relative one."""
        if self.absolute and not self.least:
            raise _Unproved
        share = self.relative + (self.absolute and self.absolute / self.least)
        if share > LARGEST_BOUND:
            raise _Unproved
        return share


def proved_error(value: Node, ranges: Mapping[Var, Span]) -> int | None:
    """In epsilons, relative, for results down to the contract's floor. It holds in double too."""
    found: dict[Node, _Bound] = {}
    try:
        for x in g.walk(value):
            found[x] = _narrowed(x, _bound(x, [found[arg] for arg in x.args], ranges))
    except _Unproved:
        return None
    result = found[value]
    error = _SLACK * (result.relative + result.absolute / max(result.least, SMALLEST))
    return max(math.ceil(error), 1) if error <= LARGEST_BOUND else None


def _narrowed(x: Node, bound: _Bound) -> _Bound:
    """By what algebra knows of its range."""
    low, high = (float(min(max(end, -1e300), 1e300)) for end in bounds(x))
    span = max(bound.span[0], low), min(bound.span[1], high)
    return _in_range(_Bound(span, bound.relative, bound.absolute, bound.outright))


def _in_range(bound: _Bound) -> _Bound:
    if not (bound.most < F32.largest / 2 and bound.relative <= LARGEST_BOUND):
        raise _Unproved
    return bound


def _bound(x: Node, operands: list[_Bound], ranges: Mapping[Var, Span]) -> _Bound:
    match x:
        case Const():
            return _constant(x)
        case Var() if x in ranges:
            return _Bound(ranges[x])
        case Add():
            terms = [
                _scaled(g.const(c), operand) for c, operand in zip(x.weights, operands, strict=True)
            ]
            return _sum(terms, rounds=not is_exact(x, ()))
        case Mul():
            return _product(x, operands)
        case Operation() if x.args:
            return _function(x, operands)
    raise _Unproved


def _constant(x: Const) -> _Bound:
    return _Bound((as_float(x.value),) * 2, 0 if is_exact(x, ()) else _ROUNDING)


def _scaled(weight: Const, term: _Bound) -> _Bound:
    rounding = 0 if is_power_of_two(weight.value) else _ROUNDING
    return _times(_constant(weight), term, rounding, may_underflow=abs(weight.value) != 1)


def _sum(terms: list[_Bound], rounds: bool) -> _Bound:
    span = sum(t.span[0] for t in terms), sum(t.span[1] for t in terms)
    whole, absolute = _Bound(span), sum(t.absolute for t in terms)
    additions = _ROUNDING * (len(terms) - 1) * rounds
    if all(t.span[0] >= 0 for t in terms) or all(t.span[1] <= 0 for t in terms):
        relative = max(t.relative for t in terms)
        if whole.least and (share := sum(t.worst for t in terms) / whole.least) < relative:
            relative, absolute = share, 0
        elif absolute < _SMALL_ABSOLUTE_ERROR * whole.least:
            relative, absolute = relative + absolute / whole.least, 0
        return _Bound(span, relative + additions, absolute)
    if len(terms) == 2 and not any(t.relative for t in terms):
        return _Bound(span, additions, absolute)
    partial_sums = (additions - _ROUNDING * rounds) * sum(t.most for t in terms)
    absolute = sum(t.worst for t in terms) + partial_sums
    if absolute < _SMALL_ABSOLUTE_ERROR * whole.least:
        return _Bound(span, _ROUNDING + absolute / whole.least)
    return _Bound(span, _ROUNDING, absolute)


def _times(a: _Bound, b: _Bound, rounding: float = _ROUNDING, may_underflow: bool = True) -> _Bound:
    corners = [x * y for x in a.span for y in b.span]
    product = _Bound((min(corners), max(corners)))
    is_tiny = may_underflow and product.least < 2 * F32.smallest_normal
    own = _UNDERFLOW * is_tiny
    both = a.absolute * b.absolute * F32.epsilon
    return _in_range(
        _Bound(
            product.span,
            a.relative + b.relative + rounding,
            a.absolute * b.most + b.absolute * a.most + both + own,
            a.worst * b.most + b.worst * a.most + rounding * product.most + both + own,
        )
    )


def _product(x: Mul, operands: list[_Bound]) -> _Bound:
    result = None
    for base, exponent in zip(operands, x.exponents, strict=True):
        factor = reduce(_times, [base] * abs(exponent))
        if exponent < 0:
            if not factor.least:
                raise _Unproved
            inverse = _Bound((1 / factor.span[1], 1 / factor.span[0]), factor.as_a_share())
            result = _times(result or _Bound((1, 1)), inverse)
        else:
            result = _times(result, factor) if result else factor
    assert result is not None
    return result


def _function(x: Operation, operands: list[_Bound]) -> _Bound:
    if type(x).error_bound is Operation.error_bound:
        raise _Unproved
    spans = [operand.span for operand in operands]
    if isinstance(x, Exp | Exprel | Series):  # an absolute error of the operand is a relative one
        count = spans[2][1] if isinstance(x, Series) else 1
        errors = [operand.relative for operand in operands]
        further, absolute = count * sum(operand.absolute for operand in operands), 0.0
    elif isinstance(x, OneMinusExp) and spans[0][1] <= 0:  # its slope is at most 1
        errors, further, absolute = [operands[0].relative], 0, operands[0].absolute
    else:
        errors, further, absolute = [operand.as_a_share() for operand in operands], 0, 0
    relative, span = x.error_bound(spans, errors), x.span(*spans)
    if relative is None or np.isnan([relative, *span]).any():
        raise _Unproved
    absolute += 4 * _UNDERFLOW * (x.may_underflow and _Bound(span).least < F32.smallest_normal)
    outright = math.inf
    if isinstance(x, Exp) and spans[0][1] <= 0:  # y exp(-y) is at most 1 / e, and falls from y = 1
        deepest = DEEPEST_DECAY * math.exp(-DEEPEST_DECAY) * (-spans[0][0] > DEEPEST_DECAY)
        absolute += errors[0] * deepest
        outright = (x.error_bound(spans, [0]) + further) * span[1] + errors[0] / math.e + absolute
    return _Bound(span, relative + further, absolute, outright)
