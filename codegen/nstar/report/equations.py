"""A model's formulas and state diagrams, laid out for the report."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import sympy
from markupsafe import Markup

from nstar.language.expressions import Named
from nstar.language.outputs import Output
from nstar.model import Model
from nstar.report.drawings import Drawing, drawings
from nstar.report.formulas import closed_form, threshold
from nstar.report.mathml import call, name, pieces, row, sign, tag

_EQUALS = tag('mo form="infix"', "=")


@dataclass(frozen=True)
class Equation:
    doc: str
    pieces: list[Markup]


@dataclass(frozen=True)
class Transition:
    source: str
    target: str
    is_timer: bool
    pieces: list[Markup]
    cost: list[Markup]


def equations(model: Model) -> Iterator[Equation]:
    """Those that the outputs use, with the closed forms and thresholds that the compiler finds."""
    yield from _values(model, model.lets_of(*model.outputs.values()))
    for output in _outputs(model):
        solved = None if output.over else closed_form(model, output.expr)
        yield from _output(output, solved, threshold(model, output))


def as_written(model: Model) -> Iterator[Equation]:
    """Nothing that takes the compiler. Until there is an output, every named value is shown."""
    used = model.lets_of(*model.outputs.values())
    yield from _values(model, used if model.outputs else model.let_docs)
    for output in _outputs(model):
        yield from _output(output, None, output.threshold)


def _values(model: Model, values: Iterable[Named]) -> Iterator[Equation]:
    for value in values:
        left = name(value.name) + _EQUALS
        yield Equation(model.let_docs[value], [left, *pieces(value.definition)])


def _outputs(model: Model) -> Iterator[Output]:
    """Without those that are just the named value of the same name."""
    return (x for x in model.outputs.values() if x.spelt_out is x.expr)


def _output(
    output: Output, solved: sympy.Expr | None, inequality: sympy.Basic | None
) -> Iterator[Equation]:
    left = call(name(output.name), (name(item.name) for item in output.arguments)) + _EQUALS
    yield Equation(output.doc, [left, *_right_side(output, solved)])
    for requirement in output.subject_to:
        yield Equation("The choice must meet this.", pieces(requirement))
    if output.where != sympy.true:
        yield Equation("It is defined only where this holds.", pieces(output.where))
    if inequality is not None:
        origin = "derived" if output.threshold is None else "stated"
        doc = f"Its threshold, as {origin}: a step further gains nothing where this holds."
        yield Equation(doc, pieces(inequality))


def _right_side(output: Output, solved: sympy.Expr | None) -> list[Markup]:
    if not output.over:
        return [*pieces(output.expr), *([] if solved is None else [_EQUALS, *pieces(solved)])]
    over = row(sign(",").join(name(item.name) for item in output.over))
    if not output.is_optimum:
        opening = tag("mtext", f"the {output.goal}\xa0") + over + tag("mtext", "\xa0with\xa0")
    else:
        opening = tag("munder", tag("mtext", f"arg\xa0{output.goal[:3]}\xa0"), over)
    return [opening, *pieces(output.expr)]


def diagrams(model: Model) -> list[tuple[str, list[Transition]]]:
    """Each distinct diagram's first state and transitions."""
    return [(drawing.start, transitions(drawing)) for drawing in drawings(model)]


def transitions(drawing: Drawing, most: int | None = None) -> list[Transition]:
    """In the order of the states that they leave."""
    rows = sorted(enumerate(drawing.arrows), key=lambda row: drawing.states.index(row[1][0].source))
    found = []
    for place, (edge, value) in rows[:most]:
        cost = pieces(drawing.costs[place]) if place in drawing.costs else []
        found.append(Transition(edge.source, edge.target, edge.is_timer, pieces(value), cost))
    return found
