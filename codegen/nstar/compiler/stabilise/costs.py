"""Costs that rank choices as the objective does, and tell them apart more finely."""

from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import as_share
from nstar.compiler.graph.nodes import ZERO, Label, Labels, Node
from nstar.compiler.ops.logic import FALSE, INFINITY, And, Eq, Lt, Select
from nstar.compiler.rules.proofs import never_negative


def is_proved_a_share(x: Node) -> bool:
    parts = as_share(x)
    return parts is not None and never_negative(*parts)


def odds_against(share: Node) -> Node:
    """For an availability, down time over up time. It keeps its digits near both 0 and 1."""
    parts = as_share(share)
    return g.div(parts[1], parts[0]) if parts else g.div(g.one_minus(share), share)


def worst_below_zero(odds: Node, share: Node) -> Node:
    """A share below 0 has odds below -1, which would pass for the best."""
    if is_proved_a_share(share) or never_negative(share):
        return odds
    return Select.of(Lt.of(odds, g.const(-1)), INFINITY, odds)


def zero_at_never(cost: Node, dies_away: Node, count: Node, time: Node, labels: Labels) -> Node:
    """A pair ranks its counts by their costs at "never", which no finite time may come near."""
    if dies_away is FALSE:
        return cost
    tends_to_zero = And.of(Lt.of(count, INFINITY), dies_away)
    is_zero = And.of(tends_to_zero, Eq.of(time, INFINITY))
    labels.setdefault(tends_to_zero, Label("tends_to_zero", "The cost does, as the time grows."))
    labels.setdefault(is_zero, Label("is_at_zero"))
    return Select.of(is_zero, ZERO, cost)
