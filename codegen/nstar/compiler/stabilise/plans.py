"""For each output of a model, the expressions that the C will compute."""

from dataclasses import dataclass

from nstar.compiler.graph.nodes import Node, Var
from nstar.compiler.stabilise.losses import Loss
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.samples import Point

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


@dataclass(frozen=True)
class Plan:
    output: Output
    where: Node
    value: Node | None = None
    searches: tuple[Search, ...] = ()
    losses: tuple[Loss, ...] = ()  # on the samples that chose the forms
    fresh_losses: tuple[Loss, ...] = ()  # on others
    crossings: Crossings = ()
