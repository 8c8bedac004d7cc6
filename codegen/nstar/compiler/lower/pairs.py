"""The search for a pair: the runtime scans the counts, and a helper finds the time for each."""

from nstar.compiler import ir
from nstar.compiler.bound.guarded import GuardedSearch
from nstar.compiler.graph.nodes import walk
from nstar.compiler.ir import BOOL, COUNT, Assign, Call, Comment, Do, Expr, If, Literal, Name
from nstar.compiler.lower.block import IS_SURE, Block
from nstar.compiler.lower.probes import Found, computed, named, prepared
from nstar.compiler.lower.searches import count_grid, count_limit
from nstar.compiler.ops.logic import FALSE, TRUE
from nstar.compiler.stabilise.plans import Search

PAIR_TYPE = "nstar_pair_t"


def scanned_pairs(
    block: Block, counts: GuardedSearch, by_time: Search, helper: str, passed: list[Expr]
) -> tuple[Found, Expr]:
    """The count and the time. `helper` takes what is `passed`, and then the state."""
    by_count = counts.search
    step, note = count_grid(block, by_count, is_slow=True)
    block.add(Comment(note))
    state = block.variable("pair", PAIR_TYPE)
    ends = map(Literal, (by_count.item.start, count_limit(by_count)))
    block.add(Do(Call("nstar_pair_begin", (ir.address(state), *ends, step))))
    if counts.threshold.is_sure is FALSE:
        block.add(Comment("No threshold applies to the counts, so their costs decide."))
        block.add(Assign(ir.member(state, "has_threshold", BOOL), Name("false", BOOL)))
    running = block.variable("is_searching", BOOL, ir.TRUE)

    weighing = block.nested()
    slope = _slope(weighing, state, counts, by_time)
    weighing.add(Assign(running, Call("nstar_pair_weigh", (ir.address(state), slope), BOOL)))
    searching = Assign(running, Call(helper, (*passed, ir.address(state)), BOOL))
    is_weighed = ir.member(state, "needs_threshold", BOOL)
    block.add(ir.While(running, [If(is_weighed, weighing.statements, [searching])]))
    count = Call("nstar_scan_count", (ir.address(ir.member(state, "scan")),), COUNT)
    return Found(state, count), ir.member(state, "time")


def _slope(block: Block, state: Name, counts: GuardedSearch, by_time: Search) -> Expr:
    """Of the threshold over the counts, or NaN where that is in doubt."""
    by_count, guard, is_at_zero = counts.search, counts.threshold.is_sure, by_time.is_at_zero
    sides = [] if guard is FALSE else [by_count.rise, by_count.fall]
    for search, member in ((by_count, "count"), (by_time, "time")):
        if search.variable in walk(*sides, guard, is_at_zero):
            name = search.variable.declared.name
            block.known[search.variable] = block.let(name, ir.member(state, member))
    slope: Expr = Call("nstar_nan")
    if sides:
        block.usage.labels.setdefault(guard, IS_SURE)
        *values, is_sure = block.values(prepared(block, sides, [], [guard]))
        known = Call("nstar_slope", tuple(named(block, values)))
        slope = known if guard is TRUE else ir.Choice(is_sure, known, slope)
    if is_at_zero is FALSE:
        return slope
    return ir.Choice(computed(block, [is_at_zero])[0], Literal(0), block.let("slope", slope))
