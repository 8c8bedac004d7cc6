"""For each output of a model, the expressions that the C will compute."""

from dataclasses import dataclass, field

from nstar.compiler.graph.facts import sign_of
from nstar.compiler.graph.nodes import ZERO, Node, Var, div, factors_of, offset, scale
from nstar.compiler.ops.logic import FALSE, Select
from nstar.compiler.rules.bends import Bends
from nstar.compiler.rules.solving import Guess, Solution
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.samples import Point
from nstar.language.sides import Side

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
    side: Side = field(default_factory=Side)
    requirements: tuple["Requirement", ...] = ()
    is_requirement: bool = False
    is_smooth: bool = False
    solution: Solution | None = None
    guess: Guess | None = None
    floor: Node = ZERO  # that the cost is not below, from here on
    bends: Bends | None = None  # if it may leap
    is_broad: bool = False  # of the counts of a pair: nothing in the formula makes a narrow dip
    ties: tuple[Node, ...] = ()  # where one of these is 0, so are both sides, whatever the slope

    @property
    def misses(self) -> list["Search"]:
        return [x.miss for x in self.requirements]

    @property
    def miss_sides(self) -> list[Node]:
        return [side for x in self.misses for side in (x.rise, x.fall)]

    @property
    def is_at_zero(self) -> Node:
        """Where the cost is 0 by its own case, and not by underflow."""
        cost = self.cost
        return cost.condition if isinstance(cost, Select) and cost.yes is ZERO else FALSE

    @property
    def is_first_count(self) -> bool:
        return self.item.is_count and self.cost is None and not self.is_requirement


@dataclass(frozen=True)
class Requirement:
    """It is missed where the `rise` of `miss` is above its `fall`.

    Where it is, the search is steered towards a smaller miss, and so finds even a narrow window.
    """

    miss: Search
    grows: tuple[Node, Node] | None  # the two sides of the miss's slope, if it has one

    @property
    def is_monotone(self) -> bool:
        """Whether its slope has one side alone, in which only steady factors may be negative."""
        if self.grows is None or ZERO not in self.grows:
            return False
        factors = (base for side in self.grows for base in factors_of(side)[1])
        return all(sign_of(base) for base in factors if self.miss.variable in base.variables)


@dataclass(frozen=True)
class Plan:
    output: Output
    where: Node
    value: Node | None = None
    searches: tuple[Search, ...] = ()
    crossings: Crossings = ()
    below_zero: Search | None = None  # over the other side of a signed variable


def value_at(place: Node, side: Side) -> Node:
    """The input, where a search of this side stands."""
    return div(place, offset(place, 1)) if side.is_odds else scale(side.sign, place)
