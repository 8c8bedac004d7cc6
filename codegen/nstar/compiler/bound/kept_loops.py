"""Spares a cost in wide arithmetic those of its sums and integrals that a real got right.

Far out, it is often only what stands around them that leaves the range.
"""

from collections.abc import Callable

from nstar.compiler.bound.guarded import Guard
from nstar.compiler.bound.traits import may_cancel
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import is_nonnegative
from nstar.compiler.graph.nodes import ZERO, Add, Mul, Node, Var, Variable
from nstar.compiler.ops.logic import FALSE, Lt, Select
from nstar.compiler.ops.loops import Integral, Sum

_UNKNOWN = g.const(-1)
_FIRST_ORDER = 2000  # after every input and every bound variable


def cost_fallback(
    is_sure: Node, cost: Node, in_a_real: Callable[[Node], tuple[Node, Node]]
) -> Guard:
    """`in_a_real` gives a loop as the C has it, and the guard of that alone."""
    changes: dict[Node, Node] = {}
    given: list[tuple[Var, Node]] = []
    for loop in _plainly_used(cost) if is_sure is not FALSE else ():
        total, is_total_sure = in_a_real(loop)
        known = g.variable(Variable(f"known_{loop.temp}", _FIRST_ORDER + len(given), low=-1))
        given.append((known, Select.of(is_total_sure, total, _UNKNOWN)))
        changes[loop] = Select.of(Lt.of(ZERO, known), known, loop)
    return Guard(is_sure, (g.substitute(cost, changes),), tuple(given))


def _plainly_used(cost: Node) -> list[Sum | Integral]:
    """The loops whose rounding nothing on the way to the cost magnifies."""
    reached = list(g.walk(cost, into=_keeps_digits))
    hidden = set(g.walk(*(arg for x in reached if not _keeps_digits(x) for arg in x.args)))
    loops = (x for x in reached if isinstance(x, Sum | Integral))
    return [x for x in loops if x not in hidden and is_nonnegative(x)]


def _keeps_digits(x: Node) -> bool:
    if isinstance(x, Mul):
        return set(x.exponents) <= {1, -1}
    return isinstance(x, Add) and not may_cancel(x)
