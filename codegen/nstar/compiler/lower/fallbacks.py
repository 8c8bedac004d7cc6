"""The functions that evaluate an output in wide arithmetic, where its guard fails."""

from dataclasses import dataclass

from nstar.compiler import ir
from nstar.compiler.bound.guarded import GuardedPlan, GuardedSearch
from nstar.compiler.bound.rivals import Rivals
from nstar.compiler.derive.translate import input_node
from nstar.compiler.graph.nodes import Labels, Node, Var, holds
from nstar.compiler.ir import BOOL, COUNT, REAL, STATUS, Assign, Call, Do, Expr, Let, Literal, Name
from nstar.compiler.lower.interface import Interface, c_type
from nstar.compiler.lower.names import Namer
from nstar.compiler.lower.wide import RUN, wide_statements
from nstar.compiler.lower.wide_terms import Outside, WideSlope, wide_slope
from nstar.compiler.ops.logic import Select
from nstar.compiler.ops.loops import Loop
from nstar.language.definition import Definition

FULL_TANK = Name("NSTAR_WIDE_SEARCH_FUEL", COUNT)
_OWN_NAMES = ("params", "out", "run", "is_sure", "is_running", "search", "slope", "fuel")


@dataclass(frozen=True)
class Fallback:
    function: ir.Function
    inputs: tuple[Var, ...]  # that it takes after the parameters
    takes_params: bool

    def call(self, known: dict[Var, Expr], *results: Expr) -> Call:
        params = [Name("params")] * self.takes_params
        return Call(
            self.function.name, (*params, *(known[v] for v in self.inputs), *results), STATUS
        )


class Fallbacks:
    """Those of one output. `names` hands out the names of a file's static functions."""

    def __init__(self, model: Definition, plan: GuardedPlan, labels: Labels, names: Namer) -> None:
        self._model, self._plan, self._names = model, plan, names
        self._labels, self._interface = dict(labels), Interface(model)
        self.functions: list[ir.Function] = []

    def value(self) -> Fallback:
        (root,) = self._plan.guard.wide
        for where in self._plan.where_guard.wide:
            root = Select.exactly((where, root, Outside.exactly()))
        ending = ir.Return(Call("nstar_wide_end", (RUN, Name("out")), STATUS))
        return self._evaluating(root, "", STATUS, [f"{REAL} *out"], [], [ending])

    def slope(self, search: GuardedSearch) -> Fallback:
        return self._probing(search, wide_slope(*search.threshold.wide), "_slope")

    def cost(self, search: GuardedSearch) -> Fallback:
        return self._probing(search, search.cost.wide[0], "_cost")

    def comparison(self, rivals: Rivals) -> Fallback:
        """It leaves its result alone where it cannot tell."""
        root = wide_slope(rivals.next_cost, rivals.cost)
        ending = Do(ir.Prefix("(void)", Call("nstar_wide_end", (RUN, Name("out")), STATUS)))
        return self._evaluating(root, "_compare", "void", [f"{REAL} *out"], [], [ending])

    def first_count(self, search: GuardedSearch) -> Fallback:
        """The whole search, with every probe in wide arithmetic."""
        slope, variable = self.slope(search), search.search.variable
        state, margin = Name("search", "nstar_count_search_t"), Name("slope")
        running, status = Name("is_running", BOOL), ir.member(state, "status", STATUS)
        inputs = tuple(v for v in slope.inputs if v is not variable)
        arguments, known = self._arguments(inputs, slope.takes_params, Namer(_OWN_NAMES))
        is_sure = ir.member(state, "is_sure", BOOL)
        known[variable] = ir.member(state, "at")
        fall = as_strict(search, margin, Literal(0))
        fuel = [Name("fuel", COUNT)] * burns_fuel(search)
        probe: list[ir.Statement] = [
            Let(margin, Literal(0), qualifier=""),
            Assign(is_sure, ir.TRUE),
            Do(slope.call(known, *map(ir.address, (margin, is_sure, *fuel)))),
            Assign(running, Call("nstar_count_next", (ir.address(state), margin, fall), BOOL)),
        ]
        start = Literal(search.search.item.start, COUNT)
        answer = Assign(ir.OUT, ir.member(state, "count", COUNT))
        body: list[ir.Statement] = [
            Let(state, qualifier=""),
            Do(Call("nstar_count_begin", (ir.address(state), start))),
            Assign(ir.member(state, "tries_never", BOOL), ir.TRUE),
            Let(running, ir.TRUE, qualifier=""),
            *(Let(tank, FULL_TANK, qualifier="") for tank in fuel),
            ir.While(running, probe),
            *(failure_if_spent(tank, status) for tank in fuel),
            ir.If(ir.Binary("==", status, ir.OK), [answer]),
            ir.Return(status),
        ]
        function = self._added("", STATUS, [*arguments, f"{COUNT} *out"], body)
        return Fallback(function, inputs, slope.takes_params)

    def _probing(self, search: GuardedSearch, root: Node, suffix: str) -> Fallback:
        results = [f"{REAL} *out", "bool *is_sure"]
        opening: list[ir.Statement] = []
        ending: list[ir.Statement] = [
            Do(Call("nstar_wide_end_probe", (RUN, Name("out"), Name("is_sure"))))
        ]
        if burns_fuel(search):
            results.append(f"{COUNT} *fuel")
            opening.append(Do(Call("nstar_wide_borrow", (RUN, Name("fuel")))))
            ending.append(Assign(Name("*fuel"), Name("run.fuel", COUNT), "+="))
        return self._evaluating(root, suffix, "void", results, opening, ending)

    def _evaluating(
        self,
        root: Node,
        suffix: str,
        result: str,
        results: list[str],
        opening: list[ir.Statement],
        ending: list[ir.Statement],
    ) -> Fallback:
        fields = {input_node(self._model, i): i for i in self._model.parameters}
        inputs = tuple(sorted(root.variables - fields.keys(), key=lambda v: v.key))
        takes_params = len(inputs) < len(root.variables)
        namer = Namer(_OWN_NAMES)
        arguments, known = self._arguments(inputs, takes_params, namer)
        for v, item in fields.items():
            known[v] = Name(f"params->{self._interface.fields[item.name]}", c_type(item))
        statements, value, numbers = wide_statements(root, known, self._labels, namer)
        running = Name("is_running", BOOL)
        only_sign = Name(str(isinstance(root, WideSlope)).lower(), BOOL)
        again = Assign(running, Call("nstar_wide_again", (RUN, value), BOOL))
        body: list[ir.Statement] = [
            numbers,
            Let(Name("run", "nstar_wide_run_t"), qualifier=""),
            Let(running, Call("nstar_wide_begin", (RUN, only_sign), BOOL), qualifier=""),
            *opening,
            ir.While(running, [*statements, again]),
            *ending,
        ]
        function = self._added(suffix, result, [*arguments, *results], body)
        return Fallback(function, inputs, takes_params)

    def _arguments(
        self, inputs: tuple[Var, ...], takes_params: bool, namer: Namer
    ) -> tuple[list[str], dict[Var, Expr]]:
        """A count that is searched for comes as a real, since a search goes past 32 bits."""
        reals = {search.search.variable for search in self._plan.all_searches}
        reals |= {v for search in self._plan.all_searches for v, _ in search.cost.given}
        reals |= {search.rivals.next_time for search in self._plan.searches if search.rivals}
        names = {
            v: Name(
                namer.fresh(v.declared.name),
                REAL if v in reals else c_type(self._model.inputs[v.declared.name]),
            )
            for v in inputs
        }
        params = [f"const {self._interface.params_type} *params"] * takes_params
        return [*params, *(f"{name.type} {name.text}" for name in names.values())], dict(names)

    def _added(
        self, suffix: str, result: str, arguments: list[str], body: list[ir.Statement]
    ) -> ir.Function:
        public = self._interface.functions[self._plan.plan.output.name]
        name = self._names.fresh(f"{public.removeprefix('nstar_')[:43]}{suffix}_wide")
        self.functions.append(ir.Function(f"NSTAR_SELDOM {result}", name, arguments, body))
        return self.functions[-1]


def burns_fuel(search: GuardedSearch) -> bool:
    return any(holds(root, Loop) for root in (*search.threshold.wide, *search.cost.wide))


def failure_if_spent(fuel: Name, status: Name) -> ir.Statement:
    is_spent = ir.Binary("==", fuel, Literal(0, COUNT))
    return ir.If(is_spent, [Assign(status, Name("NSTAR_ERROR_ACCURACY", STATUS))])


def as_strict(search: GuardedSearch, rise: Expr, fall: Expr) -> Expr:
    """The `fall` by which a search for rise >= fall finds rise > fall, if that is what is asked."""
    if not search.search.is_strict:
        return fall
    return ir.Choice(ir.Binary("<=", rise, fall), Call("nstar_never"), fall)
