"""Named values, and the ways in which every stage reads a sympy expression."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any, TypeAlias
from weakref import WeakValueDictionary

import sympy
from sympy.core.symbol import Str

from nstar.errors import NstarError

Formula: TypeAlias = sympy.Expr | float

MAX_NODES = 10_000
MAX_DEPTH = 120  # within one named value
MAX_CHAIN = 2_500  # through them all
_RECURSION = 30_000  # that such a chain takes, or the elimination of a long diagram

SERIES = (sympy.Sum, sympy.Product)
LOOPS = (*SERIES, sympy.Integral)
STEPPED = (sympy.floor, sympy.ceiling, sympy.Mod)


class Named(sympy.Expr):
    """An intermediate value. The wrapper keeps sympy from merging it into its surroundings.

    Arguments: the name, the definition, and optionally an equal form that the C computes instead.
    """

    is_commutative = True
    is_extended_real = True
    _symbols: frozenset[sympy.Symbol]

    @property
    def name(self) -> str:
        return self.args[0].name

    @property
    def definition(self) -> sympy.Expr:
        return self.args[1]

    @property
    def form(self) -> sympy.Expr:
        return self.args[-1]

    def __new__(cls, *args: sympy.Basic) -> "Named":
        value = super().__new__(cls, *args)
        # Found now, while those of its parts are known.
        value._symbols = frozenset(value.definition.free_symbols | value.form.free_symbols)
        return value

    @property
    def free_symbols(self) -> set[sympy.Symbol]:
        return set(self._symbols)  # cached, or a chain of shared values takes exponential time

    def _eval_subs(self, old: sympy.Basic, new: sympy.Basic) -> sympy.Expr:
        changed = [part._subs(old, new) for part in self.args[1:]]
        if changed == list(self.args[1:]):
            return self
        return named("", *changed) if len(changed) > 1 else changed[0]

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.definition.diff(symbol)

    def doit(self, **hints: Any) -> sympy.Expr:
        return self.definition.doit(**hints)

    def _sympystr(self, printer: Any) -> str:
        return self.name or f"({printer._print(self.definition)})"

    def _latex(self, printer: Any) -> str:
        return printer._print(sympy.Symbol(self.name) if self.name else self.definition)


_NAMED: WeakValueDictionary[tuple, Named] = WeakValueDictionary()


def named(name: str, *parts: sympy.Expr) -> Named:
    """Equal ones are one object, so that comparing two never goes down a long chain."""
    return _NAMED.setdefault((name, *parts), Named(Str(name), *parts))


@contextmanager
def deep_recursion() -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, _RECURSION))
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)


def walk(
    *roots: sympy.Basic, into: Callable[[sympy.Basic], bool] = lambda node: True
) -> Iterator[sympy.Basic]:
    """Each distinct node once, children before parents."""
    seen: set[sympy.Basic] = set()
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            yield node
        elif node not in seen:
            seen.add(node)
            stack.append((node, True))
            stack.extend((child, False) for child in reversed(node.args) if into(node))


def expression(value: object, role: str) -> sympy.Expr:
    """`value` as a sympy expression. Text is refused, since parsing it would run it."""
    try:
        result = sympy.sympify(value, strict=True)
    except sympy.SympifyError:
        result = None
    if not isinstance(result, sympy.Expr):
        raise NstarError(f"{role} must be a sympy expression or a number, not {value!r:.60}")
    return result


def require_small(root: sympy.Basic, role: str, alone: bool = False) -> None:
    """`alone` leaves out the named values within it, which have been measured already."""
    depths: dict[sympy.Basic, tuple[int, int]] = {}  # within its named value, and through all

    def is_opened(node: sympy.Basic) -> bool:
        return not (alone and isinstance(node, Named)) or node is root

    for node in walk(root, into=is_opened):
        below = [depths.get(child, (0, 0)) for child in node.args] or [(0, 0)]
        own, whole = (1 + max(column) for column in zip(*below, strict=True))
        depths[node] = 0 if isinstance(node, Named) else own, whole
        if len(depths) > MAX_NODES or own > MAX_DEPTH or whole > MAX_CHAIN:
            raise NstarError(
                f"{role} is too large: the limit is {MAX_NODES:,} distinct subexpressions, "
                f"nested {MAX_DEPTH} deep, or {MAX_CHAIN:,} through named values"
            )


def exact(number: sympy.Number | float) -> Fraction:
    """A number as its author wrote it: 0.1 is one tenth."""
    if isinstance(number, sympy.Rational):
        return Fraction(int(number.p), int(number.q))
    if isinstance(number, sympy.Float) and not 1e-300 < abs(number) < 1e300:
        return Fraction(str(number))
    return Fraction(repr(float(number)))


def unsupported(node: sympy.Basic) -> NstarError:
    return NstarError(
        f"{type(node).__name__} is not supported, in {node!s:.80}; "
        "docs/language.md lists what a formula may hold"
    )
