"""Makes a guard shorter, and no weaker."""

from collections.abc import Iterable, Iterator

from nstar.compiler.bound.traits import all_of
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import ONE, Add, Mul, Node
from nstar.compiler.ops.checks import SMALLEST_NORMAL, IsBearable, IsFinite, IsNormal
from nstar.compiler.ops.logic import TRUE, Abs, And, Lt, Or, Select, is_condition, magnitude


def tidied(guard: Node, known_finite: Iterable[Node] = ()) -> Node:
    """Its tests of the range become one: that a sum, the strain, is bearable.

    The strain adds up each value that must not overflow, and each magnified underflow as a share
    of the value that it is in. Infinity and NaN spread through it, so it vouches for their parts.
    """
    checks = _with_one_branch_each(set(conjuncts(guard)))
    shares = {c: g.div(gain, c.args[1]) for c in checks if (gain := _underflow_gain(c))}
    compared = [check.left for check in checks if isinstance(check, Lt)]
    inverted = {x for root in compared for x in _inverted(root)}
    normal = {check.x for check in checks if isinstance(check, IsNormal)}
    tested = {check.x for check in checks if isinstance(check, IsFinite)} | (normal & inverted)

    vouched = (*known_finite, *compared, *(normal - inverted))
    implied = {x for root in vouched for x in _carriers(root)}
    implied |= {x for root in tested for x in _carriers(root) if x is not root}
    needless = {*shares, *map(IsFinite.of, tested), *map(IsNormal.of, inverted)}
    needless |= {c for c in checks if isinstance(c, Or) and _holds(c, implied | tested)}
    others = [_in_arms(check, implied | tested) for check in checks - needless]

    # The inverse of a tiny value would have overflowed.
    shares = {c: share for c, share in shares.items() if not _is_inverse(share, inverted)}
    overflows = tested - implied
    if len(shares) + len(overflows) < 2:
        return all_of([*others, *shares, *map(IsFinite.of, overflows)])
    strain = g.add(*shares.values(), *map(magnitude, overflows))
    return all_of([*others, IsBearable.of(strain)])


def conjuncts(x: Node) -> Iterator[Node]:
    return (y for y in g.walk(x, into=lambda y: isinstance(y, And)) if not isinstance(y, And))


def _with_one_branch_each(checks: set[Node]) -> set[Node]:
    """Checks that depend on one condition share a branch. What both its arms ask stands outside."""
    branches = [check for check in checks if isinstance(check, Select)]
    merged = checks - set(branches)
    for condition in sorted({branch.condition for branch in branches}, key=lambda x: x.key):
        alike = [branch for branch in branches if branch.condition is condition]
        yes, no = (set(conjuncts(all_of(branch.args[i] for branch in alike))) for i in (1, 2))
        merged |= yes & no
        merged.add(Select.of(condition, all_of(yes - merged), all_of(no - merged)))
    return merged - {TRUE}


def _underflow_gain(check: Node) -> Node | None:
    """u, for a check that u times the smallest normal real is below something."""
    if not isinstance(check, Lt):
        return None
    coefficient, factors = g.own_factors(check.left)
    if factors.get(SMALLEST_NORMAL) != 1:
        return None
    return g.from_factors(coefficient, factors | {SMALLEST_NORMAL: 0})


def _is_inverse(share: Node, values: Iterable[Node]) -> bool:
    return any(share is g.div(ONE, magnitude(x)) for x in values)


def _holds(condition: Or, finite: set[Node]) -> bool:
    return any(isinstance(part, IsFinite) and part.x in finite for part in condition.args)


def _in_arms(check: Node, finite: set[Node]) -> Node:
    if not (isinstance(check, Select) and is_condition(check)):
        return check
    return Select.of(check.condition, tidied(check.yes, finite), tidied(check.no, finite))


def _carriers(root: Node) -> Iterator[Node]:
    """The values that must be finite if the root is."""
    seen, pending = {root}, [root]
    while pending:
        yield (x := pending.pop())
        if isinstance(x, Mul):
            parts = {base for base, exponent in x.factors if exponent > 0}
        else:
            parts = set(x.args) if isinstance(x, Add | Abs) else set()
        pending += parts - seen
        seen |= parts


def _inverted(root: Node) -> Iterator[Node]:
    """The values whose bare inverse must be finite if the root is."""
    inverses = (x for x in _carriers(root) if isinstance(x, Mul) and x.exponents == (-1,))
    return (x.args[0] for x in inverses)
