"""The probes of a search whose answer must meet requirements.

Where one is missed, the cost is NSTAR_UNMET and the slope is that of the miss. The edge of what is
allowed is then a dip like any other.
"""

from nstar.compiler import ir
from nstar.compiler.bound.guarded import GuardedSearch
from nstar.compiler.graph.nodes import ONE, ZERO, Node
from nstar.compiler.ir import BOOL, REAL, STATUS, Assign, Binary, Call, Expr, Literal, Name
from nstar.compiler.lower.block import Block
from nstar.compiler.lower.probes import Caller, Probe, prepared

_Sides = list[Node] | None


class RequiringProbe:
    def __init__(self, block: Block, guarded: GuardedSearch, caller: Caller) -> None:
        search = self._search = guarded.search
        self._misses = [Probe(block, miss, caller, is_watched=True) for miss in guarded.misses]
        self._growths: list[_Sides] = [
            None if x.grows is None else self._growth(block, x.grows) for x in search.requirements
        ]
        self._objective = Probe(block, guarded, caller, is_watched=True)
        self._is_met = block.variable("has_met", BOOL, Name("false", BOOL))

    def _growth(self, block: Block, sides: tuple[Node, Node]) -> list[Node]:
        if ZERO in sides:
            return [ZERO, ONE] if sides[0] is ZERO else [ONE, ZERO]
        return prepared(block, list(sides), [self._search.variable], [])

    def report(self, body: Block, state: Name, stem: str) -> Expr:
        slope = body.variable("slope", REAL)
        cost = body.variable("cost_or_miss", REAL)
        body.add(Assign(ir.member(state, "is_sure", BOOL), ir.TRUE))
        self._judge(body, state, [slope, cost], 0, None)
        return Call(f"nstar_{stem}_take", (ir.address(state), slope, cost), BOOL)

    def close(self, block: Block, state: Name) -> None:
        status = ir.member(state, "status", STATUS)
        verdict = (status, ir.member(state, "cost"), self._is_met)
        block.add(Assign(status, Call("nstar_required", verdict, STATUS)))
        for probe in (*self._misses, self._objective):
            probe.close(block, state)

    def _judge(
        self, body: Block, state: Name, results: list[Name], index: int, last_miss: Expr | None
    ) -> None:
        """Each requirement in turn, and within the last of them the objective."""
        if index == len(self._misses):
            slope, (cost,) = self._objective_at(body, state, last_miss)
            body.add(*map(Assign, results, (slope, cost)), Assign(self._is_met, ir.TRUE))
            return
        miss, _ = self._misses[index].measured(body, state)
        met, missed = body.nested(), body.nested()
        self._judge(met, state, results, index + 1, miss)
        steering = self._steering(missed, index, miss)
        missed.add(*map(Assign, results, (steering, Call("nstar_unmet", (miss,)))))
        is_strict = self._search.requirements[index].miss.is_strict
        test = Binary("<" if is_strict else "<=", miss, Literal(0))
        body.add(ir.If(test, met.statements, missed.statements))

    def _objective_at(self, body: Block, state: Name, miss: Expr | None) -> tuple[Expr, list[Expr]]:
        search = self._search
        if {search.rise, search.fall} != {ZERO, ONE}:
            return self._objective.measured(body, state)
        costs = body.values(self._objective.values[2:])
        # What is left of the allowance leads a secant to the edge.
        if search.rise is ZERO and len(self._misses) == 1 and not search.item.is_count and miss:
            return Call("nstar_slack", (miss,)), costs
        return Literal(1 if search.rise is ONE else -1), costs

    def _steering(self, body: Block, index: int, miss: Expr) -> Expr:
        growth, shrinking = self._growths[index], Call("nstar_slack", (ir.Prefix("-", miss),))
        if growth is None:  # with no slope to go by, an edge shows in the cost alone
            return miss
        if growth[0] is ZERO:
            return shrinking
        if growth[1] is ZERO:
            return miss
        return ir.Choice(Binary("<", *body.values(growth)), shrinking, miss)
