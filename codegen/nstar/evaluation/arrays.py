"""Lists, numpy arrays, pandas series and arrays of quantities, taken apart into their elements."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from nstar.errors import NstarError

MAX_ELEMENTS = 10_000  # the reference takes from a millisecond to a second or two for each
_MAX_DIMENSIONS = 32  # that numpy broadcasts
_SEQUENCES = (list, tuple, range)

Shape = tuple[int, ...]


def shape_of(name: str, value: object) -> Shape:
    """Found without copying, so that a huge array is refused at once. A single value has ()."""
    lengths: list[int] = []
    while isinstance(value, _SEQUENCES) and len(lengths) <= _MAX_DIMENSIONS:
        lengths.append(_length(value))
        value = value[0] if value else None
    shape = (*lengths, *getattr(value, "shape", ()))
    if len(shape) > _MAX_DIMENSIONS:
        raise NstarError(f"{name} is nested too deeply: the limit is {_MAX_DIMENSIONS} dimensions")
    _require_small(shape, f"{name} has too many values")
    return shape


def common_shape(shapes: Mapping[str, Shape]) -> Shape:
    """The one to which they all broadcast."""
    listed = ", ".join(f"{name} {shape}" for name, shape in shapes.items() if shape)
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        raise NstarError(
            f"the shapes of the arrays do not match: {listed}; "
            "give them one length or, for every combination, make one a column"
        ) from None
    _require_small(shape, f"{listed} give too many results")
    return shape


def elements(name: str, value: Any, shape: Shape) -> Iterator[tuple[str, Any]]:
    """Each one in numpy's order, with its own name, such as `error_rate[2][0]`."""
    if (found := shape_of(name, value)) != shape:
        raise NstarError(f"{name} has the shape {found}, unlike the {shape} of those before it")
    if not shape:
        yield name, value[()] if type(value) is np.ndarray else value
        return
    # A data frame would give its column names, and a matrix never anything but matrices.
    is_table = hasattr(value, "columns") or isinstance(value, np.matrix)
    for index, part in enumerate(np.asarray(value) if is_table else value):
        yield from elements(f"{name}[{index}]", part, shape[1:])


def _length(sequence: list | tuple | range) -> int:
    """len() itself overflows on a long enough range."""
    return len(sequence[: MAX_ELEMENTS + 1] if isinstance(sequence, range) else sequence)


def _require_small(shape: Shape, cause: str) -> None:
    if math.prod(length or 1 for length in shape) > MAX_ELEMENTS:
        raise NstarError(f"{cause}: the limit is {MAX_ELEMENTS:,}; `nstar sweep` takes more")
