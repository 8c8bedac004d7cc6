"""For each output: its expressions in their final order, with what the C does to vouch for them."""

from dataclasses import dataclass

from nstar.compiler.bound.losses import Loss
from nstar.compiler.bound.rivals import Rivals
from nstar.compiler.graph.nodes import Node, Var
from nstar.compiler.graph.operation import Span
from nstar.compiler.ops.logic import TRUE
from nstar.compiler.rules.solving import Solution
from nstar.compiler.stabilise.plans import Plan, Search
from nstar.contract import SMALLEST


@dataclass(frozen=True)
class Guard:
    """Where `is_sure` fails, the C evaluates `wide`; if there is none, it refuses."""

    is_sure: Node = TRUE
    wide: tuple[Node, ...] = ()  # a value, or the two sides of a threshold
    given: tuple[tuple[Var, Node], ...] = ()  # further inputs of `wide`, and what the C passes


@dataclass(frozen=True)
class WideProbes:
    """Those of a usual search that need wide arithmetic."""

    share: float = 0  # of those on its way
    at_the_root: bool = False
    far_out: int = 0  # how many at "never", and on the way there


@dataclass(frozen=True)
class GuardedSearch:
    search: Search  # arranged
    threshold: Guard = Guard()
    cost: Guard = Guard()
    misses: tuple["GuardedSearch", ...] = ()  # of its requirements
    goes_by_secant: bool = False
    is_an_optimum: bool = True
    breadths: tuple[Node, ...] = ()  # if it leaps: the sum of the sizes of each side's terms
    wide_probes: WideProbes = WideProbes()
    rivals: Rivals | None = None  # of the counts of a pair, if wide arithmetic settles their ties

    @property
    def is_widened(self) -> bool:
        return bool(self.rivals) or any(part.threshold.wide for part in (self, *self.misses))

    @property
    def is_steady(self) -> bool:
        """Whether one test ahead of the search vouches for all its probes."""
        return self.search.variable not in self.threshold.is_sure.variables


@dataclass(frozen=True)
class GuardedSolution:
    """Where a guard fails, the C refuses."""

    solution: Solution  # arranged
    are_cases_sure: Node
    is_sure: Node


@dataclass(frozen=True)
class Proof:
    epsilons: int
    ranges: dict[str, Span]

    def __str__(self) -> str:
        ranges = ", ".join(
            f"{name} {low:g} to {high:g}" for name, (low, high) in self.ranges.items()
        )
        return (
            f"The result is proved within {self.epsilons} ε, relative, down to {SMALLEST:g}"
            f"{f', for {ranges}' if ranges else ''}. That assumes IEEE 754 arithmetic, and the "
            "errors that the runtime's sources state."
        )


@dataclass(frozen=True)
class GuardedPlan:
    plan: Plan
    where: Node
    where_guard: Guard = Guard()
    value: Node | None = None
    guard: Guard = Guard()
    searches: tuple[GuardedSearch, ...] = ()
    proof: Proof | None = None
    losses: tuple[Loss, ...] = ()
    below_zero: GuardedSearch | None = None
    solved: GuardedSolution | None = None  # in place of any search

    @property
    def all_searches(self) -> tuple[GuardedSearch, ...]:
        return (*self.searches, *filter(None, [self.below_zero]))

    @property
    def is_widened(self) -> bool:
        return bool(self.guard.wide or any(search.is_widened for search in self.all_searches))
