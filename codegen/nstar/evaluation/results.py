"""The reference's answer for single values, or an array of answers for arrays of them."""

from collections.abc import Mapping

import numpy as np

from nstar.errors import NstarError
from nstar.evaluation.arrays import Shape, common_shape, elements, shape_of
from nstar.evaluation.given import Given, unit_implied_by
from nstar.language.definition import Definition
from nstar.language.outputs import Output
from nstar.units import check_age_unit
from nstar.verify.reference.asking import Plain, plain_answer, require_values

Arrays = np.ndarray | dict[str, np.ndarray]


def result_of(
    model: Definition, output: Output, values: Mapping[str, object], time_unit: str | None
) -> Plain | Arrays:
    items = {name: model.input(name) for name in values}
    shapes = {name: shape_of(name, value) for name, value in values.items()}
    shape = common_shape(shapes)
    given = {
        name: [Given.read(items[name], *element) for element in elements(name, value, shapes[name])]
        for name, value in values.items()
    }
    if time_unit is None:
        unit = unit_implied_by([one for own in given.values() for one in own], model, output)
    else:
        unit = check_age_unit(str(time_unit))
    numbers = {
        name: np.reshape([one.number(unit) for one in own], shapes[name])
        for name, own in given.items()
    }
    if not shape:
        return plain_answer(model, output, {name: float(x) for name, x in numbers.items()})
    return _answers(model, output, numbers, shape)


def _answers(
    model: Definition, output: Output, numbers: Mapping[str, np.ndarray], shape: Shape
) -> Arrays:
    """Counts are floats too, since "never" is infinity, and the type must not vary with it."""
    require_values(model, output, numbers)  # first, since it is no one element's fault
    columns = {name: np.broadcast_to(own, shape) for name, own in numbers.items()}
    parts = [item.name for item in output.over] or [output.name]
    results = {part: np.empty(shape) for part in parts}
    for index in np.ndindex(shape):
        point = {name: float(column[index]) for name, column in columns.items()}
        try:
            answer = plain_answer(model, output, point)
        except NstarError as error:
            there = ", ".join(f"{name} = {point[name]:g}" for name in point if numbers[name].ndim)
            raise NstarError(f"at index {list(index)}, where {there}: {error}") from None
        for part, result in results.items():
            result[index] = answer[part] if isinstance(answer, dict) else answer
    return results if len(parts) > 1 else results[parts[0]]
