"""The report's formulas as LaTeX, the one notation that GitHub typesets.

Each line of the LaTeX is a piece that stands alone. GitHub breaks the formula where it is told
to; the site breaks it between any two pieces, to suit the screen.
"""

import re
from collections.abc import Iterable
from xml.etree import ElementTree

_LINE_LETTERS = 84  # that fit across a page on GitHub
_PIECE_LETTERS = 24  # up to which small pieces are joined; a phone holds about 36
_OPENING, _CLOSING = "\\begin{aligned} &", "\\end{aligned}"
_NEW_LINE, _WRAP = r"\\ &", r"\\ & \qquad"
_LAYOUTS = {
    "mfrac": r"\dfrac{%s}{%s}",
    "msqrt": r"\sqrt{%s}",
    "msubsup": r"\displaystyle %s_{%s}^{%s}",
    "munderover": r"\displaystyle %s_{%s}^{%s}",
}
_SIGNS = {
    **{"∧": r"\text{ and }", "∨": r"\text{ or }"},
    **{"−": "-", "⋅": r"\cdot", "<": r"\lt", ">": r"\gt", "≤": r"\le", "≥": r"\ge", "≠": r"\ne"},
    **{"∑": r"\sum", "∏": r"\prod", "∫": r"\int", "^": r"\wedge"},
    **{"⌊": r"\lfloor", "⌋": r"\rfloor", "⌈": r"\lceil", "⌉": r"\rceil", "{": r"\lbrace"},
    **{"}": r"\rbrace", "∞": r"\infty", "π": r"\pi", "γ": r"\gamma", "Γ": r"\Gamma"},
}


def latex_block(*lines: Iterable[str]) -> str:
    """From lines of MathML pieces. An empty piece ends a line too."""
    rows: list[str] = []
    line_width = piece_width = 0
    for piece in [piece for line in lines for piece in ("", *line)][1:]:
        node = ElementTree.fromstring(f"<mrow>{piece}</mrow>")
        width = len("".join(node.itertext()))
        if not piece or (line_width + width > _LINE_LETTERS and line_width > _PIECE_LETTERS):
            rows.append(_WRAP if piece else _NEW_LINE)
            line_width = piece_width = 0
        if piece_width and piece_width + width <= _PIECE_LETTERS:
            rows[-1] += f" {_latex(node)}"
        elif piece:
            # After {}, a sign is spaced as one between two terms.
            rows.append("{} " * piece.startswith('<mo form="infix">') + _latex(node))
            piece_width = 0
        line_width, piece_width = line_width + width, piece_width + width
    rows = [row + " {}" * row.endswith("=") for row in rows]
    return "\n".join([_OPENING, *rows, _CLOSING] if {_NEW_LINE, _WRAP} & set(rows) else rows)


def flowing_pieces(latex: str) -> list[str]:
    """The pieces of such a block. An empty one ends a line."""
    rows = latex.strip().splitlines()
    rows = rows[1:-1] if rows[0] == _OPENING else rows
    return ["" if row == _NEW_LINE else row for row in rows if row != _WRAP]


def _latex(node: ElementTree.Element) -> str:
    text, parts = node.text or "", [_latex(child) for child in node]
    if node.tag == "mtext":
        return _words(text)
    if text in _SIGNS:
        return _SIGNS[text]
    if node.tag == "mi" and len(text) > 1:
        return r"\mathrm{" + text.replace("_", r"\_") + "}"
    if node.tag in ("mi", "mn", "mo"):
        return text
    if node.tag == "msup":
        return f"{{{parts[0]}}}^{{{parts[1].replace('dfrac', 'frac')}}}"
    if node.tag == "munder":
        return rf"\underset{{{parts[1]}}}{{{parts[0]}}}\;"
    if node.tag == "mtable":
        return r" \\ ".join(" & ".join(map(_latex, row)) for row in node)
    if node.tag not in ("mrow", "mtd", "mtr"):
        return _LAYOUTS[node.tag] % tuple(parts)
    if [child.tag for child in node] == ["mo", "mtable"]:
        return rf"\begin{{cases}} {parts[1]} \end{{cases}}"
    if node[0].text in ("(", "|", "⌊", "⌈") and not node[0].attrib:  # brackets that stretch
        parts[0], parts[-1] = rf"\left{parts[0]}", rf"\right{parts[-1]}"
    return re.sub(r"(?<=\() | (?=[),])", "", " ".join(parts))


def _words(text: str) -> str:
    """Renderers disagree on an underscore within \\text, so it stands outside."""
    runs = re.sub(r"\s", " ", text).split("_")
    return r"\_".join(rf"\text{{{run}}}" for run in runs)
