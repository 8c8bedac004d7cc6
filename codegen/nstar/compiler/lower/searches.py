"""The loops that find an optimum. Each leaves the runtime to choose where to look next."""

from functools import partial

from nstar.compiler import ir
from nstar.compiler.bound.guarded import GuardedSearch
from nstar.compiler.graph.facts import is_costly
from nstar.compiler.graph.nodes import ONE, Add, Label, Mul, Node, Var, holds, terms_of, walk
from nstar.compiler.ir import (
    BOOL,
    COUNT,
    OK,
    REAL,
    Assign,
    Binary,
    Call,
    Comment,
    Do,
    Expr,
    Literal,
    Name,
)
from nstar.compiler.lower.block import Block
from nstar.compiler.lower.legalise import SeriesCall, SeriesField
from nstar.compiler.lower.probes import Caller, Found, Probe, Report, computed, named, probing
from nstar.compiler.lower.requirements import RequiringProbe
from nstar.compiler.lower.roots import by_the_secant
from nstar.compiler.ops.gamma import GammaSum
from nstar.compiler.ops.logic import FALSE, TRUE
from nstar.compiler.ops.loops import Loop
from nstar.compiler.ops.powers import Deficit
from nstar.compiler.stabilise.plans import COUNT_LIMIT, Plan, Search

COUNT_LIMIT_WITH_SUMS = 4096
_WALKED = 16  # counts tried one by one, before the search proper
_STEPPED_GRID = 2**-9
_STRIDE = Literal(3)  # each count is four times the last


def _ranked_by(search: Search) -> list[Node]:
    return [*filter(None, [search.cost]), *search.miss_sides]


def _is_slow(search: Search) -> bool:
    return any(is_costly(part, search.variable) for part in _ranked_by(search))


def count_limit(search: Search) -> int:
    parts = (search.rise, search.fall, *_ranked_by(search))
    has_sums = any(holds(part, Loop, GammaSum, depending_on=search.variable) for part in parts)
    return COUNT_LIMIT_WITH_SUMS if has_sums else COUNT_LIMIT


def plan_count_limit(plan: Plan) -> int:
    """The largest count that the output's function can return; 0 if it returns none."""
    return min((count_limit(x) for x in plan.searches if x.item.is_count), default=0)


def searched(block: Block, guarded: GuardedSearch, caller: Caller) -> Found:
    """Adds the search to the block. One for a first count may return from the C function early."""
    search = guarded.search
    if guarded.goes_by_secant:
        return by_the_secant(block, guarded)
    if search.cost is None and guarded.is_steady:
        return _vouched_first_count(block, guarded, caller)
    probe = (
        RequiringProbe(block, guarded, caller)
        if guarded.misses
        else Probe(block, guarded, caller, is_watched=True)
    )
    if search.cost is None and isinstance(probe, Probe):
        found = _bisected(block, search, probe)
    elif search.item.is_count:
        found = _scanned(block, search, partial(probe.report, stem="scan"))
    else:
        found = _best_time(block, search, partial(probe.report, stem="time"), caller.pair)
    probe.close(block, found.state)
    return found


def count_grid(block: Block, search: Search, is_slow: bool) -> tuple[Expr, str]:
    """The share by which the counts of a scan differ, and why."""
    if search.unimodal is TRUE:
        return _STRIDE, "There is a single optimum, so stride past it and then bisect."
    usual = _STEPPED_GRID if search.is_stepped else 2**-3 if is_slow else 2**-5
    step = Literal(2**-2 if search.is_broad else usual)
    if search.unimodal is FALSE:
        return step, "There may be several optima, so walk a grid and bisect each local minimum."
    note = "Unless there is a single optimum, walk a grid and bisect each local minimum."
    return ir.Choice(_is_unimodal(block, search), _STRIDE, step), note


def _is_unimodal(block: Block, search: Search) -> Expr:
    block.usage.labels.setdefault(search.unimodal, Label("is_unimodal"))
    return computed(block, [search.unimodal])[0]


def _scanned(block: Block, search: Search, report: Report) -> Found:
    """Over a count that may have several optima."""
    is_slow = _is_slow(search)
    step, note = count_grid(block, search, is_slow)
    grid = Literal(search.item.start), Literal(count_limit(search)), step
    block.add(Comment(note))
    state = block.variable("scan", "nstar_scan_t")
    costly = Name(str(is_slow).lower(), BOOL)
    block.add(Do(Call("nstar_scan_begin", (ir.address(state), *grid, costly))))
    probing(block, search, state, report)
    return Found(state, Call("nstar_scan_count", (ir.address(state),), COUNT))


def _best_time(block: Block, search: Search, report: Report, pair: Expr | None) -> Found:
    is_slow = _is_slow(search)
    step: Expr = Literal(_STEPPED_GRID if search.is_stepped else 2**-2 if is_slow else 2**-3)
    note = "There may be several optima, so walk a grid and close in on each local minimum."
    if search.unimodal is TRUE:
        step, note = Literal(0), "There is a single optimum, so no grid is needed."
    elif search.unimodal is not FALSE:
        step = ir.Choice(_is_unimodal(block, search), Literal(0), step)
        note = "Unless there is a single optimum, walk a grid and close in on each local minimum."
    first, *others = computed(block, time_scales(search))
    block.add(Comment(note))
    state = block.variable("search", "nstar_time_search_t")
    block.add(Do(Call("nstar_time_begin", (ir.address(state), first, step))))
    block.add(*(Do(Call("nstar_time_include", (ir.address(state), scale))) for scale in others))
    if pair:
        block.add(Do(Call("nstar_pair_aim", (pair, ir.address(state)))))
    probing(block, search, state, report)
    at = ir.member(state, "at")
    if search.side.is_odds:
        return Found(state, Call("nstar_from_odds", (at,)))
    return Found(state, at if search.side.sign > 0 else ir.Prefix("-", at))


def time_scales(search: Search) -> list[Node]:
    """Those that the search needs: a single optimum needs only a place to start."""
    return list(search.scales[:1] if search.unimodal is TRUE else search.scales)


def _vouched_first_count(block: Block, guarded: GuardedSearch, caller: Caller) -> Found:
    search, is_sure = guarded.search, guarded.threshold.is_sure
    probe = Probe(block, guarded, caller, is_watched=False)
    wide = caller.fallbacks.first_count(guarded) if guarded.threshold.wide else None
    again = wide and ir.Return(wide.call(caller.arguments, Name("out")))
    if is_sure is not TRUE:
        doubted = ir.negation(probe.steady_guard(block))
        block.add(ir.If(doubted, [again]) if again else ir.failure(doubted, "ACCURACY"))
    if not search.is_strict and (series := _single_series(probe.values, search)):
        found = _ladder(block, search, probe.values, series)
    else:
        found = _bisected(block, search, probe)
    if again:  # the guard vouches for no count past the limit
        is_never = Binary("==", found.answer, ir.NEVER)
        block.add(ir.If(Binary("&&", Binary("==", found.status, OK), is_never), [again]))
    return found


def _bisected(block: Block, search: Search, probe: Probe) -> Found:
    block.add(Comment())
    state = block.variable("search", "nstar_count_search_t")
    block.add(Do(Call("nstar_count_begin", (ir.address(state), Literal(search.item.start, COUNT)))))
    if probe.is_widened:
        block.add(Assign(ir.member(state, "tries_never", BOOL), ir.TRUE))
    probing(block, search, state, partial(probe.report, stem="count"))
    return Found(state, ir.member(state, "count", COUNT))


def _shift(series: Node, variable: Node) -> int | None:
    """k, if the series has n - k terms."""
    terms = {term: c for c, term in terms_of(series.args[2])}
    return (
        int(-terms.get(ONE, 0))
        if terms.get(variable) == 1 and terms.keys() <= {variable, ONE}
        else None
    )


def _single_series(sides: list[Node], search: Search) -> Node | None:
    """The one series of a fixed ratio that the sides use, if all else in them is arithmetic."""
    varying = [x for x in walk(*sides) if search.variable in x.variables]
    series = [x for x in varying if isinstance(x, SeriesCall)]
    if len(series) != 1 or search.variable in series[0].args[0].variables:
        return None
    members = {x.member for x in varying if isinstance(x, SeriesField)}
    is_arithmetic = Deficit.op_name not in members and all(
        isinstance(x, Var | Add | Mul | SeriesCall | SeriesField) for x in varying
    )
    shift = _shift(series[0], search.variable)
    is_aligned = shift is not None and shift >= 0 and search.item.start - shift in (0, 1)
    return series[0] if is_arithmetic and is_aligned else None


def _ladder(block: Block, search: Search, sides: list[Node], series: Node) -> Found:
    a, rest = (block.known[arg] for arg in series.args[:2])
    shift, start = _shift(series, search.variable) or 0, search.item.start
    fields = {
        x.member: x for x in walk(*sides) if isinstance(x, SeriesField) and x.args[0] is series
    }

    block.add(Comment("Most answers are small, and a running product reaches them soonest."))
    first: dict[str, Expr] = {"excess": rest, "geometric": Literal(1), "power": a}
    if start == shift:
        first = {"excess": Literal(0), "geometric": Literal(0), "power": Literal(1)}
    running = {
        k: block.variable(k, REAL, v) for k, v in first.items() if k in fields or k == "power"
    }
    if "excess" in running:
        gain = block.variable("gain", REAL, rest if start == shift else Binary("+", rest, rest))
    body = block.nested()
    count = Name(body.namer.fresh("count"), COUNT)
    body.known |= {x: running[kind] for kind, x in fields.items()}
    variable = body.known[search.variable] = body.let(search.item.name, ir.as_real(count))
    body.add(ir.If(Binary(">=", *body.values(sides)), [Assign(ir.OUT, count), ir.Return(OK)]))
    steps: dict[str, Expr] = {"geometric": running["power"]}
    if "excess" in running:  # each term so far gains on the power by as much as that now falls
        steps["excess"] = Binary("*", gain, running["power"])
    body.add(
        *(Assign(running[kind], step, "+=") for kind, step in steps.items() if kind in running)
    )
    body.add(*([Assign(gain, rest, "+=")] if "excess" in running else []))
    body.add(Assign(running["power"], a, "*="))
    block.add(
        ir.For(count, start, start + _WALKED, ir.without_unused(variable, body.statements)),
        Comment(),
    )

    state = block.variable("ladder", "nstar_ladder_t")
    block.add(Do(Call("nstar_ladder_begin", (ir.address(state), a, rest))))
    at, power, excess = (ir.member(state, path) for path in ("at", "run->power", "run->excess"))

    def report(body: Block, state: Name) -> Expr:
        for kind, x in fields.items():
            whole = Binary("+", excess, Binary("*", at, power))
            body.known[x] = (
                body.let("sum", whole) if kind == "geometric" else ir.member(state, f"run->{kind}")
            )
        return Call(
            "nstar_ladder_next", (ir.address(state), *named(body, body.values(sides))), BOOL
        )

    probing(block, search, state, report, shift)
    return Found(
        state, Call("nstar_ladder_count", (ir.address(state), Literal(shift, COUNT)), COUNT)
    )
