"""A rough count of the instructions that a call takes on Cortex-M4F, and what they mostly go to."""

from dataclasses import dataclass
from enum import Enum

from nstar.compiler.bound.guarded import GuardedPlan, GuardedSearch
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import cost
from nstar.compiler.graph.nodes import ZERO, Node
from nstar.compiler.ops.chains import Chain
from nstar.compiler.ops.gamma import GammaSum
from nstar.compiler.ops.levels import LevelsAt
from nstar.compiler.ops.logic import FALSE, TRUE, Select
from nstar.compiler.ops.loops import Integral, IsDense, Loop, Sum
from nstar.compiler.ops.powers import Series

_PER_MULTIPLICATION = 2.5
_WIDE = 300  # times the work in a real
_ROUNDS = {"integral": 150, "carried": 15, "sum": 20, "transform": 400}
_PROBES = {"secant": 4, "single": 12, "pruned": 15, "leaps": 40, "grid": 120, "stepped": 8000}
_COUNTS_OF_A_PAIR = 20
_LAST_PROBES = 3  # whose two sides are too close to be clear


class Cause(Enum):
    """Each with what would help."""

    PAIR = "it finds a best time for each count. Fix one of the two"
    GRID = "it walks a grid. If there is a single optimum, declare unimodal=True"
    STEPS = "floor() or ceiling() calls for a very fine grid. Use a smooth formula"
    WIDE = "its search needs wide arithmetic. Supply a closed form, or one that cancels less"
    LOOP = "each value takes a long sum, integral or chain. Supply a closed form"
    LEVELS = "a BirthDeath at a time needs wide arithmetic. For a fixed size, use a Diagram"


@dataclass(frozen=True)
class Effort:
    instructions: float
    cause: Cause


def effort_of(plan: GuardedPlan) -> Effort:
    if plan.value is not None:
        return Effort(_work([plan.value]), _cause([plan.value], Cause.LOOP))
    if plan.solved:
        return Effort(_work(list(plan.solved.solution)), Cause.LOOP)
    inner = _of_search(plan.searches[-1])
    is_pair = len(plan.searches) > 1
    return Effort(_COUNTS_OF_A_PAIR * inner.instructions, Cause.PAIR) if is_pair else inner


def _of_search(guarded: GuardedSearch) -> Effort:
    search = guarded.search
    parts = [x.search for x in (guarded, *guarded.misses)]
    roots = [root for x in parts for root in (x.rise, x.fall, x.cost) if root]
    kind = _walk(guarded)
    plain = _PROBES[kind] * _work(roots, search.variable)
    wide = _WIDE * _work(roots) * sum(_wide_probes(x, kind) for x in (guarded, *guarded.misses))
    cause = {"stepped": Cause.STEPS, "grid": Cause.GRID, "leaps": Cause.GRID}.get(kind, Cause.LOOP)
    return Effort(plain + wide, _cause(roots, Cause.WIDE if wide > plain else cause))


def _wide_probes(guarded: GuardedSearch, kind: str) -> float:
    wide, search = guarded.wide_probes, guarded.search
    far_out = 0 if search.cost and _may_settle(search.cost) else wide.far_out
    return wide.share * _PROBES[kind] + _LAST_PROBES * wide.at_the_root + far_out


def _may_settle(root: Node) -> bool:
    """Whether it has a sum over powers of a ratio, which a real can take to its end."""
    sums = (x for x in g.walk(root) if isinstance(x, Sum))
    return any(g.holds(x.body, Series, depending_on=x.bound) for x in sums)


def _walk(guarded: GuardedSearch) -> str:
    search = guarded.search
    if guarded.goes_by_secant:
        return "secant"
    if search.unimodal is not FALSE:
        return "single"
    if search.is_stepped:
        return "stepped"
    if search.floor is not ZERO and search.item.is_count:
        return "pruned"
    return "leaps" if search.bends else "grid"


def _cause(roots: list[Node], usual: Cause) -> Cause:
    return Cause.LEVELS if any(g.holds(x, LevelsAt) for x in roots) else usual


def _where_dense(root: Node) -> Node:
    """Elsewhere a long sum has few terms that count."""
    return g.substitute(root, {x: TRUE for x in g.walk(root) if isinstance(x, IsDense)})


def _work(roots: list[Node], searched: Node | None = None) -> float:
    """Of one evaluation. Loops that a search carries along go on from its last probe."""
    total = 0.0
    last_resorts = {x.no for x in g.walk(*roots) if isinstance(x, Select)}
    for x in g.walk(*map(_where_dense, roots), into=lambda x: not isinstance(x, Loop)):
        if isinstance(x, Integral) and x in last_resorts:  # behind a closed form
            continue
        if isinstance(x, LevelsAt):
            total += _WIDE * _ROUNDS["transform"] * _work(list(x.terms))
        elif isinstance(x, Loop):
            kind = (
                "integral" if isinstance(x, Integral) or x.runtime_name == "smooth_sum" else "sum"
            )
            rounds = _ROUNDS["carried" if searched and x.is_carried_along(searched) else kind]
            total += rounds * (_work(list(x.terms)) + 100)
        elif isinstance(x, Chain):
            total += 200 * x.shape.states**3
        else:
            total += (
                _PER_MULTIPLICATION
                * cost(x, paid=set(x.args))
                * (10 if isinstance(x, GammaSum) else 1)
            )
    return total
