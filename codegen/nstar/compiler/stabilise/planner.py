"""Derives each output's expressions, and has them stabilised."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import sympy

from nstar.compiler.derive.slopes import slope
from nstar.compiler.derive.translate import Translator, input_node
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.facts import as_share, time_power
from nstar.compiler.graph.nodes import Node, Var
from nstar.compiler.ops.logic import INFINITY, TRUE, And, Floor, Le, Lt, Select
from nstar.compiler.rules.proofs import never_negative
from nstar.compiler.stabilise.budget import Budget
from nstar.compiler.stabilise.losses import Loss, culprit
from nstar.compiler.stabilise.plans import Plan, Search
from nstar.compiler.stabilise.scoring import Miss, SampleSet, SearchSamples, run_on
from nstar.compiler.stabilise.stabiliser import FormBook, Stabiliser
from nstar.compiler.stabilise.thresholds import decisive_margin, sides
from nstar.language.definition import Definition
from nstar.language.dimensions import UNITLESS_SPAN, has_time_scales
from nstar.language.expressions import exact
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.samples import Point, Sampler
from nstar.precision import F32

_CYCLE = 35  # the sampler's sorts times its units
_CYCLES, _CYCLES_WITH_LOOPS = 16, 6  # every other one strays beyond the typical ranges
_SEEDS = (10, 11)  # others give forms as accurate, but not the same, and some slower
_UNDERFLOW = g.const(exact(1e-37))


class Planner:
    def __init__(self, model: Definition) -> None:
        self._model = model
        self._translate = Translator(model)
        self._book = FormBook(self._translate.labels, self._translate.supplied_forms())
        self.labels = self._book.labels
        self._budget = Budget()
        self._variables = {item.name: input_node(model, item) for item in model.inputs.values()}
        self._constants: dict[Var, Node] = {
            self._variables[name]: g.const(exact(value)) for name, value in model.fixed.items()
        }
        # The forms are chosen on one set of samples, and scored on another as well.
        self._choosing, self._scoring = (self._drawn(Sampler(model, None, F32, s)) for s in _SEEDS)
        self._stable = Stabiliser(self._choosing.run, self._book, self._budget)

    def plan(self, output: Output) -> Plan:
        self._budget.refill()
        where = self._stable(self._translate(output.where))
        if output.over:
            return self._decision(Plan(output, self._fixed(where)))
        guards = () if where is TRUE else ((where, True),)
        value = self._stable(self._translate(output.expr), guards)
        losses, fresh_losses = (
            self._losses(output, samples.measure_misses(value, where))
            for samples in (self._choosing, self._scoring)
        )
        return Plan(output, self._fixed(where), self._fixed(value), (), losses, fresh_losses)

    def explain(self, plan: Plan, point: Point) -> str | None:
        """The expression that loses digits in float at this point, if one does."""
        run = run_on([dict.fromkeys(self._variables, 1.0) | point], self._variables)
        roots = [plan.value] if plan.value else [g.sub(s.rise, s.fall) for s in plan.searches]
        return next(filter(None, (culprit(root, run, 0, self._book) for root in roots)), None)

    def _drawn(self, sampler: Sampler) -> SampleSet:
        outputs = self._model.outputs.values()
        has_loops = any(output.holds_any(sympy.Sum, sympy.Integral) for output in outputs)
        places = np.arange(_CYCLE * (_CYCLES_WITH_LOOPS if has_loops else _CYCLES))
        is_typical = places // _CYCLE % 2 == 0
        points = [sampler.draw(i, wide=not typical) for i, typical in enumerate(is_typical)]
        return SampleSet(points, is_typical, self._variables)

    def _fixed(self, x: Node) -> Node:
        return g.substitute(x, self._constants, self.labels)

    def _losses(self, output: Output, misses: Iterable[Miss]) -> tuple[Loss, ...]:
        used = {item.name for item in (*self._model.inputs_of(output), *output.over)}
        return tuple(
            Loss(
                f"{self._model.name}.{output.name}",
                culprit(form, run, sample, self._book) or "the threshold",
                {n: float(run.columns[v][sample]) for n, v in self._variables.items() if n in used},
                self._budget.is_spent,
            )
            for form, run, sample in misses
        )

    def _decision(self, plan: Plan) -> Plan:
        output = plan.output
        if output.goal == "smallest":
            return self._with_search(plan, output.over[0], None, output.expr)
        cost = self._cost(output)
        for item in output.over:
            found = self._with_search(plan, item, cost, output.threshold)
            if output.threshold is not None and found.losses:
                derived = self._with_search(plan, item, cost, None)  # it may do better
                found = found if derived.losses else replace(derived, crossings=found.crossings)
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
        # These two have the same optimum. The first tells costs apart better where all are near 1.
        values = self._choosing.run.truth(objective)
        return g.neg(objective) if ((values < 0) | (values > 1)).any() else g.one_minus(objective)

    def _with_search(
        self, plan: Plan, item: Input, cost: Node | None, stated: sympy.Rel | None
    ) -> Plan:
        """By the stated inequality, or else by the slope of the cost."""
        output, variable = plan.output, self._variables[item.name]
        if stated is None and cost is not None:
            margin = slope(cost, variable, self.labels)
        else:
            margin = self._translate.margin(stated)
        scales = self._scales(output)
        unimodal = self._fixed(self._stable(self._translate(output.unimodal)))
        if item.is_count and unimodal is TRUE:
            cost = None  # the first count at which the threshold holds is the answer

        samples = SearchSamples(self._choosing, variable, margin, cost, scales)
        fresh = SearchSamples(self._scoring, variable, margin, cost, scales)
        margin, cost = self._stabilised(margin, cost, variable, samples)
        losses = self._losses(output, samples.misses(margin, cost))
        fresh_losses = self._losses(output, fresh.misses(margin, cost))

        rise, fall = sides(margin, variable)
        if cost is None:
            fall = _without_false_ties(rise, fall, variable, samples)
        if output.goal == "smallest":
            fall, cost = _as_requirement(
                rise, fall, variable, is_strict="=" not in output.expr.rel_op
            )
        search = Search(
            item,
            variable,
            self._fixed(rise),
            self._fixed(fall),
            cost and self._fixed(cost),
            unimodal,
            tuple(map(self._fixed, scales)),
            output.is_stepped_in(item),
        )
        return replace(
            plan,
            searches=(*plan.searches, search),
            losses=(*plan.losses, *losses),
            fresh_losses=(*plan.fresh_losses, *fresh_losses),
            crossings=samples.crossings,
        )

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
        times = [g.product([(self._variables[i.name], i.time_power)]) for i in usable]
        if not has_time_scales(self._model, output):
            times += [g.ONE, *(g.const(exact(end)) for end in UNITLESS_SPAN)]
        return times


def _without_false_ties(rise: Node, fall: Node, variable: Var, samples: SearchSamples) -> Node:
    """`fall`, raised a little where both sides underflow and 0 >= 0 would pass for a tie."""
    if fall is g.ZERO or g.holds(fall, Select, Floor, depending_on=variable):
        return fall  # it may truly be 0
    runs = map(samples.run_at, (samples.probes.column, samples.probes.farthest))
    both_underflow = any(
        ((run.rounded(rise) == 0) & (run.rounded(fall) == 0)).any() for run in runs
    )
    return g.add(fall, _UNDERFLOW) if both_underflow else fall


def _as_requirement(
    rise: Node, fall: Node, variable: Var, is_strict: bool
) -> tuple[Node, Node | None]:
    """The `fall` and the cost by which the searches find where an inequality starts to hold."""
    if variable.declared.is_whole:
        return Select.of(Le.of(rise, fall), INFINITY, fall) if is_strict else fall, None
    is_met = And.of(Le.of(fall, rise), Lt.of(variable, INFINITY))
    return fall, Select.of(is_met, g.ZERO, g.ONE)  # any finite time that meets it beats "never"
