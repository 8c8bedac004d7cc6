"""A model's state diagrams, for Graphviz and for Mermaid."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

import sympy

from nstar.language.birth_death import LevelMeasure
from nstar.language.chain import ChainMeasure, Edge
from nstar.language.definition import Definition
from nstar.language.diagram import Diagram
from nstar.language.expressions import walk
from nstar.language.printing import formula_text
from nstar.report.mathml import TOO_LONG, is_too_long


@dataclass(frozen=True)
class Drawing:
    start: str
    states: tuple[str, ...]
    arrows: tuple[tuple[Edge, sympy.Expr], ...]  # each with its rate or delay
    # A measure keeps only the costs that it adds up, so these come with a Diagram itself.
    costs: Mapping[int, sympy.Expr] = field(default_factory=dict)  # by the arrow's place
    charges: Mapping[str, sympy.Expr] = field(default_factory=dict)  # per time in a state


def drawings(model: Definition) -> list[Drawing]:
    """Each distinct diagram that the model's outputs use."""
    found = {}
    for node in walk(*(part for output in model.outputs.values() for part in output.parts)):
        if isinstance(node, ChainMeasure):
            drawing = _of_chain(node)
        elif isinstance(node, LevelMeasure):
            drawing = of_levels(node.level, node.top, node.terms[:3])
        else:
            continue
        found[drawing.arrows] = drawing
    return list(found.values())


def of_diagram(diagram: Diagram) -> Drawing:
    states, transitions = tuple(diagram.states), diagram.transitions
    arrows = tuple((edge, value) for edge, value, _ in transitions)
    costs = {place: cost for place, (_, _, cost) in enumerate(transitions) if cost != 0}
    charges = {state: cost for state, cost in diagram.states.items() if cost != 0}
    return Drawing(states[0], states, arrows, costs, charges)


def _of_chain(node: ChainMeasure) -> Drawing:
    question = node.question
    arrows = tuple(zip(question.edges, node.values, strict=True))
    return Drawing(question.states[0], question.states, arrows)


def of_levels(level: sympy.Symbol, top: sympy.Expr, rates: Iterable[sympy.Expr]) -> Drawing:
    """Any one level, with its neighbours. The rates are those up, down and out."""
    name = level.name
    here = f"{name} = 0 to {formula_text(top)}"
    ways = zip((f"{name} + 1", f"{name} - 1", "out"), rates, strict=True)
    arrows = tuple((Edge(here, there, is_timer=False), rate) for there, rate in ways if rate != 0)
    return Drawing(f"{name} = 0", (here, *(edge.target for edge, _ in arrows)), arrows)


def labelled_arrows(drawing: Drawing) -> Iterator[tuple[int, int, str, bool]]:
    states = drawing.states
    for edge, value in drawing.arrows:
        label = "after " * edge.is_timer + (TOO_LONG if is_too_long(value) else formula_text(value))
        yield states.index(edge.source), states.index(edge.target), label, edge.is_timer


def dot(model: Definition) -> Iterator[str]:
    def quoted(text: str) -> str:
        return '"' + re.sub(r'(["\\])', r"\\\1", " ".join(text.split())) + '"'

    for drawing in drawings(model):
        lines = ["rankdir=LR;", "start [shape=point];", "start -> s0;"]
        lines += [f"s{i} [label={quoted(state)}];" for i, state in enumerate(drawing.states)]
        for source, target, label, is_timer in labelled_arrows(drawing):
            lines.append(
                f"s{source} -> s{target} [label={quoted(label)}{', style=dashed' * is_timer}];"
            )
        yield "\n  ".join([f"digraph {quoted(model.name)} {{", *lines]) + "\n}"


def mermaid(model: Definition) -> Iterator[str]:
    def quoted(text: str) -> str:
        return (
            '"'
            + re.sub(r"[^\w ()+\-/.,^=]", lambda m: f"#{ord(m[0])};", " ".join(text.split()))
            + '"'
        )

    for drawing in drawings(model):
        lines = ["start(( )) --> s0"]
        lines += [f"s{i}([{quoted(state)}])" for i, state in enumerate(drawing.states)]
        for source, target, label, is_timer in labelled_arrows(drawing):
            lines.append(f"s{source} {'-.->' if is_timer else '-->'}|{quoted(label)}| s{target}")
        yield "\n  ".join(["flowchart LR", *lines])
