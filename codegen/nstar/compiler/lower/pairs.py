"""The search for a pair: the runtime scans the counts, and a helper finds the time for each."""

from nstar.compiler import ir
from nstar.compiler.graph.nodes import walk
from nstar.compiler.ir import BOOL, COUNT, Assign, Call, Comment, Do, Expr, If, Literal, Name
from nstar.compiler.lower.block import Block
from nstar.compiler.lower.probes import Found, computed, named
from nstar.compiler.lower.searches import count_grid, count_limit
from nstar.compiler.stabilise.plans import Search

PAIR_TYPE = "nstar_pair_t"


def scanned_pairs(
    block: Block, by_count: Search, by_time: Search, helper: str, passed: list[Expr]
) -> tuple[Found, Expr]:
    """The count and the time. `helper` takes what is `passed`, and then the state."""
    step, note = count_grid(block, by_count, is_slow=True)
    block.add(Comment(note))
    state = block.variable("pair", PAIR_TYPE)
    ends = map(Literal, (by_count.item.start, count_limit(by_count)))
    block.add(Do(Call("nstar_pair_begin", (ir.address(state), *ends, step))))
    running = block.variable("is_searching", BOOL, ir.TRUE)

    weighing = block.nested()
    sides = _sides(weighing, state, by_count, by_time)
    weighing.add(Assign(running, Call("nstar_pair_weigh", (ir.address(state), *sides), BOOL)))
    searching = Assign(running, Call(helper, (*passed, ir.address(state)), BOOL))
    is_weighed = ir.member(state, "needs_threshold", BOOL)
    block.add(ir.While(running, [If(is_weighed, weighing.statements, [searching])]))
    count = Call("nstar_scan_count", (ir.address(ir.member(state, "scan")),), COUNT)
    return Found(state, count), ir.member(state, "time")


def _sides(block: Block, state: Name, by_count: Search, by_time: Search) -> list[Expr]:
    """The threshold holds the time still, which a requirement may not allow."""
    if by_time.requirements:
        return [ir.member(state, "last_cost"), ir.member(state, "cost")]
    sides = [by_count.rise, by_count.fall]
    for search, member in ((by_count, "count"), (by_time, "time")):
        if search.variable in walk(*sides):
            name = search.variable.declared.name
            block.known[search.variable] = block.let(name, ir.member(state, member))
    return named(block, computed(block, sides))
