"""One probe of a search: its values, its guard, and its report to the runtime."""

from collections.abc import Callable, Sized
from dataclasses import dataclass
from functools import partial, reduce
from itertools import islice

from nstar.compiler import ir
from nstar.compiler.bound.guarded import GuardedSearch
from nstar.compiler.graph.nodes import ZERO, Label, Node, Var, walk
from nstar.compiler.ir import (
    BOOL,
    COUNT,
    REAL,
    STATUS,
    Assign,
    Binary,
    Call,
    Do,
    Expr,
    Literal,
    Name,
)
from nstar.compiler.lower.block import Block
from nstar.compiler.lower.fallbacks import (
    FULL_TANK,
    Fallbacks,
    as_strict,
    burns_fuel,
    failure_if_spent,
)
from nstar.compiler.lower.leaps import Leaps, leap_marks
from nstar.compiler.lower.legalise import legalised
from nstar.compiler.lower.settling import fading_series
from nstar.compiler.ops.logic import TRUE
from nstar.compiler.ops.loops import Loop
from nstar.compiler.stabilise.plans import Search

_VALUE_NAMES = "rise", "fall", "cost"
_KNOWN = "If this much is sure, the retry need not compute it again."


@dataclass(frozen=True)
class Caller:
    """What a search needs of the function that it stands in."""

    fallbacks: Fallbacks
    arguments: dict[Var, Expr]  # as they came
    pair: Expr | None = None  # the state of the search that this one serves


Report = Callable[[Block, Name], Expr]  # evaluates a probe, and tells the search in this state


@dataclass(frozen=True)
class Found:
    """How to read a finished search."""

    state: Name
    answer: Expr

    @property
    def status(self) -> Name:
        return ir.member(self.state, "status", STATUS)


def probing(block: Block, search: Search, state: Name, report: Report, shift: int = 0) -> None:
    """Evaluates wherever the search stands, and reports back, until it has its answer."""
    running = block.variable("is_searching", BOOL, ir.TRUE)
    body = block.nested()
    at: Expr = ir.member(state, "at")
    variable = body.let(
        search.variable.declared.name, Binary("+", at, Literal(shift)) if shift else at
    )
    body.known[search.variable] = variable
    goes_on = report(body, state)
    body.add(Assign(running, goes_on))
    block.add(ir.While(running, ir.without_unused(variable, body.statements)))


def computed(block: Block, roots: list[Node]) -> list[Expr]:
    legal = legalised(roots, block.usage.labels)
    block.usage.count(legal)
    return block.values(legal)


def prepared(
    block: Block, roots: list[Node], varying: list[Node], guards: list[Node]
) -> list[Node]:
    """Legalises a loop's values, and computes ahead of it all that does not vary."""
    legal = legalised([*roots, *guards], block.usage.labels)
    for root, name in zip(legal[: len(roots)], _VALUE_NAMES, strict=False):
        block.usage.preferred_names.setdefault(root, name)
    block.usage.count(legal[: len(roots)], legal[len(roots) :])
    block.hoist(legal, varying)
    if len(varying) == 1:
        block.carry(legal, *varying)
    return legal


def named(block: Block, values: list[Expr]) -> list[Expr]:
    pairs = zip(_VALUE_NAMES, values, strict=False)
    return [value if ir.size(value) == 1 else block.let(name, value) for name, value in pairs]


def _cut(nodes: list[Node], *like: Sized) -> list[list[Node]]:
    """Into parts as long as these."""
    rest = iter(nodes)
    return [list(islice(rest, len(part))) for part in like]


class Probe:
    """Making one computes, in the block ahead of the search, all that the probes share."""

    def __init__(
        self, block: Block, guarded: GuardedSearch, caller: Caller, is_watched: bool
    ) -> None:
        """A search that is not watched has been vouched for as a whole."""
        self._guarded, self._caller, search = guarded, caller, guarded.search
        self._is_watched = is_watched
        self.is_widened = is_watched and bool(guarded.threshold.wide)
        guards = {
            "is_threshold_sure": guarded.threshold.is_sure,
            "is_cost_sure": guarded.cost.is_sure,
        }
        if not self.is_widened:
            guards = {"is_sure": guarded.threshold.is_sure}
        for name, guard in guards.items():
            block.usage.labels.setdefault(guard, Label(name))
        values = [search.rise, search.fall, *filter(None, [search.cost])]
        floor = [search.floor] * (search.floor is not ZERO)
        marks = leap_marks(block, guarded)
        given = dict(guarded.cost.given)
        others = [*guards.values(), *floor, *marks, *given.values()]
        roots = prepared(block, values, [search.variable], others)
        parts = _cut(roots, values, guards, floor, marks, given)
        self.values, self._guards, self._floor, marks, totals = parts
        self._given = dict(zip(given, totals, strict=True))
        block.usage.labels |= {x: Label(v.declared.name, _KNOWN) for v, x in self._given.items()}
        self._leaps = (
            Leaps(block, search.bends, values[:2], marks) if marks and search.bends else None
        )
        has_fuel = self.is_widened and burns_fuel(guarded)
        self._fuel = [block.variable("fuel", COUNT, FULL_TANK)] if has_fuel else []
        self._passed: Expr | None = None
        if has_fuel and guarded.cost.wide and not guarded.misses:
            self._passed = ir.address(block.variable("passed", "nstar_passed_t"))
            block.add(Do(Call("nstar_pass_begin", (self._passed,))))

    def close(self, block: Block, state: Name) -> None:
        """After the search."""
        status = ir.member(state, "status", STATUS)
        block.add(*(failure_if_spent(fuel, status) for fuel in self._fuel))

    def steady_guard(self, block: Block) -> Expr:
        return block.known[self._guards[0]]

    def report(self, body: Block, state: Name, stem: str) -> Expr:
        """The call that tells the search `stem` what was found, and says whether to go on."""
        found = body.values([*self.values, *self._guards])
        values, guards = named(body, found[: len(self.values)]), found[len(self.values) :]
        is_passed = body.variable("is_passed", BOOL, Name("false", BOOL)) if self._passed else None
        goes_on = self._reported(body, state, stem, values, guards, is_passed)
        if is_passed:
            goes_on = Binary("||", is_passed, goes_on)
        if not self._floor:
            return goes_on
        here = ir.address(state), body.known[self._guarded.search.variable]
        least = body.values(self._floor)
        goes_on = body.let("goes_on", goes_on)
        return Binary("&&", goes_on, Call(f"nstar_{stem}_goes_on", (*here, *least), BOOL))

    def _reported(
        self,
        body: Block,
        state: Name,
        stem: str,
        values: list[Expr],
        guards: list[Expr],
        is_passed: Name | None,
    ) -> Expr:
        rise, fall, *costs = values
        if self._leaps:
            is_sure = None if self._guards[0] is TRUE else guards[0]
            self._leaps.survey(body, state, stem, [rise, fall], is_sure)
        if self.is_widened:
            slope, costs = self._mended(body, state, values, guards, is_passed=is_passed)
            rise, fall = slope, Literal(0)
        else:
            slope = Call("nstar_slope", (rise, fall))
            if self._is_watched and self._guards != [TRUE]:
                body.add(Assign(ir.member(state, "is_sure", BOOL), guards[0]))
        if self._leaps:
            return self._leaps.report(state, stem, slope, *costs)
        if self.is_widened and costs:
            return Call(f"nstar_{stem}_take", (ir.address(state), slope, *costs), BOOL)
        fall = as_strict(self._guarded, rise, fall)
        return Call(f"nstar_{stem}_next", (ir.address(state), rise, fall, *costs), BOOL)

    def measured(self, body: Block, state: Name) -> tuple[Expr, list[Expr]]:
        """The slope and any cost, for a probe of several parts. A doubt clears `is_sure`."""
        found = body.values([*self.values, *self._guards])
        values, guards = named(body, found[: len(self.values)]), found[len(self.values) :]
        if self.is_widened:
            return self._mended(body, state, values, guards, is_alone=False)
        if self._guards != [TRUE]:
            is_sure = ir.member(state, "is_sure", BOOL)
            body.add(Assign(is_sure, Binary("&&", is_sure, guards[0])))
        rise, fall, *costs = values
        if costs:
            return Call("nstar_slope", (rise, fall)), costs
        return body.let("miss", Call("nstar_miss", (rise, fall))), []

    def _mended(
        self,
        body: Block,
        state: Name,
        values: list[Expr],
        guards: list[Expr],
        is_alone: bool = True,
        is_passed: Name | None = None,
    ) -> tuple[Expr, list[Expr]]:
        """The slope and any cost, from wide arithmetic where their guards fail."""
        guarded, fallbacks, (rise, fall, *costs) = self._guarded, self._caller.fallbacks, values
        is_sure = ir.member(state, "is_sure", BOOL)
        at = body.known[guarded.search.variable]
        known = self._caller.arguments | {guarded.search.variable: at}
        is_finite = Call("nstar_is_finite", (at,), BOOL)
        first: Expr = Call("nstar_slope", (rise, fall)) if costs else Binary("-", rise, fall)
        if guarded.search.is_requirement:
            first = Call("nstar_miss", (rise, fall))
        slope = body.variable("miss" if guarded.search.is_requirement else "slope", REAL, first)
        ranks = [body.variable("rank", REAL, cost) for cost in costs]
        body.add(*[Assign(is_sure, ir.TRUE)] * is_alone)

        reports = [ir.address(x) for x in (is_sure, *self._fuel)]
        again: list[ir.Statement] = [
            Do(fallbacks.slope(guarded).call(known, ir.address(slope), *reports))
        ]
        if not guarded.cost.wide:
            again += (Assign(rank, Call("nstar_shortfall", (slope,))) for rank in ranks)
        elif self._guards[1] is not TRUE:
            retry = body.nested()
            known |= zip(self._given, retry.values(list(self._given.values())), strict=True)
            retry.add(Do(fallbacks.cost(guarded).call(known, ir.address(ranks[0]), *reports)))
            endless = [
                ir.negation(Call("nstar_diverges", (body.known[x], at), BOOL))
                for x in walk(self.values[2])
                if isinstance(x, Loop) and fading_series(x) and x in body.known
            ]
            is_needed = reduce(partial(Binary, "&&"), endless, ir.negation(guards[1]))
            body.add(ir.If(is_needed, retry.statements))
        if is_passed and self._passed:
            stem = "scan" if guarded.search.item.is_count else "time"
            passes = Call(f"nstar_{stem}_passes", (ir.address(state), self._passed, *ranks), BOOL)
            again = [Assign(is_passed, passes), ir.If(ir.negation(is_passed), again)]
        if guarded.cost.wide and not guarded.search.item.is_count:
            size = Binary("+", *(Call("nstar_abs", (side,)) for side in (rise, fall)))
            coasts = Call(
                "nstar_time_coasts", (ir.address(state), size, ranks[0], ir.address(slope)), BOOL
            )
            again = [ir.If(ir.negation(coasts), again)]
        # At infinity, a search by cost has no use for a slope, and a first count needs its limit.
        doubted = ir.negation(guards[0])
        if costs:
            body.add(ir.If(Binary("&&", doubted, is_finite), again))
        else:
            body.add(ir.If(Binary("||", doubted, ir.negation(is_finite)), again))
        return slope, list(ranks)
