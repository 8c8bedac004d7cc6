"""Asks the reference on a user's behalf: checks the values, and says why there is no answer."""

import math
from collections.abc import Container, Mapping

from nstar.errors import NstarError
from nstar.language.definition import Definition
from nstar.language.outputs import Output
from nstar.language.printing import formula_text
from nstar.verify.reference.answers import Answer, Problem

Plain = float | int | dict[str, float | int]


def require_values(model: Definition, output: Output, given: Container[str]) -> None:
    needed = (item.name for item in model.inputs_of(output) if item.name not in model.fixed)
    if missing := [name for name in needed if name not in given]:
        raise NstarError(f"{model.name}.{output.name} needs a value for {', '.join(missing)}")


def checked_point(
    model: Definition, output: Output, values: Mapping[str, float | str]
) -> dict[str, float]:
    """The values as floats, if all that the output needs are there and in their domains."""
    point = {name: model.input(name).checked(value) for name, value in values.items()}
    for name in point.keys() & model.fixed.keys():
        if point[name] != model.fixed[name]:
            raise NstarError(f"{name} is fixed at {model.fixed[name]:g}; leave it out")
    point |= model.fixed
    require_values(model, output, point)
    for variable in output.over:
        point.pop(variable.name, None)
    if not Problem(model, output, point).satisfies(output.where):
        where = formula_text(output.where)
        raise NstarError(f"{model.name}.{output.name} is defined only where {where}")
    return point


def required_answer(problem: Problem, label: str) -> Answer:
    """The thorough answer, or the error that says why there is none."""
    answer = problem.answer(thorough=True)
    if answer.lack:
        raise NstarError(f"{label} {answer.lack.value}")
    if answer.searched_to < math.inf:
        raise NstarError(f"{label} still improves at {answer.searched_to:.6g}, where searches end")
    return answer


def plain_answer(model: Definition, output: Output, values: Mapping[str, float | str]) -> Plain:
    problem = Problem(model, output, checked_point(model, output, values))
    answer = required_answer(problem, f"{model.name}.{output.name}")
    if not output.over:
        return answer.values[0]
    optimum = {
        item.name: item.plain(value) for item, value in zip(output.over, answer.values, strict=True)
    }
    return optimum if len(optimum) > 1 else optimum[output.over[0].name]
