"""A model's state diagrams, for Graphviz and for Mermaid."""

import re
from collections.abc import Iterator

from nstar.language.chain import ChainMeasure
from nstar.language.definition import Definition
from nstar.language.expressions import walk
from nstar.language.printing import formula_text


def _diagrams(model: Definition) -> list[ChainMeasure]:
    """One measure from each distinct diagram."""
    nodes = walk(*(output.expr for output in model.outputs.values()))
    found = {
        (node.question.edges, node.values): node for node in nodes if isinstance(node, ChainMeasure)
    }
    return list(found.values())


def _arrows(measure: ChainMeasure) -> Iterator[tuple[int, int, str, bool]]:
    states = measure.question.states
    for edge, value in zip(measure.question.edges, measure.values, strict=True):
        label = ("after " if edge.is_timer else "") + formula_text(value)
        yield states.index(edge.source), states.index(edge.target), label, edge.is_timer


def dot(model: Definition) -> Iterator[str]:
    def quoted(text: str) -> str:
        return '"' + re.sub(r'(["\\])', r"\\\1", " ".join(text.split())) + '"'

    for measure in _diagrams(model):
        lines = ["rankdir=LR;", "start [shape=point];", "start -> s0;"]
        lines += [
            f"s{i} [label={quoted(state)}];" for i, state in enumerate(measure.question.states)
        ]
        for source, target, label, is_timer in _arrows(measure):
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

    for measure in _diagrams(model):
        lines = ["start(( )) --> s0"]
        lines += [f"s{i}([{quoted(state)}])" for i, state in enumerate(measure.question.states)]
        for source, target, label, is_timer in _arrows(measure):
            lines.append(f"s{source} {'-.->' if is_timer else '-->'}|{quoted(label)}| s{target}")
        yield "\n  ".join(["flowchart LR", *lines])
