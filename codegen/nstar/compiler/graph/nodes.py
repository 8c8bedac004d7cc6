"""Expression nodes. Equal expressions are one object, and nothing is regrouped unasked.

sympy flattens x + (1 - p) and distributes 2 * (a - b), which is exact in real numbers and ruinous
in float. Here the grouping of an expression is its order of evaluation.

A node is a constant, a variable, a sum, a product, or an operation from `ops`.
"""

import math
import zlib
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, ClassVar, Self
from weakref import WeakValueDictionary

Number = Fraction | int

_UNIT = Fraction(1)
_INTERNED: WeakValueDictionary[tuple, Any] = WeakValueDictionary()


@dataclass(frozen=True)
class Variable:
    name: str
    order: int  # of declaration
    time_power: Number | None = 0
    low: Number | float = 0
    high: float = math.inf
    is_whole: bool = False
    may_be_zero: bool = False
    may_be_infinite: bool = False
    has_no_jumps: bool = field(default=False, repr=False)  # in the term of its sum, as written


@dataclass(frozen=True)
class Label:
    """The name that a value carries into the C."""

    name: str
    doc: str = ""


class Node:
    op_name: ClassVar[str]

    def __init__(self, args: tuple["Node", ...], detail: Hashable) -> None:
        """`detail` is all but the operands that tells nodes of a type apart."""
        self.args, self._detail = args, detail
        self.height: int = 1 + max([arg.height for arg in args], default=-1)
        self.variables: frozenset[Var] = frozenset().union(*[arg.variables for arg in args])
        # The order of operands must not depend on addresses or on PYTHONHASHSEED.
        digest = zlib.crc32(repr((self.op_name, detail, [arg.key[2] for arg in args])).encode())
        self.key: tuple[int, int, int] = (self.height, -1, digest)
        self.facts: dict[str, Any] = {}

    @classmethod
    def exactly(cls, args: tuple["Node", ...] = (), detail: Hashable = None) -> Self:
        """The one node that is this, with nothing folded or reordered."""
        identity = (cls, args, detail)
        found = _INTERNED.get(identity)
        if found is None:
            found = _INTERNED[identity] = cls(args, detail)
        return found

    def exactly_on(self, args: tuple["Node", ...]) -> Self:
        return self.exactly(args, self._detail)

    def on(self, args: tuple["Node", ...]) -> "Node":
        """The same operation on other operands, folded where it can be."""
        return self if args == self.args else self._rebuilt(args)

    def _rebuilt(self, args: tuple["Node", ...]) -> "Node":
        return self.exactly_on(args)

    def __repr__(self) -> str:
        parts = [*([] if self._detail is None else [self._detail]), *self.args]
        return f"{type(self).__name__}({', '.join(map(repr, parts)):.400})"


class Const(Node):
    op_name = "const"

    def __init__(self, args: tuple[Node, ...], value: Fraction) -> None:
        super().__init__(args, value)
        self.value = value


class Var(Node):
    op_name = "var"

    def __init__(self, args: tuple[Node, ...], declared: Variable) -> None:
        super().__init__(args, declared)
        self.declared = declared
        self.variables = frozenset([self])
        self.key = (0, declared.order, self.key[2])

    def __repr__(self) -> str:
        return self.declared.name


class Add(Node):
    """The sum of each weight times its operand. With one operand, it is a multiple."""

    op_name = "add"

    def __init__(self, args: tuple[Node, ...], weights: tuple[Fraction, ...]) -> None:
        super().__init__(args, weights)
        self.weights = weights

    def _rebuilt(self, args: tuple[Node, ...]) -> Node:
        return linear(zip(self.weights, args, strict=True))


class Mul(Node):
    """The product of each operand to its whole exponent."""

    op_name = "mul"

    def __init__(self, args: tuple[Node, ...], exponents: tuple[int, ...]) -> None:
        super().__init__(args, exponents)
        self.exponents = exponents
        self.factors = list(zip(args, exponents, strict=True))

    def _rebuilt(self, args: tuple[Node, ...]) -> Node:
        return product(zip(args, self.exponents, strict=True))


Labels = dict[Node, Label]
Notes = dict[Node, Any]  # labels, or anything else that follows a value into its other forms
Factors = dict[Node, int]


def const(value: Number) -> Const:
    return Const.exactly(detail=Fraction(value))


def variable(declared: Variable) -> Var:
    return Var.exactly(detail=declared)


ZERO: Node = const(0)
ONE: Node = const(1)
HALF: Node = const(Fraction(1, 2))


def split_coefficient(x: Node) -> tuple[Fraction, Node]:
    if isinstance(x, Const):
        return x.value, ONE
    if isinstance(x, Add) and len(x.args) == 1:
        return x.weights[0], x.args[0]
    return _UNIT, x


def linear(terms: Iterable[tuple[Number, Node]]) -> Node:
    """The sum of coefficient times term. Like terms merge; a nested sum stays nested."""
    merged: dict[Node, Fraction] = {}
    for coefficient, term in terms:
        inner, rest = split_coefficient(term)
        weight = inner if coefficient == 1 else inner * coefficient
        merged[rest] = merged[rest] + weight if rest in merged else weight
    kept = sorted((term for term, c in merged.items() if c), key=lambda term: term.key)
    if not kept:
        return ZERO
    if kept == [ONE]:
        return const(merged[ONE])
    if len(kept) == 1 and merged[kept[0]] == 1:
        return kept[0]
    return Add.exactly(tuple(kept), tuple(merged[term] for term in kept))


def product(factors: Iterable[tuple[Node, int]]) -> Node:
    """The product of bases to whole powers. Like bases merge; a nested product stays nested."""
    coefficient = _UNIT
    merged: Factors = {}
    for base, exponent in factors:
        inner, rest = split_coefficient(base)
        if exponent < 0 and not inner:
            rest = base  # left for run time, where it gives infinity
        elif inner is not _UNIT:
            coefficient *= inner**exponent
        merged[rest] = merged.get(rest, 0) + exponent
    kept = sorted((b for b, e in merged.items() if e and b is not ONE), key=lambda base: base.key)
    if len(kept) == 1 and merged[kept[0]] == 1:
        whole = kept[0]
    else:
        whole = Mul.exactly(tuple(kept), tuple(merged[base] for base in kept)) if kept else ONE
    return whole if coefficient == 1 else scale(coefficient, whole)


def add(*terms: Node) -> Node:
    return linear((1, term) for term in terms)


def sub(a: Node, b: Node) -> Node:
    return linear([(1, a), (-1, b)])


def scale(coefficient: Number, x: Node) -> Node:
    return linear([(coefficient, x)])


def neg(x: Node) -> Node:
    return scale(-1, x)


def mul(*factors: Node) -> Node:
    return product((factor, 1) for factor in factors)


def div(a: Node, b: Node) -> Node:
    return product([(a, 1), (b, -1)])


def terms_of(x: Node) -> list[tuple[Fraction, Node]]:
    return (
        list(zip(x.weights, x.args, strict=True)) if isinstance(x, Add) else [split_coefficient(x)]
    )


def weight_of(term: Node, x: Node) -> Fraction:
    return next(weight for weight, other in terms_of(x) if other is term)


def terms_but(x: Node, *left_out: Node) -> list[tuple[Fraction, Node]]:
    return [(weight, term) for weight, term in terms_of(x) if term not in left_out]


def inner_terms(x: Node) -> list[tuple[Fraction, Node]]:
    """With the sums within a sum opened."""
    return [(c * d, part) for c, term in terms_of(x) for d, part in terms_of(term)]


def offset(x: Node, amount: Number) -> Node:
    """x + amount, merged into the constant that x already has, if any."""
    terms = terms_of(x)
    return linear([*(terms if any(t is ONE for _, t in terms) else [(1, x)]), (amount, ONE)])


def one_minus(x: Node) -> Node:
    """1 - x, which undoes itself."""
    terms = terms_of(x)
    if (1, ONE) in terms:
        return linear((-c, term) for c, term in terms if term is not ONE)
    return sub(ONE, x)


def factors_of(x: Node, keep: Callable[[Node], bool] = lambda x: False) -> tuple[Fraction, Factors]:
    """The coefficient and the bases of x, through nested products other than those to `keep`."""
    coefficient = Fraction(1)
    found: Factors = {}
    pending = [(x, 1)]
    while pending:
        base, exponent = pending.pop()
        inner, rest = split_coefficient(base)
        if inner == 0 and exponent < 0:
            rest = base
        elif inner != 1:
            coefficient *= inner**exponent
        if isinstance(rest, Mul) and (base is x or not keep(rest)):
            pending += [(b, e * exponent) for b, e in rest.factors]
        elif rest is not ONE:
            found[rest] = found.get(rest, 0) + exponent
    return coefficient, {base: exponent for base, exponent in found.items() if exponent}


def from_factors(coefficient: Number, factors: Factors) -> Node:
    return scale(coefficient, product(factors.items()))


def flat(x: Node) -> Node:
    """x with its nested products merged, so that factors cancel."""
    return from_factors(*factors_of(x))


def own_factors(x: Node) -> tuple[Fraction, Factors]:
    """The coefficient and the bases of x, with nested products left whole."""
    return factors_of(x, keep=lambda inner: True)


def is_sum(x: Node) -> bool:
    return isinstance(x, Add) and len(x.args) > 1


def walk(*roots: Node, into: Callable[[Node], bool] = lambda x: True) -> Iterator[Node]:
    """Each node once, operands first. Only nodes that pass `into` have their operands visited."""
    seen: set[Node] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        x, expanded = stack.pop()
        if expanded:
            yield x
        elif x not in seen:
            seen.add(x)
            stack.append((x, True))
            if into(x):
                stack += [(arg, False) for arg in reversed(x.args)]


def holds(root: Node, *types: type[Node], depending_on: Node | None = None) -> bool:
    """Whether there is a node of these types in it; if a variable is given, one that varies."""
    found = (x for x in walk(root) if isinstance(x, types))
    return any(depending_on is None or depending_on in x.variables for x in found)


def transform(root: Node, change: Callable[[Node], Node], *notes: Notes) -> Node:
    """Applies `change` from the leaves up. A changed node takes over its entries in `notes`."""
    done: dict[Node, Node] = {}
    for x in walk(root):
        done[x] = change(x.on(tuple(done[arg] for arg in x.args)))
        pass_on(x, done[x], notes)
    return done[root]


def substitute(root: Node, changes: Mapping[Any, Node], *notes: Notes) -> Node:
    """Replaces variables, or whole values that hold any, all at once."""
    moved = frozenset().union(*(part.variables for part in changes))
    done: dict[Node, Node] = dict(changes)
    for x in walk(root, into=lambda x: x not in changes and not x.variables.isdisjoint(moved)):
        if x not in done:
            done[x] = x.on(tuple(done.get(arg, arg) for arg in x.args))
            pass_on(x, done[x], notes)
    return done[root]


def pass_on(old: Node, new: Node, notes: Iterable[Notes]) -> None:
    for entries in notes:
        if old in entries:
            entries.setdefault(new, entries[old])
