"""For each output of a model, the expressions that the C will compute."""

from dataclasses import dataclass

from nstar.compiler.graph.nodes import Node, Var
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.samples import Point

COUNT_LIMIT = 2**20  # the largest count that a search returns

Crossings = tuple[tuple[Point, float], ...]  # samples, each with where its threshold turns


@dataclass(frozen=True)
class Search:
    """The optimum is where `rise` reaches `fall`; of several such, the one of least cost."""

    item: Input
    variable: Var
    rise: Node
    fall: Node
    cost: Node | None
    unimodal: Node
    scales: tuple[Node, ...]  # the model's own times; a search starts from the first
    is_stepped: bool
    is_strict: bool  # a tie does not count as reaching it
    loses_digits: bool  # on the samples that chose its forms


@dataclass(frozen=True)
class Plan:
    output: Output
    where: Node
    value: Node | None = None
    searches: tuple[Search, ...] = ()
    crossings: Crossings = ()
