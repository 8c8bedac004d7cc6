"""Formulas as MathML, which browsers lay out with no script.

sympy's own MathML printer passes names through unescaped, splits `error_rate` at its underscore,
and knows neither named values nor diagrams.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from xml.etree import ElementTree

import sympy
from markupsafe import Markup

from nstar.language.birth_death import LevelMeasure
from nstar.language.chain import ChainMeasure
from nstar.language.expressions import LOOPS, SERIES, Named, deep_recursion, walk
from nstar.language.printing import formula_text

TOO_LONG = "(a formula too long to show)"

_MOST_SYMBOLS = 5_000  # written out; a formula that shares its parts may come to billions
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
_SIGNS = {"==": "=", "!=": "≠", ">=": "≥", "<=": "≤", ">": ">", "<": "<"}
_FUNCTIONS = {"lowergamma": "γ", "uppergamma": "Γ", "gamma": "Γ", "log": "ln"}
_BRACKETS = {sympy.Abs: "||", sympy.floor: "⌊⌋", sympy.ceiling: "⌈⌉"}
_CONSTANTS = {sympy.oo: "∞", sympy.pi: "π", sympy.E: "e"}
_WIDEST_PIECE = 96  # letters; the page holds about 115 of a wide mathematical font
_NEW_LINE = Markup()
_OPEN_ENDED = (*LOOPS, sympy.Piecewise)


def tag(name: str, *parts: str) -> Markup:
    """Plain text among the parts is escaped."""
    return Markup(f"<{name}>{Markup().join(parts)}</{name.split()[0]}>")


def row(*parts: str) -> Markup:
    return tag("mrow", *parts)


def sign(text: str) -> Markup:
    return tag("mo", text)


def name(text: str) -> Markup:
    return tag("mi", text)


def call(function: Markup, arguments: Iterable[Markup]) -> Markup:
    inside = sign(",").join(arguments)
    return row(function, _fenced(inside)) if inside else function


def is_too_long(expr: sympy.Basic) -> bool:
    def shown_parts(node: sympy.Basic) -> tuple[sympy.Basic, ...]:
        if isinstance(node, Named):
            return () if node.name else (node.definition,)
        return (node.argument,) if isinstance(node, ChainMeasure) else node.args

    sizes: dict[sympy.Basic, int] = {}
    for node in walk(expr, into=lambda node: bool(shown_parts(node))):
        sizes[node] = 1 + sum(sizes[part] for part in shown_parts(node))
    return sizes[expr] > _MOST_SYMBOLS


def pieces(expr: sympy.Basic) -> list[Markup]:
    """The formula, cut wherever a narrow page may break the line. An empty piece ends one."""
    if is_too_long(expr):
        return [tag("mtext", TOO_LONG)]
    with deep_recursion():
        return _pieces(expr)


def _pieces(expr: sympy.Basic) -> list[Markup]:
    if isinstance(expr, sympy.Rel):
        first, *rest = _pieces(expr.rhs)
        return [*_pieces(expr.lhs), _infix(_SIGNS[expr.rel_op]) + first, *rest]
    if not isinstance(expr, sympy.Add):
        return _term_pieces(expr)
    parts: list[Markup] = []
    for term in sorted(expr.as_ordered_terms(), key=_is_negative):  # 1 - p, and not -p + 1
        first, *rest = _term_pieces(-term if _is_negative(term) else term)
        if _is_negative(term):
            first = (_infix if parts else sign)("−") + first
        elif parts:
            first = _infix("+") + first
        parts += [first, *rest]
    return parts


def _term_pieces(expr: sympy.Basic) -> list[Markup]:
    """A term stays whole if it fits on a line, and else is written along the line."""
    whole = _factor(expr)
    if _width(ElementTree.fromstring(_NOT_XML.sub(" ", row(whole)))) <= _WIDEST_PIECE:
        return [whole]
    if isinstance(expr, sympy.Add):
        return _bracketed(_pieces(expr))
    if isinstance(expr, Named) and not expr.name:
        return _bracketed(_pieces(expr.definition))
    if _is_negative(expr):
        return _after(sign("−"), _term_pieces(-expr))
    if isinstance(expr, sympy.Mul) or _is_divisor(expr):
        return _product_pieces(expr)
    if isinstance(expr, sympy.Pow):
        return _joined(_infix("^"), map(_operand_pieces, expr.args))
    if isinstance(expr, LOOPS):
        opening, closing = _ends_of_loop(expr)
        body = _after(opening, _term_pieces(expr.function))
        return [*body[:-1], body[-1] + closing]
    if isinstance(expr, sympy.Piecewise):
        return _branch_pieces(expr)
    if isinstance(expr, sympy.And | sympy.Or):
        joint = _infix("∧" if isinstance(expr, sympy.And) else "∨")
        return _joined(joint, map(_operand_pieces, expr.args))
    if type(expr) in _BRACKETS:
        return _bracketed(_pieces(expr.args[0]), _BRACKETS[type(expr)])
    if isinstance(expr, ChainMeasure | LevelMeasure):
        words = re.findall(r"\S+ ?", formula_text(expr))
        return [tag("mtext", word.replace(" ", "\xa0")) for word in words]
    if isinstance(expr, Named) or not expr.args:
        return [whole]
    return _after(_function_name(expr), _bracketed(_joined(_infix(","), map(_pieces, expr.args))))


def _width(node: ElementTree.Element) -> float:
    """In letters, roughly."""
    widths = [_width(child) for child in node]
    if node.tag in ("mfrac", "mtable", "munderover"):
        return max(widths) + 1
    if node.tag in ("msup", "msubsup"):
        return widths[0] + 0.75 * max(widths[1:])
    is_spaced = node.tag == "mtd" or (node.tag == "mo" and node.text not in ("(", ")"))
    return sum(widths) + len(node.text or "") + is_spaced


def _product_pieces(expr: sympy.Expr) -> list[Markup]:
    parts: list[Markup] = []
    for factor in sorted(expr.as_ordered_factors(), key=_is_divisor):
        inner = factor
        if _is_divisor(factor):
            power = -factor.exp
            inner = factor.base if power == 1 else sympy.Pow(factor.base, power, evaluate=False)
        own = _term_pieces(inner)
        if isinstance(inner, (*_OPEN_ENDED, sympy.Mul)):
            own = _bracketed(own)
        if inner is not factor:
            own = _after(_infix("/") if parts else tag("mn", "1") + _infix("/"), own)
        elif parts:
            own = _after(_infix("⋅"), own)
        parts += own
    return parts


def _branch_pieces(expr: sympy.Piecewise) -> list[Markup]:
    parts: list[Markup] = []
    for value, condition in (branch.args for branch in expr.args):
        when = [tag("mtext", "\u2003otherwise")]
        if condition != sympy.true:
            when = _after(tag("mtext", "\u2003if\xa0"), _pieces(condition))
        parts += [tag("mtext", ";"), _NEW_LINE] * bool(parts) + _pieces(value) + when
    return _bracketed(parts, "{}")


def _operand_pieces(expr: sympy.Basic) -> list[Markup]:
    return _term_pieces(expr) if _is_atom(expr) else _bracketed(_pieces(expr))


def _after(opening: Markup, parts: list[Markup]) -> list[Markup]:
    return [opening + parts[0], *parts[1:]]


def _joined(joint: Markup, groups: Iterable[list[Markup]]) -> list[Markup]:
    first, *rest = groups
    return [*first, *(part for group in rest for part in _after(joint, group))]


def _bracketed(parts: list[Markup], brackets: str = "()") -> list[Markup]:
    opening, closing = (tag('mo stretchy="false"', bracket) for bracket in brackets)
    return _after(opening, [*parts[:-1], parts[-1] + closing])


@lru_cache(maxsize=1024, typed=True)  # a wide term is set twice, at each level of its nesting
def mathml(expr: sympy.Basic) -> Markup:
    if isinstance(expr, Named):
        return name(expr.name) if expr.name else _grouped(expr.definition)
    if isinstance(expr, sympy.Symbol):
        return name(expr.name)
    if expr in _CONSTANTS:
        return tag("mi", _CONSTANTS[expr])
    if isinstance(expr, sympy.Add | sympy.Rel):
        return row(*_pieces(expr))
    if _is_negative(expr):
        return row(sign("−"), _factor(-expr))
    if isinstance(expr, sympy.Integer | sympy.Float):
        return tag("mn", formula_text(expr))
    if isinstance(expr, sympy.Mul | sympy.Rational) or _is_divisor(expr):
        return _quotient(expr)
    if isinstance(expr, sympy.Pow):
        if expr.exp == sympy.S.Half:
            return tag("msqrt", mathml(expr.base))
        return tag("msup", _grouped(expr.base), mathml(expr.exp))
    if isinstance(expr, LOOPS):
        return _accumulation(expr)
    if isinstance(expr, sympy.Piecewise):
        return row(sign("{"), tag("mtable", *(_branch(*branch.args) for branch in expr.args)))
    if isinstance(expr, sympy.And | sympy.Or):
        return row(sign("∧" if isinstance(expr, sympy.And) else "∨").join(map(_grouped, expr.args)))
    if isinstance(expr, sympy.factorial):
        return row(_grouped(expr.args[0]), sign("!"))
    if type(expr) in _BRACKETS:
        return _fenced(mathml(expr.args[0]), _BRACKETS[type(expr)])
    if isinstance(expr, ChainMeasure | LevelMeasure) or not expr.args:
        return tag("mtext", formula_text(expr))
    return call(_function_name(expr), map(mathml, expr.args))


def _function_name(expr: sympy.Basic) -> Markup:
    function = type(expr).__name__
    return tag('mi mathvariant="normal"', _FUNCTIONS.get(function, function))


def _infix(text: str) -> Markup:
    return tag('mo form="infix"', text)


def _fenced(inside: Markup, brackets: str = "()") -> Markup:
    is_tall = any(f"<{tall}" in inside for tall in ("mfrac", "munderover", "mtable"))
    fence = "mo" if is_tall else 'mo stretchy="false"'
    return row(tag(fence, brackets[0]), inside, tag(fence, brackets[1]))


def _is_atom(expr: sympy.Basic) -> bool:
    return isinstance(expr, sympy.Symbol | Named) or bool(expr.is_Integer and expr >= 0)


def _grouped(expr: sympy.Basic) -> Markup:
    return mathml(expr) if _is_atom(expr) else _fenced(mathml(expr))


def _factor(expr: sympy.Basic) -> Markup:
    return _fenced(mathml(expr)) if isinstance(expr, sympy.Add) else mathml(expr)


def _is_negative(expr: sympy.Basic) -> bool:
    return isinstance(expr, sympy.Mul | sympy.Number) and bool(expr.as_coeff_Mul()[0].is_negative)


def _is_open_ended(expr: sympy.Basic) -> bool:
    return isinstance(expr, _OPEN_ENDED)


def _is_divisor(expr: sympy.Basic) -> bool:
    return isinstance(expr, sympy.Pow) and _is_negative(expr.exp)


def _quotient(expr: sympy.Expr) -> Markup:
    above, below = [], []
    for factor in expr.as_ordered_factors():
        if isinstance(factor, sympy.Rational):
            above += [sympy.Integer(factor.p)] * (factor.p != 1)
            below += [sympy.Integer(factor.q)] * (factor.q != 1)
        elif _is_divisor(factor):
            power = -factor.exp
            below.append(
                factor.base if power == 1 else sympy.Pow(factor.base, power, evaluate=False)
            )
        else:
            above.append(factor)
    if not below:
        return _product(above)
    tall = [factor for factor in above if _is_open_ended(factor)]  # these stand after the fraction
    sides = [factor for factor in above if factor not in tall], below
    fraction = tag("mfrac", *(mathml(s[0]) if len(s) == 1 else _product(s) for s in sides))
    return row(fraction, sign("⋅"), _product(tall)) if tall else fraction


def _product(factors: list[sympy.Expr]) -> Markup:
    """A sum or an integral goes last, or in brackets, so that its end is plain."""
    factors = sorted(factors, key=_is_open_ended)
    parts = [_grouped(f) if isinstance(f, _OPEN_ENDED) else _factor(f) for f in factors[:-1]]
    parts += map(_factor, factors[-1:])
    return row(sign("⋅").join(parts or [tag("mn", "1")]))


def _accumulation(expr: sympy.Expr) -> Markup:
    opening, closing = _ends_of_loop(expr)
    return row(opening, _factor(expr.function), closing)


def _ends_of_loop(expr: sympy.Expr) -> tuple[Markup, Markup]:
    """What stands before the body of a sum, a product or an integral, and what stands after."""
    opening = closing = Markup()
    for variable, *ends in (map(mathml, limit) for limit in expr.limits):
        low, high = [row(), row(), *ends][-2:]  # an integral in a draft may lack them
        if isinstance(expr, SERIES):
            operator = sign("∑" if isinstance(expr, sympy.Sum) else "∏")
            opening = tag("munderover", operator, row(variable, sign("="), low), high) + opening
        else:
            opening = tag("msubsup", sign("∫"), low, high) + opening
            closing += tag("mtext", "\xa0d") + variable
    return opening, closing


def _branch(value: sympy.Basic, condition: sympy.Basic) -> Markup:
    is_default = condition == sympy.true
    when = (
        [tag("mtext", "otherwise")] if is_default else [tag("mtext", "if\xa0"), mathml(condition)]
    )
    return tag("mtr", tag("mtd", mathml(value)), tag("mtd", *when))
