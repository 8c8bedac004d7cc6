"""Derives each output's expressions, and has them stabilised."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import sympy

from nstar.compiler.derive.slopes import slope, without_gammas
from nstar.compiler.derive.translate import Translator, input_node
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import time_power
from nstar.compiler.graph.nodes import Node, Var, Variable
from nstar.compiler.graph.operation import Array
from nstar.compiler.ops.logic import FALSE, INFINITY, TRUE, Le, Lt, Select
from nstar.compiler.rules import shapes
from nstar.compiler.rules.bends import bends_of, has_only_broad_dips
from nstar.compiler.rules.differences import NoDerivative
from nstar.compiler.rules.floors import cost_floor, floor_by_parts
from nstar.compiler.rules.long_sums import sum_less_its_integral
from nstar.compiler.rules.solving import Guess, Solution
from nstar.compiler.stabilise import costs
from nstar.compiler.stabilise.budget import Budget
from nstar.compiler.stabilise.plans import Crossings, Plan, Requirement, Search, value_at
from nstar.compiler.stabilise.scoring import SearchSamples, drawn
from nstar.compiler.stabilise.short_cuts import best_start_first, first_guess, stable_solution
from nstar.compiler.stabilise.stabiliser import FormBook, Stabiliser
from nstar.compiler.stabilise.thresholds import decisive_margin, sides
from nstar.compiler.stabilise.ties import silent_ties
from nstar.language.definition import Definition
from nstar.language.dimensions import UNITLESS_SPAN, has_time_scales
from nstar.language.expressions import exact
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.sides import Side, sides_of

_SEED = 10  # others give forms as accurate, but not the same, and some slower
_OFTEN = 0.5
_SHARPEST = 4  # past this, leaps are too short to be worth their flash


@dataclass(frozen=True)
class Axis:
    """What a search moves, and the input in terms of that, if it is not the input itself."""

    item: Input
    variable: Var
    side: Side = field(default_factory=Side)
    changes: Mapping[Var, Node] = field(default_factory=dict)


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
        *others, last = output.over
        found = [self._counts_of_a_pair(output, item) for item in others]
        if others:
            single_time = output.informed_by(self._model.outputs.values()).single_time
            output = replace(output, unimodal=single_time)
        first, *mirrored = (
            self._searched(output, self._axis(last, side), output.requirements)
            for side in sides_of(last)
        )
        return replace(
            plan,
            searches=(*found, first[0]),
            crossings=first[1],
            below_zero=next((search for search, _ in mirrored), None),
        )

    def _counts_of_a_pair(self, output: Output, item: Input) -> Search:
        count, time = (self.variables[x.name] for x in output.over)
        search, _ = self._searched(output, Axis(item, count))
        if output.requirements:
            return replace(search, unimodal=FALSE)
        return replace(search, is_broad=has_only_broad_dips(self._cost(output), count, time))

    def _axis(self, item: Input, side: Side) -> Axis:
        variable = self.variables[item.name]
        if item.lowest >= 0 and not side.is_odds:
            return Axis(item, variable)
        name = f"{item.name}_{'odds' if side.is_odds else 'size'}"
        place = g.variable(Variable(name, variable.declared.order))
        return Axis(item, place, side, {variable: value_at(place, side)})

    def _along(self, axis: Axis, x: Node) -> Node:
        return g.substitute(x, axis.changes, self.labels, self.book.written)

    def _searched(
        self, output: Output, axis: Axis, required: Sequence[sympy.Rel] = ()
    ) -> tuple[Search, Crossings]:
        requirements = tuple(self._requirement(output, axis, x) for x in required)
        if output.is_first_crossing:
            return self._by_margin(output, axis, self._translate.margin(output.expr), None)
        if not output.is_optimum:
            return self._extreme(output, axis, requirements), ()
        written = self._along(axis, self._cost(output))
        cost = written if axis.item.is_count else self._with_short_sums(written, axis.variable)
        search, crossings = self._optimum(output, axis, cost, output.threshold)
        if output.threshold is not None and search.loses_digits:
            derived, _ = self._optimum(output, axis, cost, None)  # it may do better
            search = search if derived.loses_digits else derived
        if search.unimodal is FALSE and search.is_smooth:
            search = replace(search, unimodal=self._proved_single(search, cost, output))
        if requirements:
            is_convex = all(requirement.is_monotone for requirement in requirements)
            unimodal = search.unimodal if is_convex else FALSE
            search = replace(search, requirements=requirements, unimodal=unimodal, solution=None)
        else:
            search = self._with_short_walk(search, written, len(output.over) > 1)
        return self._fit_to_rank(search, written, output), crossings

    def _with_short_sums(self, cost: Node, t: Var) -> Node:
        labels = self.labels
        return g.transform(cost, lambda x: sum_less_its_integral(x, t, labels) or x, labels)

    def _proved_single(self, search: Search, cost: Node, output: Output) -> Node:
        """The condition for a single optimum, unless it holds too seldom to be worth its flash."""
        if not search.item.is_count:
            condition = shapes.single_optimum(self._with_integrals(cost), search.variable)
        elif len(output.over) == 1:
            condition = shapes.rising_threshold(g.sub(search.rise, search.fall), search.variable)
        else:  # each count of a pair has a time of its own
            return FALSE
        return self._fixed(condition) if self._where_typical(condition).mean() > _OFTEN else FALSE

    def _where_typical(self, x: Node) -> Array:
        return self._choosing.run.truth(x)[self._choosing.is_typical]

    def _with_short_walk(self, search: Search, cost: Node, is_of_a_pair: bool) -> Search:
        if search.cost is None or search.unimodal is TRUE or search.is_stepped:
            return search
        variable = search.variable
        floor = self._fixed(cost_floor(cost, variable))
        floor = cost_floor(search.cost, variable) if floor is g.ZERO else floor
        if floor is g.ZERO and not search.item.is_count and search.unimodal is FALSE:
            floor = floor_by_parts(search.cost, variable)
        margin = g.sub(search.rise, search.fall)
        # Any form will do. Those that the C has anyway come first, as their values cost nothing.
        forms = [search.cost, self._with_integrals(cost)]
        forms += [margin] * search.is_smooth  # which shows no jump of the cost
        found = filter(None, (bends_of(x, variable) for x in forms))
        bends = min(found, key=lambda x: x.crossings, default=None)
        walks_seldom = self._where_typical(search.unimodal).mean() > _OFTEN and not is_of_a_pair
        if walks_seldom or (bends and np.median(self._where_typical(bends.sharpness)) > _SHARPEST):
            bends = None
        return replace(
            search,
            floor=floor,
            bends=bends and bends.mapped(self._fixed, self._fixed),
        )

    def _optimum(
        self, output: Output, axis: Axis, cost: Node, stated: sympy.Rel | None
    ) -> tuple[Search, Crossings]:
        """By the stated inequality, or else by the slope of the cost."""
        if stated is None:
            margin = self._slope(output, axis, cost)
        else:
            margin = g.scale(axis.side.sign, self._along(axis, self._translate.margin(stated)))
        return self._by_margin(output, axis, margin, cost)

    def _slope(self, output: Output, axis: Axis, cost: Node) -> Node:
        """As written, gamma functions step by plain factors, which their safer forms would hide."""
        if axis.item.is_count and output.goal == "minimize":
            written = self._translate.as_written(output.expr)
            if written is not cost:
                margin = without_gammas(slope(written, axis.variable, self.labels), axis.variable)
                if margin is not None:
                    return margin
        margin = slope(self._with_integrals(cost), axis.variable, self.labels)
        return self._with_closed_forms(margin)

    def _with_closed_forms(self, x: Node) -> Node:
        return g.substitute(x, self._translate.closed_forms, self.labels)

    def _with_integrals(self, x: Node) -> Node:
        """In place of their closed forms by parts, which hide how simply they vary."""
        loops = {form: loop for loop, form in self._translate.closed_forms.items()}
        return g.substitute(x, loops, self.labels)

    def _extreme(self, output: Output, axis: Axis, required: tuple[Requirement, ...]) -> Search:
        """The cost is the variable itself, or its negative."""
        sign = output.direction * axis.side.sign
        rise, fall = (g.ONE, g.ZERO)[::sign]
        return replace(
            required[0].miss,
            rise=rise,
            fall=fall,
            cost=g.scale(sign, axis.variable),
            unimodal=TRUE if required[0].is_monotone else FALSE,
            is_strict=False,
            loses_digits=False,
            requirements=required,
            is_requirement=False,
            solution=required[0].miss.solution if output.goal == "largest" else None,
        )

    def _requirement(self, output: Output, axis: Axis, inequality: sympy.Rel) -> Requirement:
        miss = g.neg(self._along(axis, self._translate.margin(inequality)))
        search, _ = self._by_margin(output, axis, miss, None, is_requirement=True)
        search = replace(search, is_strict="=" not in inequality.rel_op)
        if search.is_stepped:  # its slope within a step says nothing about the next
            return Requirement(search, None)
        try:
            change = slope(miss, axis.variable, self.labels)
        except NoDerivative:
            return Requirement(search, None)
        grows, _ = self._by_margin(output, axis, change, None, is_requirement=True)
        return Requirement(search, (grows.rise, grows.fall))

    def _cost(self, output: Output) -> Node:
        objective = self._translate(output.expr)
        if output.goal == "minimize":
            return objective
        return costs.odds_against(objective) if self._is_a_share(output) else g.neg(objective)

    def _is_a_share(self, output: Output) -> bool:
        """Samples may decide that, as it changes only how finely costs are told apart."""
        objective = self._translate(output.expr)
        if output.goal != "maximize" or time_power(objective) != 0:
            return False
        values = self._choosing.run.truth(objective)
        return costs.is_proved_a_share(objective) or not ((values < 0) | (values > 1)).any()

    def _fit_to_rank(self, search: Search, cost: Node, output: Output) -> Search:
        """With cases that its slope and its shape need not know of."""
        if search.cost is None:
            return search
        ranked = search.cost
        if self._is_a_share(output):
            ranked = costs.worst_below_zero(ranked, self._translate(output.expr))
        if search.item is not output.over[0]:
            dies = self._fixed(shapes.dies_away(cost, search.variable))
            count = self.variables[output.over[0].name]
            ranked = costs.zero_at_never(ranked, dies, count, search.variable, self.labels)
        return replace(search, cost=ranked)

    def _by_margin(
        self,
        output: Output,
        axis: Axis,
        margin: Node,
        cost: Node | None,
        is_requirement: bool = False,
    ) -> tuple[Search, Crossings]:
        item, variable, scales = axis.item, axis.variable, self._scales(output, axis)
        formula = margin if cost is None else cost
        unimodal = self._fixed(self._stable(self._translate(output.unimodal)))
        if item.is_count and unimodal is TRUE and not (output.requirements or output.over[1:]):
            cost = None  # the first count at which the threshold holds is the answer

        samples = SearchSamples(self._choosing, variable, margin, cost, scales, is_requirement)
        is_smooth = shapes.is_smooth(g.add(margin, cost or g.ZERO), variable)
        is_plain = is_smooth and not item.is_count and not axis.changes and len(output.over) == 1
        solution = stable_solution(margin, variable, self._stable) if is_plain else None
        margin, cost = self._stabilised(
            margin, cost, variable, samples, is_smooth and output.threshold is None
        )
        loses_digits = samples.shows_a_loss(margin, cost)
        ties = silent_ties(formula, margin, variable, samples.run)

        rise, fall = sides(margin, variable)
        if output.is_first_crossing and not item.is_count:
            cost = _shortfall(rise, fall, variable)
        has_guess = is_plain and not is_requirement
        guess = first_guess(rise, fall, variable, scales[0], samples) if has_guess else None
        if has_guess:
            scales = best_start_first(scales, samples)
        search = Search(
            item,
            variable,
            self._fixed(rise),
            self._fixed(fall),
            cost and self._fixed(cost),
            unimodal,
            tuple(map(self._fixed, scales)),
            output.is_stepped_in(item),
            item.is_count and output.is_first_crossing and "=" not in output.expr.rel_op,
            loses_digits,
            axis.side,
            is_requirement=is_requirement,
            is_smooth=is_smooth,
            solution=Solution(*map(self._fixed, solution)) if solution and not ties else None,
            guess=guess and Guess(*map(self._fixed, guess)),
            ties=tuple(map(self._fixed, ties)),
        )
        return search, samples.crossings

    def _stabilised(
        self,
        margin: Node,
        cost: Node | None,
        variable: Var,
        samples: SearchSamples,
        is_derived: bool,
    ) -> tuple[Node, Node | None]:
        """The cost comes first, so that the margin can use its forms."""
        stable = self._stable.with_column(variable, samples.probes.column, samples.matters)
        margins = [margin]
        if cost is not None and not variable.declared.is_whole and is_derived:
            marginal = shapes.marginal_form(self._with_integrals(cost), variable)
            margins += map(self._with_closed_forms, filter(None, [marginal]))
        if cost is not None:
            for_cost = self._stable.with_column(variable, samples.probes.with_never(variable))
            cost = for_cost(cost)
            stable.adopt(for_cost)
        return decisive_margin(margins, variable, stable, samples.scorer(stable.run)), cost

    def _scales(self, output: Output, axis: Axis) -> list[Node]:
        item = axis.item
        if not item.is_count and item.time_power != 1:
            ends: list[Node] = [g.const(exact(end)) for end in axis.side.typical_places(item)]
            if not item.time_power or not has_time_scales(self._model, output):
                return ends
            return [g.div(g.ONE, time) for time in self._times(output)]
        return self._times(output)

    def _times(self, output: Output) -> list[Node]:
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
