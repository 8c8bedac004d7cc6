"""Extension: typesets LaTeX as MathML, which browsers lay out with no script and no download."""

from docutils import nodes
from math_core import LatexError, LatexToMathML
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

from manual.latex import flowing_pieces

_CONVERTER = LatexToMathML(fancy_error=False)


def _typeset(latex: str) -> str:
    return _CONVERTER.convert_with_local_state(latex, displaystyle=False)


def _displayed(latex: str) -> str:
    """In pieces if it can be, since browsers never break the line within one <math>."""
    try:
        parts = [_typeset(piece) if piece else "<br>" for piece in flowing_pieces(latex)]
    except LatexError:
        parts = [_typeset(latex)]
    return f'<div class="formula">{"<wbr>".join(parts)}</div>'


def _visit(translator: HTML5Translator, node: nodes.math | nodes.math_block) -> None:
    typeset = _displayed if isinstance(node, nodes.math_block) else _typeset
    try:
        translator.body.append(typeset(node.astext()))
    except LatexError as error:
        logging.getLogger(__name__).warning("bad formula: %s", error, location=node)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_html_math_renderer("mathml", (_visit, None), (_visit, None))
