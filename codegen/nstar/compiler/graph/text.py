"""Nodes as formulas that people read."""

from collections.abc import Callable, Mapping
from fractions import Fraction

from nstar.compiler.graph.nodes import ONE, Add, Const, Label, Mul, Node, Var, terms_of
from nstar.compiler.graph.operation import Operation

_SUM, _PRODUCT, _ATOM = range(3)  # how tightly a text holds together
_MAX_DEPTH = 12

OperandText = Callable[[Node, int], str]


def node_text(root: Node, labels: Mapping[Node, Label]) -> str:
    """The root is spelt out even if it has a label; labelled operands appear by name."""

    def operand(x: Node, least: int, depth: int) -> str:
        if x in labels and x.args:
            return labels[x].name
        if depth > _MAX_DEPTH:
            return "..."
        text, level = _spelt(x, lambda inner, needed: operand(inner, needed, depth + 1))
        return text if level >= least else f"({text})"

    return _spelt(root, lambda x, least: operand(x, least, 1))[0]


def _spelt(x: Node, operand: OperandText) -> tuple[str, int]:
    match x:
        case Const():
            return _number(x.value), _ATOM if x.value.denominator == 1 and x.value >= 0 else _SUM
        case Var():
            return x.declared.name, _ATOM
        case Add():
            return _sum(x, operand), _SUM
        case Mul():
            return _product(x, operand), _PRODUCT
    assert isinstance(x, Operation)
    name, shown = x.shown()
    if x.infix == "^":
        return "^".join(operand(arg, _ATOM) for arg in shown), _PRODUCT
    texts = [operand(arg, _SUM) for arg in shown]
    if x.infix:
        return f" {x.infix} ".join(texts), _SUM
    return f"{name}({', '.join(texts)})" if texts else name, _ATOM


def _number(value: Fraction) -> str:
    is_short = max(abs(value.numerator), value.denominator) < 1000
    return str(value) if is_short else f"{float(value):g}"


def _sum(x: Add, operand: OperandText) -> str:
    text = ""
    for c, term in sorted(terms_of(x), key=lambda pair: pair[0] < 0):
        weight = [_number(abs(c))] if abs(c) != 1 or term is ONE else []
        body = [] if term is ONE else [operand(term, _PRODUCT)]
        text += (" - " if c < 0 else " + ") + "*".join(weight + body)
    return f"-{text[3:]}" if text.startswith(" - ") else text[3:]


def _product(x: Mul, operand: OperandText) -> str:
    powers = [(e, operand(b, _ATOM) + (f"^{abs(e)}" if abs(e) > 1 else "")) for b, e in x.factors]
    above = "*".join(text for e, text in powers if e > 0) or "1"
    return above + "".join(f"/{text}" for e, text in powers if e < 0)
