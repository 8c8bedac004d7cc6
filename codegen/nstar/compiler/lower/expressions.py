"""One legalised node as an IR expression of its operands."""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from nstar.compiler.graph.nodes import Add, Const, Mul, Node
from nstar.compiler.graph.operation import Operation
from nstar.compiler.ir import Binary, Expr, Literal, Prefix


def expression_of(x: Node, operands: Sequence[Expr]) -> Expr:
    match x:
        case Const():
            return Literal(x.value)
        case Add():
            return _sum(x.weights, operands)
        case Mul():
            return _product(x.exponents, operands)
    assert isinstance(x, Operation)
    return x.in_c(*operands)


def _scaled(weight: Fraction, term: Expr) -> Expr:
    if isinstance(term, Literal):
        return Literal(weight * term.value)
    if weight == 1:
        return term
    if isinstance(term, Binary) and term.operator == "/" and term.left == Literal(1):
        return Binary("/", Literal(weight), term.right)
    return Binary("*", Literal(weight), term)


def _sum(weights: Sequence[Fraction], terms: Sequence[Expr]) -> Expr:
    (weight, term), *rest = sorted(zip(weights, terms, strict=True), key=lambda pair: pair[0] < 0)
    total = (
        Prefix("-", term)
        if weight == -1 and not isinstance(term, Literal)
        else _scaled(weight, term)
    )
    for weight, term in rest:
        total = Binary("+" if weight > 0 else "-", total, _scaled(abs(weight), term))
    return total


def _raised(base: Expr, exponent: int) -> Expr:
    """By squaring. The compiler shares the repeated halves."""
    if exponent <= 3:
        return reduce(lambda a, b: Binary("*", a, b), [base] * exponent)
    return Binary("*", _raised(base, exponent - exponent // 2), _raised(base, exponent // 2))


def _product(exponents: Sequence[int], bases: Sequence[Expr]) -> Expr:
    result: Expr | None = None
    for exponent, base in zip(exponents, bases, strict=True):
        factor = _raised(base, abs(exponent))
        if exponent < 0:
            result = Binary("/", result or Literal(1), factor)
        else:
            result = Binary("*", result, factor) if result else factor
    assert result is not None
    return result
