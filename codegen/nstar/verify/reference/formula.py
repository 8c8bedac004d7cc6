"""Evaluates a sympy expression as it is written, in balls, at one precision."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import sympy
from flint import arb
from sympy.logic.boolalg import Boolean

from nstar.language.birth_death import LevelMeasure
from nstar.language.chain import ChainMeasure
from nstar.language.expressions import LOOPS, SERIES, STEPPED, Named, exact, unsupported, walk
from nstar.verify.reference import functions, levels
from nstar.verify.reference.balls import (
    INFINITY,
    ONE,
    Singular,
    Undefined,
    ball,
)
from nstar.verify.reference.chains import Chain
from nstar.verify.reference.frame import Frame, Step, key_of, remembering
from nstar.verify.reference.loops import Loop, integrated, multiplied, summed

_SHALLOW = 100  # steps, which fit Python's usual stack

PIECED = (sympy.Piecewise, sympy.Min, sympy.Max, sympy.Abs, *STEPPED)
_WITH_OPERANDS: Any = (sympy.Add, Boolean, sympy.Tuple, *STEPPED, *functions.FUNCTIONS)


class Formula:
    """An expression compiled to closures. A condition gives 1 or 0.

    A part that does not depend on all that varies around it is computed once for each value of
    what it does depend on. So the probes of a search share their partial sums and their panels.
    """

    def __init__(self, expr: sympy.Basic, varying: Sequence[sympy.Symbol]) -> None:
        given = sorted(expr.free_symbols - set(varying), key=str)
        self.symbols: list[sympy.Symbol] = [*varying, *given]  # bound ones are added
        self.inputs = tuple(self.symbols)
        self._varying = set(varying)
        self._uses: Counter[sympy.Basic] = Counter()
        self._steps: dict[sympy.Basic, Step] = {}
        self._root = self._top(expr)
        self.is_deep = len(self._steps) > _SHALLOW
        self._is_condition = isinstance(expr, Boolean) and not expr.is_Symbol

    def __call__(self, frame: Frame) -> arb:
        value = self._root(frame)
        return arb(int(value)) if self._is_condition else value

    def _top(self, root: sympy.Basic) -> Step:
        self._uses.update(child for node in walk(root) for child in node.args)
        return self._step(root)

    def _step(self, node: sympy.Basic) -> Step:
        if node not in self._steps:
            self._steps[node] = self._compiled(node)
        return self._steps[node]

    def _operand(self, node: sympy.Basic, parent: sympy.Basic) -> Step:
        step, slots = self._step(node), self._slots_of(node)
        is_repeated = self._uses[node] > 1 or slots != self._slots_of(parent)
        # A limit must be taken far enough out for the tiniest of these to count.
        may_be_tiny = not slots and isinstance(node, sympy.Pow | sympy.exp)
        is_kept = (is_repeated or may_be_tiny) and not node.is_Symbol
        return remembering(step, slots) if is_kept else step

    def _slots_of(self, *nodes: sympy.Basic) -> list[int]:
        """Of the varying symbols that these depend on."""
        symbols = self._varying & set().union(*(node.free_symbols for node in nodes))
        return sorted(map(self.symbols.index, symbols))

    def _compiled(self, node: sympy.Basic) -> Step:
        if node.is_Atom:
            return self._atom(node)
        if isinstance(node, Named):
            return self._operand(node.definition, node)
        if isinstance(node, LOOPS):
            return self._over_a_range(node)
        if isinstance(node, LevelMeasure):
            return self._over_levels(node)
        if isinstance(node, sympy.Mul):
            return self._product(node)
        if isinstance(node, sympy.Rel) and sympy.oo in node.args:
            return _against_infinity(node)
        if isinstance(node, sympy.Piecewise):
            return _piecewise([[self._operand(x, node) for x in piece.args] for piece in node.args])
        if isinstance(node, ChainMeasure):
            return _applied(node, _chain(node), [self._operand(x, node) for x in node.args[1:]])
        if not isinstance(node, _WITH_OPERANDS):
            raise unsupported(node)
        operands = [self._operand(part, node) for part in node.args]
        if isinstance(node, sympy.Add):
            return _sum(operands)
        if isinstance(node, Boolean):
            return _condition(node, operands)
        if isinstance(node, STEPPED):
            return _stepped(node, operands)
        if isinstance(node, sympy.Tuple):
            return lambda frame: [operand(frame) for operand in operands]
        if isinstance(node, sympy.Pow) and node.exp.is_negative:
            operands[0] = _nonzero(operands[0], node.base)
        return _applied(node, functions.FUNCTIONS[type(node)], operands)

    def _atom(self, node: sympy.Basic) -> Step:
        if node.is_Symbol:
            slot = self.symbols.index(node)
            return lambda frame: frame.values[slot]
        if node in (sympy.true, sympy.false):
            return lambda frame: bool(node)
        if isinstance(node, sympy.Rational | sympy.Float):
            number = exact(node)
            return remembering(lambda frame: ball(number), [])
        if node in (sympy.oo, -sympy.oo):
            return lambda frame: _infinity(frame) * (1 if node == sympy.oo else -1)
        if node in functions.CONSTANTS:
            return lambda frame: functions.CONSTANTS[node]()
        raise unsupported(node)

    def _product(self, node: sympy.Mul) -> Step:
        """One division comes last, so that x / x and 21 / 7 are exact."""
        above, below = [], []
        for factor in node.args:
            if isinstance(factor, sympy.Pow) and factor.exp == -1:
                below.append(_nonzero(self._operand(factor.base, node), factor.base))
            elif isinstance(factor, sympy.Rational | sympy.Float):
                top, bottom = map(arb, exact(factor).as_integer_ratio())
                above += [_constant(top)] * (top != 1)
                below += [_constant(bottom)] * (bottom != 1)
            else:
                above.append(self._operand(factor, node))
        if not below:
            return _multiplied(above)
        numerator, denominator = _multiplied(above), _multiplied(below)
        return lambda frame: numerator(frame) / denominator(frame)

    def _over_levels(self, node: LevelMeasure) -> Step:
        level = sympy.Dummy()
        self.symbols.append(level)
        self._varying.add(level)
        terms = self._top(node.terms.xreplace({node.level: level}))
        loop = Loop(terms, self.symbols.index(level), None, None, key_of([]))
        limits = [
            _constant(INFINITY) if limit is sympy.oo else self._operand(limit, node)
            for limit in (node.top, node.target, node.time)
        ]

        def measure(frame: Frame, *values: arb) -> arb:
            return levels.answer(node.question, lambda k: loop.body_at(frame, arb(k), k), *values)

        return _applied(node, measure, [lambda frame: frame, *limits])

    def _over_a_range(self, node: sympy.Expr) -> Step:
        *inner, outer = node.limits
        if len(outer) != 3:
            raise unsupported(node)
        symbol, low, high = outer
        bound = sympy.Dummy()  # the model may use the same symbol outside
        body = node.func(node.function, *inner) if inner else node.function
        body = body.xreplace({symbol: bound})
        others = self._slots_of(body)
        self.symbols.append(bound)
        self._varying.add(bound)
        loop = Loop(
            self._top(body),
            self.symbols.index(bound),
            None if low.is_infinite else self._operand(low, node),
            None if high.is_infinite else self._operand(high, node),
            key_of(sorted({*others, *self._slots_of(low)})),
        )
        if isinstance(node, SERIES):
            if low.is_infinite:
                raise unsupported(node)
            gathered = summed if isinstance(node, sympy.Sum) else multiplied
            return gathered(loop, _is_smooth(body, bound))
        if (low.is_infinite and low > 0) or (high.is_infinite and high < 0):
            raise unsupported(node)
        slots = [slot for slot, s in enumerate(self.inputs) if s in body.free_symbols]
        moving = set(self._slots_of(high))
        is_running = bool(moving) and moving.isdisjoint({*others, *self._slots_of(low)})
        return integrated(loop, slots, is_running)


def _constant(value: arb) -> Step:
    return lambda frame: value


def _infinity(frame: Frame) -> arb:
    if frame.infinity is None:
        raise Singular(frozenset([sympy.oo]))
    return frame.infinity


def _sum(terms: Sequence[Step]) -> Step:
    first, *rest = terms

    def total(frame: Frame) -> arb:
        value = first(frame)
        for term in rest:
            value += term(frame)
        return value

    return total


def _multiplied(factors: Sequence[Step]) -> Step:
    first, *rest = factors or [_constant(ONE)]

    def product(frame: Frame) -> arb:
        value = first(frame)
        for factor in rest:
            value *= factor(frame)
        return value

    return product if rest else first


def _nonzero(step: Step, node: sympy.Basic) -> Step:
    symbols = frozenset(node.free_symbols)

    def divisor(frame: Frame) -> arb:
        value = step(frame)
        if functions.is_zero(value, frame.is_last_try):
            raise Singular(symbols)
        return value

    return divisor


def _applied(node: sympy.Basic, function: Callable[..., arb], operands: Sequence[Step]) -> Step:
    symbols = frozenset(node.free_symbols)

    def value(frame: Frame) -> arb:
        try:
            return function(*[operand(frame) for operand in operands])
        except ZeroDivisionError:
            raise Singular(symbols) from None

    return value


def _chain(node: ChainMeasure) -> Callable[..., arb]:
    return lambda argument, *lists: Chain(node.question, *lists).answer(argument)


def _stepped(node: sympy.Basic, operands: Sequence[Step]) -> Step:
    first = operands[0]
    if isinstance(node, sympy.floor):
        return lambda frame: functions.floor(first(frame), frame.is_last_try)
    if isinstance(node, sympy.ceiling):
        return lambda frame: -functions.floor(-first(frame), frame.is_last_try)
    second = _nonzero(operands[1], node.args[1])

    def remainder(frame: Frame) -> arb:
        x, y = first(frame), second(frame)
        return x - y * functions.floor(x / y, frame.is_last_try)

    return remainder


def _condition(node: Boolean, operands: Sequence[Step]) -> Step:
    if isinstance(node, sympy.Rel):
        compare, (left, right) = functions.COMPARISONS[type(node)], operands
        return lambda f: compare(functions.sign(left(f) - right(f), f.is_last_try), 0)
    if isinstance(node, sympy.And | sympy.Or):
        joined = all if isinstance(node, sympy.And) else any
        return lambda frame: joined(operand(frame) for operand in operands)
    if isinstance(node, sympy.Not):
        return lambda frame: not operands[0](frame)
    if isinstance(node, sympy.ITE):
        return lambda frame: operands[1 if operands[0](frame) else 2](frame)
    raise unsupported(node)


def _against_infinity(node: sympy.Rel) -> Step:
    compare = functions.COMPARISONS[type(node)]

    def size(side: sympy.Basic, frame: Frame) -> float:
        return math.inf if side == sympy.oo or side.free_symbols & frame.never else 0

    verdicts: dict[frozenset, bool] = {}

    def holds(frame: Frame) -> bool:
        if frame.never not in verdicts:
            verdicts[frame.never] = compare(size(node.lhs, frame), size(node.rhs, frame))
        return verdicts[frame.never]

    return holds


def _piecewise(pieces: Sequence[Sequence[Step]]) -> Step:
    def chosen(frame: Frame) -> arb:
        for value, condition in pieces:
            if condition(frame):
                return value(frame)
        raise Undefined

    return chosen


def has_pieces_in(expr: sympy.Basic, symbol: sympy.Symbol) -> bool:
    """Whether the formula may jump or bend as a symbol moves through finite values."""
    for node in walk(expr):
        is_comparison = isinstance(node, sympy.Rel) and node is not expr and not node.has(sympy.oo)
        is_piece = isinstance(node, PIECED) and not isinstance(node, sympy.Piecewise)
        if (is_comparison or is_piece) and symbol in node.free_symbols:
            return True
    return False


def _is_smooth(body: sympy.Basic, index: sympy.Symbol) -> bool:
    limits = (limit for x in walk(body) if isinstance(x, SERIES) for limit in x.limits)
    diagrams = (x for x in walk(body) if isinstance(x, LevelMeasure))
    is_counted = any(index in x.free_symbols for x in (*limits, *diagrams))
    return not has_pieces_in(body, index) and not is_counted
