"""Each output as a whole C function: its checks, its work, and its result."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from nstar.compiler import ir
from nstar.compiler.derive.translate import input_node
from nstar.compiler.graph.nodes import (
    Labels,
    Node,
    walk,
)
from nstar.compiler.ir import (
    BOOL,
    COUNT,
    REAL,
    STATUS,
    Assign,
    Binary,
    Call,
    Comment,
    Expr,
    If,
    Literal,
    Name,
    Return,
)
from nstar.compiler.lower.block import Block, Usage
from nstar.compiler.lower.interface import Interface, c_type
from nstar.compiler.lower.names import Namer
from nstar.compiler.lower.searches import OK, computed, prepared, scanned, searched, time_scales
from nstar.compiler.ops.logic import TRUE
from nstar.compiler.stabilise.plans import Plan
from nstar.language.definition import Definition
from nstar.language.inputs import Input

_NEVER = Name("NSTAR_NEVER", COUNT)


@dataclass(frozen=True)
class Function:
    result: str
    name: str
    arguments: list[str]
    body: list[ir.Statement]


def _failure(condition: Expr, error: str) -> If:
    return If(condition, [Return(Name(f"NSTAR_ERROR_{error}", STATUS))])


def _any(conditions: Iterable[Expr]) -> Expr:
    return reduce(lambda a, b: Binary("||", a, b), conditions)


def _refusals(item: Input, value: Name) -> list[Expr]:
    """The conditions under which a value is outside its domain."""
    if item.is_count:
        too_low = [Binary("<", value, Literal(item.start, COUNT))] * (item.start > 0)
        return [*too_low, *[Binary("==", value, _NEVER)] * (not item.allow_never)]
    refused = ir.negation(Call(item.c_test, (value,), BOOL))
    return [
        Binary("&&", refused, ir.negation(Call("nstar_is_zero", (value,), BOOL)))
        if item.allow_zero
        else refused
    ]


class Lowering:
    def __init__(self, model: Definition, labels: Labels) -> None:
        self._model, self._labels = model, labels
        self.interface = Interface(model)
        self._fields = {
            i: Name(f"params->{self.interface.fields[i.name]}") for i in model.parameters
        }

    def refuser(self) -> Function:
        names = self.interface
        body: list[ir.Statement] = [
            If(_any(_refusals(item, value)), [Return(Name(names.constants[item.name]))])
            for item, value in self._fields.items()
        ]
        body = body or [ir.Do(ir.Prefix("(void)", Name("params")))]
        arguments = [f"const {names.params_type} *params"]
        return Function(
            names.param_type, names.refuser, arguments, [*body, Return(Name(names.accepted))]
        )

    def functions(self, plan: Plan) -> list[Function]:
        """The output's function, after any helper of its own."""
        output, names = plan.output, self.interface
        block = self._block(plan)
        self._check_inputs(block, plan)
        self._bind_arguments(block, plan, _roots(plan))
        if plan.where is not TRUE:
            block.add(_failure(ir.negation(*computed(block, [plan.where])), "DOMAIN"))
        helpers = []
        if plan.value is not None:
            self._measure(block, plan.value)
        elif len(plan.searches) == 1:
            found = searched(block, plan.searches[0], _delivery)
            block.add(
                If(Binary("==", found.status, OK), [Assign(Name("*out"), found.answer)]),
                Return(found.status),
            )
        else:
            helpers.append(self._pair(block, plan))
        main = Function(
            STATUS, names.functions[output.name], names.argument_list(output), block.statements
        )
        return [*helpers, main]

    def _block(self, plan: Plan) -> Block:
        taken = [
            "params",
            "out",
            *(self.interface.arguments[item.name] for item in plan.output.arguments),
        ]
        known: dict[Node, Expr] = {
            input_node(self._model, item): v for item, v in self._fields.items()
        }
        return Block(Usage(dict(self._labels)), Namer(taken), known)

    def _argument(self, item: Input) -> Name:
        return Name(self.interface.arguments[item.name], c_type(item))

    def _check_inputs(self, block: Block, plan: Plan) -> None:
        names = self.interface
        pointers = (Binary("==", Name(name, ""), Name("NULL", "")) for name in ("params", "out"))
        refused = Call(names.refuser, (Name("params"),), names.param_type)
        tests = [
            test for item in plan.output.arguments for test in _refusals(item, self._argument(item))
        ]
        block.add(
            _failure(_any(pointers), "NULL"),
            _failure(Binary("!=", refused, Name(names.accepted, names.param_type)), "DOMAIN"),
            *([_failure(_any(tests), "DOMAIN")] if tests else []),
            Comment(),
        )

    def _bind_arguments(
        self, block: Block, plan: Plan, roots: list[Node], is_checked: bool = True
    ) -> None:
        used = set(walk(*roots))
        for item in plan.output.arguments:
            variable, value = input_node(self._model, item), self._argument(item)
            if variable not in used:
                if not is_checked or not _refusals(item, value):
                    block.add(ir.Do(ir.Prefix("(void)", value)))
            elif item.is_count:
                real: Expr = ir.Prefix(f"({REAL})", value)
                if item.allow_never:
                    real = ir.Choice(Binary("==", value, _NEVER), Call("nstar_never"), real)
                block.known[variable] = block.let(f"{value.text}_real", real)
            else:
                block.known[variable] = value

    def _measure(self, block: Block, value: Node) -> None:
        (result,) = computed(block, [value])
        result = result if isinstance(result, Name) else block.let("result", result)
        block.add(
            Comment(),
            _failure(ir.negation(Call("nstar_is_finite", (result,), BOOL)), "RANGE"),
            *_delivery(result),
        )

    def _pair(self, block: Block, plan: Plan) -> Function:
        """Scans the counts, each at its own best time, which a helper finds."""
        by_count, by_time = plan.searches
        helper = self._best_time(plan)
        passed = [Name("params"), *map(self._argument, plan.output.arguments)]
        sides = prepared(
            block, [by_count.rise, by_count.fall], [by_count.variable, by_time.variable]
        )
        time = block.variable(by_time.item.name, REAL, Literal(0))

        def best_time(count: Expr) -> Expr:
            return Call(helper.name, (*passed, count, ir.address(time)))

        def evaluate(body: Block) -> list[Expr]:
            count = body.known[by_count.variable]
            next_cost = body.let("next_cost", best_time(Binary("+", count, Literal(1))))
            next_time = body.let(f"next_{time.text}", time)
            cost = body.let("cost", best_time(count))
            midway = Binary("*", Literal(Fraction(1, 2)), Binary("+", time, next_time))
            body.known[by_time.variable] = body.let("midway", midway)
            if by_time.variable not in walk(*sides):
                body.add(ir.Do(ir.Prefix("(void)", body.known[by_time.variable])))
            return [*body.values(sides), cost, next_cost]

        found = scanned(block, by_count, evaluate, True, "nstar_scan_pair_next")
        fields = (
            Name(f"out->{self.interface.fields[search.item.name]}") for search in plan.searches
        )
        block.add(
            If(Binary("!=", found.status, OK), [Return(found.status)]),
            ir.Do(ir.Prefix("(void)", best_time(ir.member(found.state, "best")))),
            *map(Assign, fields, (found.answer, time)),
            Return(OK),
        )
        return helper

    def _best_time(self, plan: Plan) -> Function:
        by_count, by_time = plan.searches
        block, names = self._block(plan), self.interface
        roots = [by_time.rise, by_time.fall, *filter(None, [by_time.cost]), *time_scales(by_time)]
        count = block.known[by_count.variable] = Name(block.namer.fresh(by_count.item.name))
        if not any(
            input_node(self._model, item) in root.variables
            for item in self._fields
            for root in roots
        ):
            block.add(ir.Do(ir.Prefix("(void)", Name("params"))))
        self._bind_arguments(block, plan, roots, is_checked=False)
        found = searched(block, by_time, _delivery)
        cost = ir.Choice(
            Binary("==", found.status, OK), ir.member(found.state, "cost"), Call("nstar_nan")
        )
        block.add(Assign(Name("*out"), found.answer), Return(cost))
        arguments = [*names.argument_list(plan.output)[:-1], f"{REAL} {count.text}", f"{REAL} *out"]
        return Function(
            f"static {REAL}", f"{names.functions[plan.output.name]}_at", arguments, block.statements
        )


def _roots(plan: Plan) -> list[Node]:
    """What the output's own function evaluates."""
    roots = [plan.where, *filter(None, [plan.value])]
    for search in plan.searches[:1]:
        roots += [search.rise, search.fall]
        if len(plan.searches) == 1 and search.cost is not None:
            roots += [
                search.cost,
                *([] if search.item.is_count else [search.unimodal, *time_scales(search)]),
            ]
    return roots


def _delivery(answer: Expr) -> list[ir.Statement]:
    return [Assign(Name("*out"), answer), Return(OK)]
