"""The search for a pair: the runtime scans the counts, and a helper finds the time for each."""

from nstar.compiler import ir
from nstar.compiler.bound.guarded import GuardedSearch
from nstar.compiler.graph.nodes import walk
from nstar.compiler.ir import (
    BOOL,
    COUNT,
    REAL,
    Assign,
    Binary,
    Call,
    Comment,
    Do,
    Expr,
    If,
    Literal,
    Name,
)
from nstar.compiler.lower.block import IS_SURE, Block
from nstar.compiler.lower.probes import Caller, Found, computed, named, prepared
from nstar.compiler.lower.searches import count_grid, count_limit
from nstar.compiler.ops.logic import FALSE, TRUE
from nstar.compiler.stabilise.plans import Search

PAIR_TYPE = "nstar_pair_t"


def scanned_pairs(
    block: Block, counts: GuardedSearch, by_time: Search, helper: str, caller: Caller
) -> tuple[Found, Expr]:
    """The count and the time. `helper` takes the function's own arguments, and then the state."""
    by_count = counts.search
    step, note = count_grid(block, by_count, is_slow=True)
    block.add(Comment(note))
    state = block.variable("pair", PAIR_TYPE)
    ends = map(Literal, (by_count.item.start, count_limit(by_count)))
    block.add(Do(Call("nstar_pair_begin", (ir.address(state), *ends, step))))
    options = {"is_broad": by_count.is_broad, "can_compare": counts.rivals}
    block.add(*(Assign(ir.member(state, name, BOOL), ir.TRUE) for name in options if options[name]))
    running = block.variable("is_searching", BOOL, ir.TRUE)

    def if_it_needs(what: str, then: list[ir.Statement], otherwise: list[ir.Statement]) -> If:
        needs = ir.member(state, "needs", COUNT)
        return If(Binary("==", needs, Name(f"NSTAR_NEEDS_{what}", COUNT)), then, otherwise)

    def weighed(inner: Block, slope: Expr) -> list[ir.Statement]:
        inner.add(Assign(running, Call("nstar_pair_weigh", (ir.address(state), slope), BOOL)))
        return inner.statements

    inner = block.nested()
    weighing = weighed(inner, _slope(inner, state, counts, by_time))
    if counts.rivals:
        inner = block.nested()
        comparing = weighed(inner, _compared(inner, state, counts, by_time, caller))
        weighing = [if_it_needs("THRESHOLD", weighing, comparing)]
    passed = (Name("params"), *caller.arguments.values(), ir.address(state))
    searching = Assign(running, Call(helper, passed, BOOL))
    block.add(ir.While(running, [if_it_needs("TIME", [searching], weighing)]))
    count = Call("nstar_scan_count", (ir.address(ir.member(state, "scan")),), COUNT)
    return Found(state, count), ir.member(state, "time")


def _compared(
    block: Block, state: Name, counts: GuardedSearch, by_time: Search, caller: Caller
) -> Expr:
    assert counts.rivals
    members = {
        counts.search.variable: "count",
        by_time.variable: "time",
        counts.rivals.next_time: "last_time",
    }
    known = caller.arguments | {v: ir.member(state, name) for v, name in members.items()}
    note = "This count and the next cost too nearly the same for a real to tell."
    change = block.variable("change", REAL, Call("nstar_nan"), note)
    block.add(Do(caller.fallbacks.comparison(counts.rivals).call(known, ir.address(change))))
    return change


def _slope(block: Block, state: Name, counts: GuardedSearch, by_time: Search) -> Expr:
    """Of the threshold over the counts, or NaN where that is in doubt."""
    by_count, guard, is_at_zero = counts.search, counts.threshold.is_sure, by_time.is_at_zero
    sides = [] if guard is FALSE else [by_count.rise, by_count.fall]
    for search, member in ((by_count, "count"), (by_time, "time")):
        if search.variable in walk(*sides, guard, is_at_zero):
            name = search.variable.declared.name
            block.known[search.variable] = block.let(name, ir.member(state, member))
    slope: Expr = Call("nstar_nan")
    if not sides:
        block.add(Comment("No threshold applies to the counts, so their costs decide."))
    else:
        block.usage.labels.setdefault(guard, IS_SURE)
        *values, is_sure = block.values(prepared(block, sides, [], [guard]))
        known = Call("nstar_slope", tuple(named(block, values)))
        slope = known if guard is TRUE else ir.Choice(is_sure, known, slope)
    if is_at_zero is FALSE:
        return slope
    return ir.Choice(computed(block, [is_at_zero])[0], Literal(0), block.let("slope", slope))
