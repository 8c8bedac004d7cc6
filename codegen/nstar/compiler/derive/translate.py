"""From sympy to the expression graph. Whatever is not known here is refused by name."""

import math
from collections.abc import Iterable
from itertools import combinations

import mpmath as mp
import sympy

from nstar.compiler.derive.by_parts import by_parts
from nstar.compiler.derive.diagrams import chain_measure, over_levels
from nstar.compiler.derive.functions import FUNCTIONS, normal_tail_within
from nstar.compiler.derive.products import product_over
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import bounds, common_unit, is_in_order, is_whole
from nstar.compiler.graph.nodes import Const, Label, Labels, Mul, Node, Var, Variable
from nstar.compiler.graph.operation import CONSTANT_BITS, real_constant
from nstar.compiler.ops.exponential import Exp
from nstar.compiler.ops.logarithm import Log
from nstar.compiler.ops.logic import FALSE, INFINITY, TRUE, Eq, Select
from nstar.compiler.ops.loops import Integral, Sum
from nstar.compiler.ops.normal import NormalTail
from nstar.compiler.ops.powers import MAX_UNROLLED_POWER, Pow, Power
from nstar.compiler.rules import spellings
from nstar.compiler.rules.cancellation import difference_of_logs
from nstar.compiler.rules.closed_forms import gamma_life_by_parts, term_by_term
from nstar.compiler.rules.integrals import from_the_top
from nstar.compiler.rules.products import merged_exponentials, with_special_functions
from nstar.errors import NstarError
from nstar.language.birth_death import LevelMeasure
from nstar.language.chain import ChainMeasure
from nstar.language.definition import Definition
from nstar.language.expressions import LOOPS, SERIES, Named, exact, unsupported, walk
from nstar.language.inputs import Input

_MAX_SHIFT = 4  # a^(n - 4) is still a^n / a^4
_FIRST_BOUND_ORDER = 1000  # after every input
_JUMPS = (
    sympy.Piecewise,
    sympy.floor,
    sympy.ceiling,
    sympy.Mod,
    sympy.Min,
    sympy.Max,
    sympy.Abs,
    LevelMeasure,
    *SERIES,
)
_ATOMS = {sympy.true: TRUE, sympy.false: FALSE, sympy.oo: INFINITY, -sympy.oo: g.neg(INFINITY)}


def input_node(model: Definition, item: Input) -> Var:
    declared = Variable(
        item.name,
        list(model.inputs).index(item.name),
        item.time_power,
        low=item.lowest,
        high=item.highest,
        is_whole=item.is_count,
        may_be_zero=item.allow_zero or item.lowest < 0,
        may_be_infinite=item.allow_never,
    )
    return g.variable(declared)


class Translator:
    """Translates one model's expressions, and gathers the names of their intermediate values."""

    def __init__(self, model: Definition) -> None:
        self.labels: Labels = {}
        self.written: dict[Node, sympy.Basic] = {}  # each value as the author has it
        self.closed_forms: dict[Node, Node] = {}  # of integrals, whose own slopes are simpler
        self._model = model
        self._symbols = {item.symbol: input_node(model, item) for item in model.inputs.values()}
        self._done: dict[sympy.Basic, Node] = {}
        self._raised_counts: dict[Var, Node] = {}  # in a piece that leaves out their first value
        self._depth = 0

    def __call__(self, expr: sympy.Basic) -> Node:
        carried = self.labels, self.written
        recognised = g.transform(self._node(expr), with_special_functions, *carried)
        return g.transform(recognised, lambda x: spellings.needless_limit(x) or x, *carried)

    def as_written(self, expr: sympy.Basic) -> Node:
        """With no product taken for a function of the runtime."""
        return self._node(expr)

    def supplied_forms(self) -> dict[Node, Node]:
        """Each `computed_as`, by the expression that it stands for wherever that occurs."""
        values = (value for value in self._model.let_docs if value.form is not value.definition)
        pairs = ((self(value.definition), self(value)) for value in values)
        return {written: form for written, form in pairs if written not in g.walk(form)}

    def margin(self, inequality: sympy.Rel) -> Node:
        """The greater side less the lesser."""
        return g.sub(self(inequality.gts), self(inequality.lts))

    def _node(self, expr: sympy.Basic) -> Node:
        if expr not in self._done:
            self._done[expr] = self._translate(expr)
            self.written.setdefault(self._done[expr], expr)
        return self._done[expr]

    def _translate(self, expr: sympy.Basic) -> Node:
        if expr in self._symbols:
            return self._symbols[expr]
        if isinstance(expr, sympy.Rational | sympy.Float):
            return g.const(exact(expr))
        if isinstance(expr, sympy.NumberSymbol):
            with mp.workprec(CONSTANT_BITS):
                return real_constant(expr._to_mpmath(CONSTANT_BITS))
        if expr in _ATOMS:
            return _ATOMS[expr]
        if isinstance(expr, Named):
            return self._named(expr)
        if isinstance(expr, sympy.Piecewise):
            return self._piecewise(expr, expr.args)
        if isinstance(expr, LOOPS):
            return self._over_a_range(expr)
        if isinstance(expr, LevelMeasure):
            return self._over_levels(expr)
        if isinstance(expr, ChainMeasure):
            lists = ([self._node(item) for item in items] for items in expr.args[2:])
            values, state_rewards, edge_rewards = lists
            argument = self._node(expr.argument)
            return chain_measure(
                expr.question, argument, values, state_rewards, edge_rewards, self.labels
            )
        if not isinstance(expr, sympy.Add | sympy.Mul | sympy.Pow) and type(expr) not in FUNCTIONS:
            raise unsupported(expr)
        if isinstance(expr, sympy.Add) and (found := normal_tail_within(expr)):
            weight, score, sign, rest = found
            tail = NormalTail.of(g.scale(sign, self._node(score)))
            return g.add(g.mul(self._node(weight), tail), self._node(rest))
        operands = [self._node(part) for part in expr.args]
        if isinstance(expr, sympy.Add):
            total = self._with_one_logarithm(g.add(*operands))
            total = spellings.sign_outside(total) or total
            return spellings.power_from_one(total) or total
        if isinstance(expr, sympy.Mul):
            return self._tidy(g.mul(*operands))
        if isinstance(expr, sympy.Pow):
            return self._tidy(self._power(*operands))
        return FUNCTIONS[type(expr)](*operands)

    def _with_one_logarithm(self, total: Node) -> Node:
        logarithms = [x for x in total.args if isinstance(x, Log) and x not in self.labels]
        pairs = combinations(logarithms if g.is_sum(total) else (), 2)
        return next(filter(None, (difference_of_logs(total, *pair) for pair in pairs)), total)

    def _named(self, expr: Named) -> Node:
        value = self._node(expr.form)
        if expr.name and value.args:
            self.labels.setdefault(value, Label(expr.name, self._model.let_docs.get(expr, "")))
            if isinstance(rest := g.one_minus(value), Mul):
                self.labels.setdefault(rest, Label(f"one_minus_{expr.name}"))
        return value

    def _tidy(self, product: Node) -> Node:
        """One flat product with one exponential, but for named values."""
        if g.split_coefficient(product)[1] in self.labels:
            return product
        flat, is_named = spellings.flat_product(product, self.labels), self.labels.__contains__
        decays = [
            b for b in g.factors_of(flat, is_named)[1] if isinstance(b, Exp) and not is_named(b)
        ]
        return merged_exponentials(flat, keep=is_named) if len(decays) > 1 else flat

    def _power(self, base: Node, exponent: Node) -> Node:
        if isinstance(exponent, Const) and abs(exponent.value) <= MAX_UNROLLED_POWER:
            is_plain = is_whole(exponent)
            return g.product([(base, int(exponent.value))]) if is_plain else Pow.of(base, exponent)
        if not is_whole(exponent):
            return Pow.of(base, exponent)
        low, high = bounds(g.substitute(exponent, self._raised_counts))
        if high <= 0 or (low == -math.inf and high <= _MAX_SHIFT):
            if bounds(base)[0] >= 1:  # let the power fall to 0, and not rise to infinity
                return self._power(g.div(g.ONE, base), spellings.negated(exponent))
            return g.div(g.ONE, self._power(base, spellings.negated(exponent)))
        if low >= -_MAX_SHIFT:
            shift = -int(min(low, 0))
            return g.product([(Power.of_count(base, g.offset(exponent, shift)), 1), (base, -shift)])
        return Power.of_count(base, exponent)  # the runtime inverts the base if need be

    def _piecewise(self, whole: sympy.Piecewise, pieces: tuple) -> Node:
        if not pieces:
            raise NstarError(f"{whole!s:.80} has no default; end it with a (value, True) piece")
        (value, test), *rest = pieces
        condition, chosen = self._node(test), self._node(value)
        if condition is TRUE:
            return chosen
        saved = self._done, self._raised_counts
        if count := _count_at_its_start(condition):
            self._done = {}
            self._raised_counts = self._raised_counts | {count: g.offset(count, 1)}
        otherwise = self._piecewise(whole, tuple(rest))
        self._done, self._raised_counts = saved
        return Select.of(condition, chosen, otherwise)

    def _over_a_range(self, expr: sympy.Expr) -> Node:
        *inner, outer = expr.limits
        if len(outer) != 3:
            raise NstarError(f"{expr!s:.80} needs both of its limits")
        symbol, low, high = outer[0], self._node(outer[1]), self._node(outer[2])
        is_discrete = isinstance(expr, SERIES)
        if is_discrete and not all(is_whole(limit) or limit is INFINITY for limit in (low, high)):
            raise NstarError(f"the limits of {expr!s:.80} must be counts; use floor() on others")
        if not is_discrete and (split := _upwards(expr)) is not None:
            return self._node(split)
        jumps = (part for part in walk(expr.function) if isinstance(part, _JUMPS))
        has_no_jumps = not inner and not any(symbol in part.free_symbols for part in jumps)
        bound = self._bound_variable(symbol.name, low, high, is_discrete, has_no_jumps)
        term = expr.func(expr.function, *inner) if inner else expr.function
        (body,) = self._within(symbol, bound, [term])
        if isinstance(expr, sympy.Product):
            return product_over(bound, body, low, high)
        written = (Sum if is_discrete else Integral).exactly((bound, body, low, high))
        loop = from_the_top(written) or written
        if not is_discrete and (closed := by_parts(expr)) is not None:
            is_endless = Eq.of(high, INFINITY)
            value = Select.of(is_endless, self._node(closed.limit), self._node(closed.value))
            self.closed_forms[loop] = Select.of(self._node(closed.is_usable), value, loop)
            return self.closed_forms[loop]
        if whole := term_by_term(loop):
            return whole
        if isinstance(loop, Integral) and (whole := gamma_life_by_parts(loop)):
            self.closed_forms[loop] = whole
        return whole or loop

    def _over_levels(self, expr: LevelMeasure) -> Node:
        top, target, time = map(self._node, (expr.top, expr.target, expr.time))
        if not (is_whole(top) and (is_whole(target) or target is INFINITY)):
            raise NstarError(f"the levels of {expr!s:.80} must be counts; use floor() on others")
        level = self._bound_variable(expr.level.name, g.ZERO, top, True, False)
        terms = self._within(expr.level, level, expr.terms)
        return over_levels(expr.question, level, terms, top, target, time)

    def _within(self, symbol: sympy.Symbol, bound: Var, terms: Iterable[sympy.Basic]) -> list[Node]:
        saved = self._done, self._symbols
        self._done, self._symbols = {}, self._symbols | {symbol: bound}
        self._depth += 1
        nodes = [self._node(term) for term in terms]
        self._depth -= 1
        self._done, self._symbols = saved
        return nodes

    def _bound_variable(
        self, name: str, low: Node, high: Node, is_discrete: bool, has_no_jumps: bool
    ) -> Var:
        order, unit = (
            _FIRST_BOUND_ORDER + self._depth,
            0 if is_discrete else common_unit([low, high]),
        )
        ends = [low] if is_discrete or is_in_order(low, high) else [low, high]
        lowest = min(bounds(end)[0] for end in ends)
        return g.variable(
            Variable(
                name,
                order,
                unit,
                lowest,
                is_whole=is_discrete,
                may_be_zero=True,
                has_no_jumps=has_no_jumps,
            )
        )


def _upwards(expr: sympy.Integral) -> sympy.Basic | None:
    """An integral that has -infinity as a limit, or starts at infinity, as ones that do not."""
    *inner, (u, low, high) = expr.limits
    body = expr.func(expr.function, *inner) if inner else expr.function
    if low == sympy.oo or high == -sympy.oo:
        return sympy.S.Zero if low == high else -sympy.Integral(body, (u, high, low))
    if low != -sympy.oo:
        return None
    v, middle = sympy.Dummy(u.name, real=True), 0 if high == sympy.oo else high
    below = sympy.Integral(body.xreplace({u: -v}), (v, -middle, sympy.oo))
    return below + sympy.Integral(body, (u, 0, high)) if high == sympy.oo else below


def _count_at_its_start(condition: Node) -> Var | None:
    if isinstance(condition, Eq) and isinstance(count := condition.left, Var):
        low = count.declared.low
        is_first = count.declared.is_whole and bounds(condition.right) == (low, low)
        return count if is_first else None
    return None
