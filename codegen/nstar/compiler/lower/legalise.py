"""Lets operations that one call of the runtime can give share that call."""

from collections.abc import Sequence

from nstar.compiler import ir
from nstar.compiler.graph.facts import is_nonpositive
from nstar.compiler.graph.nodes import Labels, Node, Var, walk
from nstar.compiler.graph.operation import Operation
from nstar.compiler.ops.exponential import Exp, Expm1, Exprel, OneMinusExp
from nstar.compiler.ops.powers import Pow, Power, Series


class SeriesCall(Operation):
    """The one call of the runtime that gives a power and all its sums."""

    op_name = "series"


class SeriesField(Operation):
    """One of the results of that call."""

    op_name = "field"

    def __init__(self, args: tuple[Node, ...], member: str) -> None:
        super().__init__(args, member)
        self.member = member

    def in_c(self, *operands: ir.Expr) -> ir.Expr:
        assert isinstance(operands[0], ir.Name)
        return ir.member(operands[0], self.member)


def legalised(roots: Sequence[Node], labels: Labels) -> list[Node]:
    """The order of the steps stays as it was arranged."""
    present = set(walk(*roots))
    has_pow = any(isinstance(x, Pow) for x in present)
    with_sums = {x.args for x in present if isinstance(x, Series) and not isinstance(x, Power)}
    done: dict[Node, Node] = {}

    def legal(x: Node) -> Node:
        args = tuple(done[arg] for arg in x.args)
        is_exact = isinstance(x, Power) and isinstance(x.base, Var) and x.base.declared.low >= 0
        if is_exact and has_pow and x.args not in with_sums:
            return Pow.exactly((args[0], args[2]))  # an exact base needs no complement: save flash
        if isinstance(x, Series):
            return SeriesField.exactly((SeriesCall.exactly(args),), x.op_name)
        is_mean_decay = isinstance(x, Exprel) and x.order == 1 and is_nonpositive(x.x)
        if (is_mean_decay or isinstance(x, Expm1 | OneMinusExp)) and Exp.exactly(x.args) in present:
            return x.exactly_on((*args, Exp.exactly(args)))
        return x.exactly_on(args)

    for x in walk(*roots):
        done[x] = legal(x)
        if x in labels:
            labels.setdefault(done[x], labels[x])
    return [done[root] for root in roots]
