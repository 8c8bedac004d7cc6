"""Each output as a whole C function: its checks, its work, and its result."""

from collections.abc import Iterable
from functools import reduce

from nstar.compiler import ir
from nstar.compiler.bound.guarded import GuardedPlan
from nstar.compiler.bound.traits import all_of
from nstar.compiler.derive.translate import input_node
from nstar.compiler.graph.nodes import (
    Labels,
    Node,
    Var,
    walk,
)
from nstar.compiler.ir import (
    BOOL,
    COUNT,
    OK,
    STATUS,
    Assign,
    Binary,
    Call,
    Comment,
    Expr,
    Function,
    If,
    Literal,
    Name,
    Return,
)
from nstar.compiler.lower.block import IS_SURE, Block, Usage
from nstar.compiler.lower.fallbacks import Fallbacks
from nstar.compiler.lower.interface import Interface, c_type
from nstar.compiler.lower.legalise import legalised
from nstar.compiler.lower.names import Namer
from nstar.compiler.lower.pairs import PAIR_TYPE, scanned_pairs
from nstar.compiler.lower.probes import Caller, Found, computed
from nstar.compiler.lower.roots import add_closed_form
from nstar.compiler.lower.searches import searched, time_scales
from nstar.compiler.ops.levels import LevelsAt
from nstar.compiler.ops.logic import FALSE, TRUE
from nstar.language.definition import Definition
from nstar.language.inputs import Input


def _any(conditions: Iterable[Expr]) -> Expr:
    return reduce(lambda a, b: Binary("||", a, b), conditions)


def _refusals(item: Input, value: Name) -> list[Expr]:
    """The conditions under which a value is outside its domain."""
    if item.is_count:
        too_low = [Binary("<", value, Literal(item.start, COUNT))] * (item.start > 0)
        return [*too_low, *[Binary("==", value, ir.NEVER)] * (not item.allow_never)]
    refused = ir.negation(Call(item.c_test, (value,), BOOL))
    return [
        Binary("&&", refused, ir.negation(Call("nstar_is_zero", (value,), BOOL)))
        if item.allow_zero
        else refused
    ]


def _real_of_input(item: Input, value: Name) -> Expr:
    if not item.is_count:
        return value
    real = ir.as_real(value)
    if item.allow_never:
        return ir.Choice(Binary("==", value, ir.NEVER), Call("nstar_never"), real)
    return real


class Lowering:
    def __init__(self, model: Definition, labels: Labels) -> None:
        self._model, self._labels = model, labels
        self.interface = Interface(model)
        self.fallbacks: list[Function] = []  # of all the outputs so far
        self._static_names = Namer()
        self._fields = {
            i: Name(f"params->{self.interface.fields[i.name]}", c_type(i)) for i in model.parameters
        }

    def refuser(self) -> Function:
        names = self.interface
        body: list[ir.Statement] = [
            If(_any(tests), [Return(Name(names.constants[item.name]))])
            for item, value in self._fields.items()
            if (tests := _refusals(item, value))
        ]
        body = body or [ir.Do(ir.Prefix("(void)", Name("params")))]
        arguments = [f"const {names.params_type} *params"]
        return Function(
            names.param_type, names.refuser, arguments, [*body, Return(Name(names.accepted))]
        )

    def functions(self, plan: GuardedPlan) -> list[Function]:
        """The output's function, after any helper of its own."""
        output, names = plan.plan.output, self.interface
        block = self._block(plan)
        self._check_inputs(block, plan)
        self._bind_arguments(block, plan, _roots(plan))
        arguments: dict[Var, Expr] = {
            input_node(self._model, i): self._argument(i) for i in output.arguments
        }
        caller = Caller(Fallbacks(self._model, plan, self._labels, self._static_names), arguments)
        helpers = []
        if plan.value is not None:
            _measure(block, plan, caller)
        else:
            if plan.where is not TRUE:
                block.add(ir.failure(ir.negation(*computed(block, [plan.where])), "DOMAIN"))
            if plan.solved:
                add_closed_form(block, plan.solved, output.over[0].name, bool(output.requirements))
            elif len(plan.searches) > 1:
                helpers.append(self._pair(block, plan, caller))
            else:
                found = searched(block, plan.searches[0], caller)
                if plan.below_zero:
                    found = _better_side(block, found, searched(block, plan.below_zero, caller))
                block.add(
                    If(Binary("==", found.status, OK), [Assign(ir.OUT, found.answer)]),
                    Return(found.status),
                )
        self.fallbacks += caller.fallbacks.functions
        main = Function(
            STATUS, names.functions[output.name], names.argument_list(output), block.statements
        )
        return [*helpers, main]

    def _block(self, plan: GuardedPlan) -> Block:
        taken = [
            "params",
            "out",
            *(self.interface.arguments[item.name] for item in plan.plan.output.arguments),
        ]
        known: dict[Node, Expr] = {
            input_node(self._model, item): _real_of_input(item, v)
            for item, v in self._fields.items()
        }
        return Block(Usage(dict(self._labels)), Namer(taken), known)

    def _argument(self, item: Input) -> Name:
        return Name(self.interface.arguments[item.name], c_type(item))

    def _check_inputs(self, block: Block, plan: GuardedPlan) -> None:
        names = self.interface
        pointers = (Binary("==", Name(name, ""), Name("NULL", "")) for name in ("params", "out"))
        refused = Call(names.refuser, (Name("params"),), names.param_type)
        tests = [
            test
            for item in plan.plan.output.arguments
            for test in _refusals(item, self._argument(item))
        ]
        block.add(
            ir.failure(_any(pointers), "NULL"),
            ir.failure(Binary("!=", refused, Name(names.accepted, names.param_type)), "DOMAIN"),
            *([ir.failure(_any(tests), "DOMAIN")] if tests else []),
            Comment(),
        )

    def _bind_arguments(
        self, block: Block, plan: GuardedPlan, roots: list[Node], is_checked: bool = True
    ) -> None:
        # What is within a LevelsAt is for the fallback alone.
        used = set(walk(*roots, into=lambda x: not isinstance(x, LevelsAt)))
        for item in plan.plan.output.arguments:
            variable, value = input_node(self._model, item), self._argument(item)
            if variable not in used:
                if not is_checked or not _refusals(item, value):
                    block.add(ir.Do(ir.Prefix("(void)", value)))
            elif item.is_count:
                block.known[variable] = block.let(f"{value.text}_real", _real_of_input(item, value))
            else:
                block.known[variable] = value

    def _pair(self, block: Block, plan: GuardedPlan, caller: Caller) -> Function:
        """Scans the counts, each at its own best time, which a helper finds."""
        by_count, by_time = (guarded.search for guarded in plan.searches)
        helper = self._best_time(plan, caller)
        found, time = scanned_pairs(block, plan.searches[0], by_time, helper.name, caller)
        fields = (
            Name(f"out->{self.interface.fields[search.item.name]}")
            for search in (by_count, by_time)
        )
        block.add(
            If(Binary("==", found.status, OK), list(map(Assign, fields, (found.answer, time)))),
            Return(found.status),
        )
        return helper

    def _best_time(self, plan: GuardedPlan, caller: Caller) -> Function:
        by_count, by_time = (guarded.search for guarded in plan.searches)
        block, names = self._block(plan), self.interface
        pair = Name(block.namer.fresh("pair"), PAIR_TYPE)
        roots = [
            by_time.rise,
            by_time.fall,
            *filter(None, [by_time.cost]),
            by_time.unimodal,
            *time_scales(by_time),
            *by_time.miss_sides,
        ]
        count = block.let(by_count.item.name, Name(f"{pair.text}->count"))
        block.known[by_count.variable] = count
        if not any(
            input_node(self._model, item) in root.variables
            for item in self._fields
            for root in roots
        ):
            block.add(ir.Do(ir.Prefix("(void)", Name("params"))))
        self._bind_arguments(block, plan, roots, is_checked=False)
        arguments_with_count = caller.arguments | {by_count.variable: count}
        inner = Caller(caller.fallbacks, arguments_with_count, pair)
        found = searched(block, plan.searches[1], inner)
        block.add(Return(Call("nstar_pair_take", (pair, ir.address(found.state)), BOOL)))
        arguments = [*names.argument_list(plan.plan.output)[:-1], f"{PAIR_TYPE} *{pair.text}"]
        name = f"{names.functions[plan.plan.output.name]}_at"
        return Function(f"static {BOOL}", name, arguments, block.statements)


def _roots(plan: GuardedPlan) -> list[Node]:
    """What the output's own function evaluates."""
    roots = [plan.where, *filter(None, [plan.value if plan.guard.is_sure is not FALSE else None])]
    roots += plan.solved.solution if plan.solved else ()
    if len(plan.searches) > 1:
        counts, times = plan.searches
        guard = counts.threshold.is_sure
        sides = [] if guard is FALSE else [counts.search.rise, counts.search.fall]
        return [*roots, *sides, guard, counts.search.unimodal, times.search.is_at_zero]
    for search in (x.search for x in plan.all_searches):
        roots += [search.rise, search.fall, *search.miss_sides, *filter(None, [search.cost])]
        roots += [*([] if search.item.is_count else time_scales(search)), search.unimodal]
    return roots


def _better_side(block: Block, above: Found, below: Found) -> Found:
    """Of a signed variable. The search above 0 takes over the other's outcome, if that counts."""
    takes = Call("nstar_is_better_side", (ir.address(below.state), ir.address(above.state)), BOOL)
    block.add(
        If(
            takes,
            [
                Assign(above.status, below.status),
                Assign(ir.member(above.state, "at"), below.answer),
            ],
        )
    )
    return above


def _measure(block: Block, plan: GuardedPlan, caller: Caller) -> None:
    assert plan.value is not None
    wide = caller.fallbacks.value() if plan.guard.wide else None
    again = wide and Return(wide.call(caller.arguments, Name("out")))
    is_sure = all_of([plan.guard.is_sure, plan.where_guard.is_sure])
    block.usage.labels.setdefault(is_sure, IS_SURE)
    where, value, where_is_sure, is_sure = legalised(
        [plan.where, plan.value, plan.where_guard.is_sure, is_sure], block.usage.labels
    )
    block.usage.preferred_names.setdefault(value, "result")
    block.usage.count(
        [where, value, value], [where_is_sure] * bool(plan.where_guard.wide) + [is_sure]
    )
    if where is not TRUE:
        inside, *sure = block.values([where, *[where_is_sure] * bool(plan.where_guard.wide)])
        outside = reduce(lambda a, b: Binary("&&", a, b), sure, ir.negation(inside))
        block.add(ir.failure(outside, "DOMAIN"))
    if again and is_sure is FALSE:
        block.add(Comment("No form of this keeps its digits in a real."), again)
        return
    result, guard = block.values([value, is_sure])
    result = result if isinstance(result, Name) else block.let("result", result)
    is_lost = ir.negation(Call("nstar_is_finite", (result,), BOOL))
    doubts = [] if is_sure is TRUE else [ir.negation(guard)]
    block.add(Comment())
    if again:
        block.add(If(_any([is_lost, *doubts]), [again]))
    else:
        block.add(
            ir.failure(is_lost, "RANGE"), *(ir.failure(doubt, "ACCURACY") for doubt in doubts)
        )
    block.add(Assign(ir.OUT, result), Return(OK))
