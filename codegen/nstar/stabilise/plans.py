"""For each output of a model, the expressions that the C will compute."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import sympy

from nstar.algebra import graph as g
from nstar.algebra.facts import as_share, holds_op, time_power
from nstar.algebra.functions import call, select, substitute
from nstar.algebra.graph import Node
from nstar.contract import ALLOWANCE
from nstar.derive.differences import slope
from nstar.derive.translate import Translator, input_node
from nstar.language.definition import Definition
from nstar.language.dimensions import UNITLESS_SPAN, has_time_scales
from nstar.language.expressions import exact
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.samples import Point, Sampler
from nstar.precision import F32
from nstar.stabilise import probing
from nstar.stabilise.losses import Loss, culprit
from nstar.stabilise.numeric import Array
from nstar.stabilise.stabiliser import WORK_BUDGET, Ledger, Stabiliser
from nstar.stabilise.thresholds import Judge, decisive_margin, sides, tolerance_for
from nstar.stabilise.trial import Trial

_CYCLE = 35  # the sampler's sorts times its units
_UNDERFLOW = g.const(exact(1e-37))


@dataclass(frozen=True)
class Search:
    """The optimum is where `rise` reaches `fall`; of several such, the one of least cost."""

    item: Input
    variable: Node
    rise: Node
    fall: Node
    cost: Node | None
    unimodal: Node
    scales: tuple[Node, ...]  # the model's own times; a search starts from the first
    is_stepped: bool


@dataclass(frozen=True)
class Plan:
    output: Output
    where: Node
    value: Node | None = None
    searches: tuple[Search, ...] = ()
    losses: tuple[Loss, ...] = ()
    crossings: tuple[tuple[Point, float], ...] = ()  # where a stated threshold turns, on samples


class Planner:
    def __init__(self, model: Definition) -> None:
        self._model = model
        self._translate = Translator(model)
        self.ledger = Ledger(self._translate.labels, self._translate.supplied_forms())
        self._variables = {item.name: input_node(model, item) for item in model.inputs.values()}
        self._constants = {self._variables[n]: g.const(exact(v)) for n, v in model.fixed.items()}
        is_heavy = any(o.holds_any(sympy.Sum, sympy.Integral) for o in model.outputs.values())
        sampler = Sampler(model, None, F32, seed=0)
        self._is_typical = np.arange(_CYCLE * (6 if is_heavy else 16)) // _CYCLE % 2 == 0
        self._points = [sampler.draw(i, not typical) for i, typical in enumerate(self._is_typical)]

    @cached_property
    def _stable(self) -> Stabiliser:
        return Stabiliser(self._trial(self._points), self.ledger)

    def plan(self, output: Output) -> Plan:
        self.ledger.work_left = WORK_BUDGET
        where = self._stable(self._translate(output.where))
        if output.over:
            return self._decision(output, where)
        guards = () if where is g.TRUE else ((where, True),)
        value = self._stable(self._translate(output.expr), guards)
        error = self._stable.trial.error(value) * 1.0
        error[~self._stable.mask(guards)] = 0
        losses = self._losses(output, value, self._stable.trial, error / ALLOWANCE)
        return Plan(output, self._fixed(where), self._fixed(value), losses=tuple(losses))

    def explain(self, plan: Plan, point: Point) -> str | None:
        """The expression that loses digits in float at this point, if one does."""
        trial = self._trial([dict.fromkeys(self._variables, 1.0) | point])
        roots = [plan.value] if plan.value else [g.sub(s.rise, s.fall) for s in plan.searches]
        return next(filter(None, (culprit(root, trial, 0, self.ledger) for root in roots)), None)

    def _trial(self, points: list[Point]) -> Trial:
        columns = {
            v: np.array([p[name] for p in points], np.float32)
            for name, v in self._variables.items()
        }
        return Trial(columns)

    def _fixed(self, x: Node) -> Node:
        return substitute(x, self._constants, self.ledger.labels)

    def _losses(self, output: Output, root: Node, trial: Trial, excess: Array) -> Iterator[Loss]:
        """At the worst few typical samples. The caller confirms them against the reference."""
        excess = np.where(self._is_typical, excess, 0)
        is_undefined = np.isnan(trial.truth(root))
        for group in (~is_undefined, is_undefined):
            for sample in np.argsort(-np.where(group, excess, 0), kind="stable")[:3]:
                if group[sample] and excess[sample] > 1:
                    text = culprit(root, trial, sample, self.ledger) or "the threshold"
                    used = {item.name for item in (*self._model.inputs_of(output), *output.over)}
                    point = {
                        v.data.name: float(c[sample])
                        for v, c in trial.columns.items()
                        if v.data.name in used
                    }
                    label = f"{self._model.name}.{output.name}"
                    yield Loss(label, text, point, self.ledger.work_left < 0)

    def _decision(self, output: Output, where: Node) -> Plan:
        plan = Plan(output, self._fixed(where))
        cost = None if output.goal == "smallest" else self._cost(output)
        for item in output.over:
            stated = output.expr if cost is None else output.threshold
            found = self._search(plan, item, cost, stated)
            if stated is not None and cost is not None and found.losses:
                derived = self._search(
                    plan, item, cost, None
                )  # it may do better than the stated one
                found = replace(derived, crossings=found.crossings) if not derived.losses else found
            plan = found
        return plan

    def _cost(self, output: Output) -> Node:
        objective = self._translate(output.expr)
        if output.goal == "minimize":
            return objective
        values = self._stable.trial.truth(objective)
        if time_power(objective) == 0 and not ((values < 0) | (values > 1)).any():
            share = as_share(objective)  # an availability: judge by down time over up time
            return g.div(share[1], share[0]) if share else g.one_minus(objective)
        return g.neg(objective)

    def _search(self, plan: Plan, item: Input, cost: Node | None, stated: sympy.Rel | None) -> Plan:
        output, variable = plan.output, self._variables[item.name]
        margin = (
            slope(cost, variable, self.ledger.labels)
            if cost and stated is None
            else self._translate.margin(stated)
        )
        scales = self._scales(output)
        probes = probing.chosen(self._stable.trial, margin, variable, scales)
        unimodal = self._fixed(self._stable(self._translate(output.unimodal)))
        matters = np.ones(len(self._points), bool)
        losses: list[Loss] = []
        ranking = self._stable.with_column(variable, probes.with_never(variable))
        if cost is None or (item.is_count and unimodal is g.TRUE):
            cost = None
        else:
            ends = np.stack([probes.column, probes.farthest])
            here, far = self._stable.trial.plain().with_column(variable, ends).truth(cost)
            matters = ~(abs(far / here - 1) < F32.epsilon)  # elsewhere, "never" is as good
            cost = ranking(cost)
            excess = np.where(probes.is_near, ranking.trial.error(cost), 0) / ALLOWANCE
            losses += self._losses(output, cost, ranking.trial, excess)

        stable = self._stable.with_column(variable, probes.column, matters)
        stable.adopt(ranking)
        judge = Judge(stable.trial, probes.is_near, matters, tolerance_for(variable))
        margin = decisive_margin(margin, variable, stable, judge)
        excess = np.where(probes.is_near, judge.error(margin), 0) / (judge.tolerance * 5)
        losses[:0] = self._losses(output, margin, stable.trial, excess)
        rise, fall = sides(margin, variable)
        trials = (stable.trial, stable.trial.with_column(variable, probes.farthest))
        if cost is None and any(_both_underflow(rise, fall, variable, trial) for trial in trials):
            fall = g.add(fall, _UNDERFLOW)
        if output.goal == "smallest" and "=" not in output.expr.rel_op:  # a tie does not count
            fall = select(call("le", rise, fall), g.INFINITY, fall) if item.is_count else fall
        if cost is None and not item.is_count:  # any finite time at which it holds beats "never"
            is_met = call("and", call("le", fall, rise), call("lt", variable, g.INFINITY))
            cost = select(is_met, g.ZERO, g.ONE)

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
        crossings = zip(self._points, probes.roots, self._is_typical, strict=True)
        return replace(
            plan,
            searches=(*plan.searches, search),
            losses=(*plan.losses, *losses),
            crossings=tuple((point, float(root)) for point, root, typical in crossings if typical),
        )

    def _scales(self, output: Output) -> list[Node]:
        usable = (i for i in self._model.inputs_of(output) if i.time_power and not i.allow_zero)
        times = [g.product([(self._variables[i.name], i.time_power)]) for i in usable]
        if not has_time_scales(self._model, output):
            times += [g.ONE, *(g.const(exact(end)) for end in UNITLESS_SPAN)]
        return times


def _both_underflow(rise: Node, fall: Node, variable: Node, trial: Trial) -> bool:
    """Whether 0 >= 0 can happen, and would pass for a tie although `fall` is never truly 0."""
    is_positive = fall is not g.ZERO and not holds_op(fall, ("select", "floor"), variable)
    return is_positive and bool(((trial.rounded(rise) == 0) & (trial.rounded(fall) == 0)).any())
