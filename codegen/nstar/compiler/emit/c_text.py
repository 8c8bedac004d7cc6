"""Prints the IR as C that fits a page."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from fractions import Fraction

from nstar.compiler import ir
from nstar.errors import NstarError
from nstar.precision import Precision
from nstar.templating import real_literal

WIDTH = 100
_INDENT = "    "
_LEVELS = {"+": "sum", "-": "sum", "*": "product", "/": "product", "&&": "all", "||": "any"}


def plain_text(text: str) -> str:
    """The author's words on one line, with nothing that could end a comment or start a trigraph."""
    words = "".join(" " if unicodedata.category(c)[0] in "CZ" else c for c in text).split()
    return re.sub(r"(?<=\*)(?=/)|(?<=/)(?=[*/])|(?<=\?)(?=\?)", " ", " ".join(words))


def comment(paragraphs: str | Sequence[str], indent: str = "") -> str:
    """A paragraph's leading spaces stay, and an empty one gives a blank line."""
    lines: list[str] = []
    for paragraph in [paragraphs] if isinstance(paragraphs, str) else paragraphs:
        lead = " " * (len(paragraph) - len(paragraph.lstrip(" ")))
        lines += _wrapped(plain_text(paragraph), WIDTH - len(indent) - 3, lead)
    if len(lines) == 1 and len(indent + lines[0]) <= WIDTH - 6:
        return f"{indent}/* {lines[0]} */"
    # A backslash at the end of a line would splice it to the next.
    body = (f"{indent} * {line}{'.' if line.endswith(chr(92)) else ''}".rstrip() for line in lines)
    return "\n".join([f"{indent}/*", *body, f"{indent} */"])


def _wrapped(text: str, room: int, lead: str) -> Iterator[str]:
    margin, start = lead if text else "", 0
    while len(margin) + len(text) - start > room:
        width = room - len(margin)
        spaces = [i for i in range(start, start + width + 1) if text[i] == " "]
        late = [i for i in spaces if i > start + width // 3] or spaces[-1:] or [start + width]
        end = min(reversed(late), key=lambda i: _harm_of_a_break(text, i))
        yield margin + text[start:end]
        margin, start = lead * 2, end + (text[end] == " ")
    yield margin + text[start:]


def _harm_of_a_break(text: str, at: int) -> float:
    """A formula breaks best inside few parentheses, and between its clauses."""
    depth = text.count("(", 0, at) - text.count(")", 0, at)
    return depth - 0.5 * (depth > 0 and text.startswith((" if ", " else ", " for "), at))


def packed(
    opening: str, items: Sequence[str], closing: str, indent: str, separator: str = ", "
) -> str:
    """As many items to a line as fit. Further lines start at `indent`."""
    lines = [opening]
    for i, item in enumerate(items):
        tail = closing if i == len(items) - 1 else separator
        if len(lines[-1] + item.partition("\n")[0] + tail.rstrip()) > WIDTH and lines[-1].strip():
            lines[-1:] = [lines[-1].rstrip(), indent]
        lines[-1:] = (lines[-1] + item + tail).split("\n")
    return "\n".join(lines) + ("" if items else closing)


def signature(result: str, name: str, arguments: Sequence[str], end: str = "") -> str:
    opening = f"{result} {name}("
    is_aligned = len(opening) + max(map(len, arguments)) + 2 <= WIDTH
    return packed(opening, arguments, f"){end}", " " * len(opening) if is_aligned else _INDENT)


class Printer:
    def __init__(self, precision: Precision) -> None:
        self._precision = precision

    def block(self, statements: Sequence[ir.Statement], indent: str = _INDENT) -> str:
        text = "\n".join(line for s in statements for line in self._statement(s, indent))
        return re.sub(r"\n{3,}", "\n\n", text).strip("\n")

    def _statement(self, statement: ir.Statement, indent: str) -> Iterator[str]:
        inner = indent + _INDENT
        match statement:
            case ir.Comment(text):
                yield "\n" + comment(text, indent) if text else ""
            case ir.Let(name, value, qualifier, note, length):
                left = f"{qualifier} {name.type} {name.text}".lstrip() + (
                    f"[{length}]" if length else ""
                )
                if note:
                    yield comment(note, indent)
                yield (
                    self._line(f"{indent}{left} = ", value, ";", inner)
                    if value
                    else f"{indent}{left};"
                )
            case ir.Assign(target, value, operator):
                yield self._line(f"{indent}{target.text} {operator} ", value, ";", inner)
            case ir.Do(call, note):
                remark = f" /* {plain_text(note):.30} */" if note else ""
                yield self._line(indent, call, f";{remark}", inner)
            case ir.Return(value):
                yield self._line(f"{indent}return ", value, ";", inner)
            case ir.If(condition, yes, no):
                yield self._line(f"{indent}if (", condition, ") {", inner)
                yield self.block(yes, inner)
                yield from [f"{indent}}} else {{", self.block(no, inner)] if no else []
                yield f"{indent}}}"
            case ir.While(condition, body):
                yield self._line(f"{indent}while (", condition, ") {", inner)
                yield from (self.block(body, inner), f"{indent}}}")
            case ir.For(ir.Name(index, kind), first, end, body):
                yield f"{indent}for ({kind} {index} = {first}u; {index} < {end}u; {index}++) {{"
                yield from (self.block(body, inner), f"{indent}}}")
            case ir.Scope(body):
                yield from (f"{indent}{{", self.block(body, inner), f"{indent}}}")

    def _line(self, opening: str, expr: ir.Expr, closing: str, indent: str) -> str:
        """On one line; else whole on the next; else broken between its outermost parts."""
        text = self._text(expr)
        if len(opening + text + closing) <= WIDTH:
            return opening + text + closing
        if opening.endswith("= ") and len(indent + text + closing) <= WIDTH:
            return f"{opening.rstrip()}\n{indent}{text}{closing}"
        return packed(opening, self._pieces(expr, WIDTH - len(indent) - 4), closing, indent, " ")

    def _text(self, expr: ir.Expr) -> str:
        return " ".join(self._pieces(expr))

    def _pieces(self, expr: ir.Expr, room: int | None = None) -> list[str]:
        """The text in pieces between which a line may break, as few as keep each within `room`."""
        match expr:
            case ir.Literal(value, kind):
                return [f"{value}u" if kind == ir.COUNT else self._real(value)]
            case ir.Name(text):
                return [text]
            case ir.Prefix(operator, operand):
                return _between(operator, self._operand(operand, room, is_tight=True), "")
            case ir.Call(function, arguments):
                return _between(f"{function}(", self._listed(arguments, room), ")")
            case ir.Items(items):
                return _between("{ ", self._listed(items, room), " }")
            case ir.Choice(condition, yes, no):
                test, a, b = (self._operand(part, room) for part in (condition, yes, no))
                return [*test, *_between("? ", a, ""), *_between(": ", b, "")]
            case ir.Binary(operator, left, right):
                is_chain = isinstance(left, ir.Binary) and _LEVELS.get(
                    left.operator, ""
                ) == _LEVELS.get(operator)
                first = self._pieces(left, room) if is_chain else self._operand(left, room)
                return [*_between("", first, f" {operator}"), *self._operand(right, room)]

    def _fitted(self, expr: ir.Expr, room: int | None) -> list[str]:
        text = self._text(expr)
        return [text] if room is None or len(text) <= room else self._pieces(expr, room)

    def _operand(self, expr: ir.Expr, room: int | None, is_tight: bool = False) -> list[str]:
        pieces = self._fitted(expr, room)
        is_compound = isinstance(expr, ir.Binary | ir.Choice) or (is_tight and pieces[0][0] == "-")
        return _between("(", pieces, ")") if is_compound else pieces

    def _listed(self, items: Sequence[ir.Expr], room: int | None) -> list[str]:
        parts = (
            _between("", self._fitted(x, room), "," * (i < len(items)))
            for i, x in enumerate(items, 1)
        )
        return [piece for part in parts for piece in part] or [""]

    def _real(self, value: Fraction | float) -> str:
        if value and not (1e-320 < value < 1e308 or 1e-320 < -value < 1e308):
            raise NstarError(
                f"{self._precision.c_type} cannot hold a constant so large or so small"
            )
        return real_literal(float(value), self._precision)


def _between(opening: str, pieces: list[str], closing: str) -> list[str]:
    pieces = [opening + pieces[0], *pieces[1:]]
    return [*pieces[:-1], pieces[-1] + closing]
