"""Typical inputs of an output, and every kind of invalid one."""

import math
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np
import sympy

from nstar.errors import NstarError
from nstar.language.definition import Definition
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.samples import Point, Sampler
from nstar.precision import Precision
from nstar.verify.calls import ERROR_DOMAIN, ERROR_NULL, NULL_OUT, NULL_PARAMS, Call
from nstar.verify.reference.answers import Problem

DRAWS_PER_SAMPLE = 30


@dataclass(frozen=True)
class Refusal:
    """A call that must fail with this status, naming this parameter if any (counted from 1)."""

    call: Call
    status: int
    refused: int = 0


def seed_for(output: Output, seed: int) -> int:
    """By name, so that an output meets the same inputs when it is checked alone."""
    return seed * 2**32 + zlib.crc32(output.name.encode())


def no_valid_input(model: Definition, output: Output) -> NstarError:
    return NstarError(f"no typical input of {model.name}.{output.name} satisfies {output.where}")


def valid_points(
    model: Definition, output: Output, precision: Precision, seed: int, samples: int
) -> list[Point]:
    points = list(islice(_drawn(model, output, precision, seed, samples, is_valid=True), samples))
    if not points:
        raise no_valid_input(model, output)
    return points


def _drawn(
    model: Definition, output: Output, precision: Precision, seed: int, samples: int, is_valid: bool
) -> Iterator[Point]:
    sampler = Sampler(model, output, precision, seed_for(output, seed))
    for index in range(DRAWS_PER_SAMPLE * samples):
        point = sampler.draw(index)
        if Problem(model, output, point).satisfies(output.where) == is_valid:
            yield point


def refusals(
    model: Definition, output: Output, precision: Precision, valid: Point
) -> Iterator[Refusal]:
    for nulls in (NULL_PARAMS, NULL_OUT):
        yield Refusal(Call(output, valid, nulls), ERROR_NULL)
    for item in (*model.parameters, *output.arguments):
        place = 0 if item.is_argument else 1 + model.parameters.index(item)
        for value in _outside(item, precision):
            yield Refusal(Call(output, valid | {item.name: value}), ERROR_DOMAIN, place)
    if output.where is not sympy.true:
        for point in islice(_drawn(model, output, precision, 0, 4, is_valid=False), 4):
            yield Refusal(Call(output, point), ERROR_DOMAIN)


def _outside(item: Input, precision: Precision) -> list[float]:
    if item.is_count:
        return [n for n in (0, item.start - 1, math.inf) if n >= 0 and not item.admits(n)]
    least = float(np.finfo(precision.dtype).smallest_subnormal)
    values = (math.nan, -math.inf, -1.0, -least, 0.0, 1.0, 1 + precision.epsilon, math.inf)
    return [value for value in values if not item.admits(value)]
