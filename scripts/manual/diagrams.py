"""Extension: draws the Mermaid of `nstar show --mermaid` as a notebook does, with no script."""

import re
from pathlib import Path

import jinja2
import sympy
from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

from nstar.language.chain import Edge
from nstar.report.drawings import Drawing
from nstar.report.state_picture import picture
from nstar.templating import template_text

_STATE = re.compile(r'(\w+)\(\["(.*)"\]\)')
_ARROW = re.compile(r'(\w+) (-->|-\.->)\|"(?:after )?(.*)"\| (\w+)')
_OPENING = ["flowchart LR", "start(( )) --> s0"]
_VIEW = jinja2.Environment(
    loader=jinja2.FunctionLoader(template_text), autoescape=True
).from_string((Path(__file__).parent / "theme/templates/diagram.html").read_text(encoding="utf-8"))


class _Mermaid(SphinxDirective):
    has_content = True

    def run(self) -> list[nodes.Node]:
        lines = [line.strip() for line in self.content]
        known = (_STATE.fullmatch(line) or _ARROW.fullmatch(line) for line in lines[2:])
        if lines[:2] != _OPENING or not all(known):
            raise self.error("the site draws only what `nstar show --mermaid` prints")
        drawing = _drawing("\n".join(lines))
        html = _VIEW.render(picture=picture(drawing), drawing=drawing)
        return [nodes.raw("", html, format="html")]


def _drawing(mermaid: str) -> Drawing:
    text = re.sub(r"#(\d+);", lambda code: chr(int(code[1])), mermaid)
    states = dict(_STATE.findall(text))
    arrows = tuple(
        (Edge(states[source], states[target], is_timer=line == "-.->"), sympy.Symbol(label))
        for source, line, label, target in _ARROW.findall(text)
    )
    return Drawing(states["s0"], tuple(states.values()), arrows)


def setup(app: Sphinx) -> None:
    app.add_directive("mermaid", _Mermaid)
