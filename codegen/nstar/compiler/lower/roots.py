"""An optimal time that needs no walk: it has a closed form, or a threshold that turns just once."""

from nstar.compiler import ir
from nstar.compiler.bound.guarded import GuardedSearch, GuardedSolution
from nstar.compiler.graph.nodes import ONE, Label
from nstar.compiler.ir import BOOL, OK, OUT, Assign, Call, Comment, Do, Expr, Literal, Name, Return
from nstar.compiler.lower.block import IS_SURE, Block
from nstar.compiler.lower.legalise import legalised
from nstar.compiler.lower.probes import Found, computed, named, prepared, probing
from nstar.compiler.ops.logic import FALSE, TRUE
from nstar.compiler.rules.solving import Guess


def add_closed_form(block: Block, guarded: GuardedSolution, name: str, needs_to_hold: bool) -> None:
    """The whole function. If a requirement is missed from the start, there is no answer."""
    solution, labels = guarded.solution, block.usage.labels
    labels.setdefault(guarded.is_sure, IS_SURE)
    labels.setdefault(solution.value, Label(name, "The threshold, solved."))
    roots = [solution.is_never, solution.is_at_once, solution.value]
    guards = [guarded.are_cases_sure, guarded.is_sure]
    is_never, is_at_once, value, are_cases_sure, is_sure = legalised([*roots, *guards], labels)
    block.usage.count([is_never, is_at_once, value], [are_cases_sure, is_sure])
    if are_cases_sure is not TRUE:
        block.add(ir.failure(ir.negation(*block.values([are_cases_sure])), "ACCURACY"))
    if is_never is not FALSE:
        block.add(ir.If(block.values([is_never])[0], _answer(Call("nstar_never"))))
    if is_at_once is not FALSE:
        (holds,) = block.values([is_at_once])
        block.add(
            ir.failure(holds, "INFEASIBLE") if needs_to_hold else ir.If(holds, _answer(Literal(0)))
        )
    result, guard = block.values([value, is_sure])
    result = result if isinstance(result, Name) else block.let(name, result)
    block.add(Comment(), ir.failure(ir.negation(Call("nstar_is_finite", (result,), BOOL)), "RANGE"))
    if is_sure is not TRUE:
        block.add(ir.failure(ir.negation(guard), "ACCURACY"))
    block.add(*_answer(result))


def _answer(value: Expr) -> list[ir.Statement]:
    return [Assign(OUT, value), Return(OK)]


def by_the_secant(block: Block, guarded: GuardedSearch) -> Found:
    search, is_sure = guarded.search, guarded.threshold.is_sure
    block.usage.labels.setdefault(is_sure, Label("is_sure"))
    guess = search.guess or Guess(search.scales[0], ONE)
    if search.guess:
        about = "Where the leading terms of the two sides meet."
        block.usage.labels.setdefault(guess.value, Label("guess", about))
        block.usage.preferred_names.setdefault(guess.steepness, "steepness")
    values = [search.rise, search.fall, *filter(None, [search.cost])]
    roots = prepared(block, values, [search.variable], [is_sure])
    start = computed(block, [guess.value, guess.steepness, search.scales[0]])
    block.add(Comment("The threshold turns only once, so the secant finds where."))
    state = block.variable("root", "nstar_root_t")
    block.add(Do(Call("nstar_root_begin", (ir.address(state), *start))))

    def report(body: Block, state: Name) -> Expr:
        *found, guard = body.values(roots)
        ending = "_or_never" if search.cost else "" if guarded.is_an_optimum else "_if_any"
        return Call(
            f"nstar_root{ending}_next", (ir.address(state), *named(body, found), guard), BOOL
        )

    probing(block, search, state, report)
    return Found(state, ir.member(state, "at"))
