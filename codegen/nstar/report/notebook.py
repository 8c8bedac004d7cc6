"""Models, diagrams, fits and checks as fragments of HTML for a notebook."""

from functools import singledispatch
from hashlib import sha256
from typing import Any

from nstar.analysis.readable import input_kind, percent
from nstar.contract import ALLOWANCE
from nstar.display import counted
from nstar.fit.fitting import LogFit
from nstar.language.birth_death import BirthDeath
from nstar.language.diagram import Diagram
from nstar.language.inputs import Input
from nstar.model import Model
from nstar.precision import F32
from nstar.report import charts, drawings, equations, field_data, state_picture
from nstar.report.mathml import pieces
from nstar.templating import render
from nstar.verify.report import Report

_MOST_ROWS = 100  # of a diagram's table; a browser is slow to lay out thousands of formulas


@singledispatch
def html(shown: object) -> str:
    raise TypeError(f"a notebook has no view of {type(shown).__name__}")


@html.register
def _model(model: Model) -> str:
    return _view(
        "model",
        model=model,
        inputs=[(item, _values_text(model, item)) for item in model.inputs.values()],
        regret=model.table and percent(model.table.max_regret),
        diagrams=[_diagram_parts(drawing) for drawing in drawings.drawings(model)],
        equations=list(equations.as_written(model)),
    )


@html.register
def _diagram(diagram: Diagram) -> str:
    return _view("diagram", diagram=_diagram_parts(drawings.of_diagram(diagram)))


@html.register
def _birth_death(levels: BirthDeath) -> str:
    drawing = drawings.of_levels(levels.level, levels.top, levels.rates.values())
    return _view("diagram", diagram=_diagram_parts(drawing))


@html.register
def _fit(fit: LogFit) -> str:
    def figure(chart: charts.Chart) -> dict[str, str]:
        # All the outputs of a notebook share one page, so their ids must differ.
        key = f"nstar-{sha256(repr((fit.mean_errors, fit.exposure)).encode()).hexdigest()[:12]}"
        return {"key": key, "caption": chart.caption, "svg": charts.svg(chart, key)}

    section = field_data.section("", fit)
    lacks_chart = bool(section["chart"]) and not charts.has_matplotlib()
    if lacks_chart:
        section["chart"] = None
    return _view("fit", fit=section, figure=figure, lacks_chart=lacks_chart)


@html.register
def _check(report: Report) -> str:
    return _view("check", report=report, allowance=ALLOWANCE)


def _view(view: str, /, **context: object) -> str:
    return render(f"notebook/{view}.html.j2", F32, **context)  # no view depends on the precision


def _values_text(model: Model, item: Input) -> str:
    """Bare numbers, as they were declared: only their author knows the unit."""
    text = input_kind(item, None).text
    if item.name in model.fixed:
        return f"fixed at {text(model.fixed[item.name])}"
    if model.table and item.name in model.table.ranges:
        return "tabled from {} to {}".format(*map(text, model.table.ranges[item.name]))
    return "{} to {}".format(*map(text, item.typical)) if item.typical else ""


def _diagram_parts(drawing: drawings.Drawing) -> dict[str, Any]:
    charges = list(drawing.charges.items())
    left_out = sum(max(0, len(rows) - _MOST_ROWS) for rows in (drawing.arrows, charges))
    return {
        "start": drawing.start,
        "is_one_level": drawing.start not in drawing.states,
        "states": counted(len(drawing.states), "state"),
        "arrows": counted(len(drawing.arrows), "transition"),
        "picture": state_picture.picture(drawing),
        "transitions": equations.transitions(drawing, _MOST_ROWS),
        "charges": [(state, pieces(cost)) for state, cost in charges[:_MOST_ROWS]],
        "left_out": left_out and counted(left_out, "more row"),
    }
