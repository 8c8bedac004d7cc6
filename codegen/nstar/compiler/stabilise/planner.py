"""Derives each output's expressions, and has them stabilised."""

from dataclasses import replace

import sympy

from nstar.compiler.derive.slopes import slope
from nstar.compiler.derive.translate import Translator, input_node
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import as_share, time_power
from nstar.compiler.graph.nodes import Node, Var
from nstar.compiler.ops.logic import INFINITY, TRUE, Le, Lt, Select
from nstar.compiler.rules.proofs import never_negative
from nstar.compiler.stabilise.budget import Budget
from nstar.compiler.stabilise.plans import Plan, Search
from nstar.compiler.stabilise.scoring import SearchSamples, drawn
from nstar.compiler.stabilise.stabiliser import FormBook, Stabiliser
from nstar.compiler.stabilise.thresholds import decisive_margin, sides
from nstar.language.definition import Definition
from nstar.language.dimensions import UNITLESS_SPAN, has_time_scales
from nstar.language.expressions import exact
from nstar.language.inputs import Input
from nstar.language.outputs import Output

_SEED = 10  # others give forms as accurate, but not the same, and some slower


class Planner:
    def __init__(self, model: Definition) -> None:
        self._model = model
        self._translate = Translator(model)
        self.book = FormBook(
            self._translate.labels, self._translate.supplied_forms(), self._translate.written
        )
        self.labels = self.book.labels
        self._budget = Budget()
        self.variables = {item.name: input_node(model, item) for item in model.inputs.values()}
        self._constants: dict[Var, Node] = {
            self.variables[name]: g.const(exact(value)) for name, value in model.fixed.items()
        }
        self._choosing = drawn(model, _SEED, self.variables)
        self._stable = Stabiliser(self._choosing.run, self.book, self._budget)

    def plan(self, output: Output) -> Plan:
        self._budget.refill()
        where = self._stable(self._translate(output.where))
        if output.over:
            return self._decision(Plan(output, self._fixed(where)))
        guards = () if where is TRUE else ((where, True),)
        value = self._stable(self._translate(output.expr), guards)
        return Plan(output, self._fixed(where), self._fixed(value))

    def _fixed(self, x: Node) -> Node:
        return g.substitute(x, self._constants, self.labels, self.book.written)

    def _decision(self, plan: Plan) -> Plan:
        output = plan.output
        if output.goal == "smallest":
            return self._with_search(plan, output.over[0], None, output.expr)
        cost = self._cost(output)
        for item in output.over:
            found = self._with_search(plan, item, cost, output.threshold)
            if output.threshold is not None and found.searches[-1].loses_digits:
                derived = self._with_search(plan, item, cost, None)  # it may do better
                if not derived.searches[-1].loses_digits:
                    found = replace(derived, crossings=found.crossings)
            plan = found
        return plan

    def _cost(self, output: Output) -> Node:
        objective = self._translate(output.expr)
        if output.goal == "minimize":
            return objective
        if time_power(objective) != 0:
            return g.neg(objective)
        share = as_share(objective)
        if share and never_negative(*share):  # an availability: judge by down time over up time
            return g.div(share[1], share[0])
        # These three have the same optimum. They differ in where they tell costs apart best.
        values = self._choosing.run.truth(objective)
        if ((values < 0) | (values > 1)).any():
            return g.neg(objective)
        rest = g.one_minus(objective)
        return g.div(rest, objective) if never_negative(objective) else rest

    def _with_search(
        self, plan: Plan, item: Input, cost: Node | None, stated: sympy.Rel | None
    ) -> Plan:
        """By the stated inequality, or else by the slope of the cost."""
        output, variable = plan.output, self.variables[item.name]
        if stated is None and cost is not None:
            margin = slope(cost, variable, self.labels)
        else:
            margin = self._translate.margin(stated)
        scales = self._scales(output)
        unimodal = self._fixed(self._stable(self._translate(output.unimodal)))
        if item.is_count and unimodal is TRUE:
            cost = None  # the first count at which the threshold holds is the answer

        samples = SearchSamples(self._choosing, variable, margin, cost, scales)
        margin, cost = self._stabilised(margin, cost, variable, samples)
        loses_digits = samples.shows_a_loss(margin, cost)

        rise, fall = sides(margin, variable)
        if output.goal == "smallest" and not item.is_count:
            cost = _shortfall(rise, fall, variable)
        search = Search(
            item,
            variable,
            self._fixed(rise),
            self._fixed(fall),
            cost and self._fixed(cost),
            unimodal,
            tuple(map(self._fixed, scales)),
            output.is_stepped_in(item),
            item.is_count and output.goal == "smallest" and "=" not in output.expr.rel_op,
            loses_digits,
        )
        return replace(plan, searches=(*plan.searches, search), crossings=samples.crossings)

    def _stabilised(
        self, margin: Node, cost: Node | None, variable: Var, samples: SearchSamples
    ) -> tuple[Node, Node | None]:
        """The cost comes first, so that the margin can use its forms."""
        stable = self._stable.with_column(variable, samples.probes.column, samples.matters)
        if cost is not None:
            for_cost = self._stable.with_column(variable, samples.probes.with_never(variable))
            cost = for_cost(cost)
            stable.adopt(for_cost)
        return decisive_margin(margin, variable, stable, samples.scorer(stable.run)), cost

    def _scales(self, output: Output) -> list[Node]:
        usable = (i for i in self._model.inputs_of(output) if i.time_power and not i.allow_zero)
        times = [g.product([(self.variables[i.name], i.time_power)]) for i in usable]
        if not has_time_scales(self._model, output):
            times += [g.ONE, *(g.const(exact(end)) for end in UNITLESS_SPAN)]
        return times


def _shortfall(rise: Node, fall: Node, t: Var) -> Node:
    """The cost by which a search finds where an inequality starts to hold.

    Any time that meets it beats "never". If only infinity does, the cost seems to turn up again,
    which tells the search that the answer is out of range.
    """
    in_time = Select.of(Le.of(fall, rise), g.ZERO, g.ONE)
    return Select.of(Lt.of(t, INFINITY), in_time, Select.of(Lt.of(fall, rise), g.const(2), g.ONE))
