"""Gives each output its guard, and a wide fallback where a refusal would not be rare.

A guard is derived from the expressions alone. Samples decide only what stands behind it, and
whether a search needs to watch for cancellation as well as for the range.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from nstar.compiler.bound import guards, traits
from nstar.compiler.bound.arrange import Arranger, with_exact_limits
from nstar.compiler.bound.doubt import total
from nstar.compiler.bound.guarded import Guard, GuardedPlan, GuardedSearch, GuardedSolution, Proof
from nstar.compiler.bound.hazards import Care, Hazards
from nstar.compiler.bound.kept_loops import cost_fallback
from nstar.compiler.bound.losses import Loss, Remedy, blame
from nstar.compiler.bound.proof import proved_error
from nstar.compiler.bound.rivals import Rivals, moves_with_the_count, rivals_of
from nstar.compiler.bound.tidy import tidied
from nstar.compiler.bound.trial import TRUSTED, Role, Trial, refuses_often
from nstar.compiler.graph import nodes as g
from nstar.compiler.graph.nodes import Mul, Node
from nstar.compiler.graph.operation import Array, Operation
from nstar.compiler.ops.levels import Levels
from nstar.compiler.ops.logic import FALSE, TRUE, magnitude
from nstar.compiler.ops.loops import Loop
from nstar.compiler.ops.powers import Raised
from nstar.compiler.rules.solving import Guess, Solution
from nstar.compiler.stabilise.planner import Planner
from nstar.compiler.stabilise.plans import Plan, Requirement, Search, value_at
from nstar.compiler.stabilise.sample_run import NEAR_OVERFLOW, SampleRun
from nstar.compiler.stabilise.scoring import drawn, run_on
from nstar.contract import ALLOWANCE
from nstar.language.definition import Definition
from nstar.language.samples import Point, typical_spans

_SEED = 11  # not that of the samples which chose the forms
_LOSSES_KEPT = 3


class Bounder:
    def __init__(self, model: Definition, planner: Planner) -> None:
        self._model, self._variables = model, planner.variables
        self._samples = drawn(model, _SEED, planner.variables, far=True)
        self._written = planner.book.written
        self._notes = planner.labels, self._written

    def guarded(self, plan: Plan) -> GuardedPlan:
        arrange = self._arranger([plan.where])
        where = arrange.formula(plan.where)
        if plan.value is not None:
            return self._measure(plan, where)
        *counts, last = plan.searches
        if last.solution and (solved := self._solved(last.solution, plan.where)):
            return GuardedPlan(plan, where, solved=solved)
        outer = [self._counts_of_a_pair(plan, search, last) for search in counts]
        search, losses = self._with_requirements(plan, last)
        mirrored = self._with_requirements(plan, plan.below_zero)[0] if plan.below_zero else None
        return GuardedPlan(
            plan, where, searches=(*outer, search), losses=losses, below_zero=mirrored
        )

    def explain(self, plan: GuardedPlan, point: Point) -> str | None:
        """The expression that loses digits in float at this point, if one does."""
        run = run_on([dict.fromkeys(self._variables, 1.0) | point], self._variables)
        searches = (part.search for whole in plan.searches for part in (whole, *whole.misses))
        margins = [g.sub(x.rise, x.fall) for x in searches if x.variable in run.columns]
        value = plan.solved.solution.value if plan.solved else plan.value
        roots = margins if value is None else [value]
        blames = (blame(root, run, 0, self._written) for root in roots)
        return next((found.expression for found in blames if found), None)

    def _arranger(self, roots: list[Node], searched: Sequence[Node] = ()) -> Arranger:
        return Arranger(roots, searched, *self._notes)

    # Measures.

    def _measure(self, plan: Plan, where: Node) -> GuardedPlan:
        assert plan.value is not None
        exact = with_exact_limits(plan.value, *self._notes)
        arrange, run = self._arranger([exact]), self._samples.run
        value = arrange.formula(exact)
        is_valid = (run.truth(where) != 0) & ~(abs(run.truth(value)) > NEAR_OVERFLOW)
        is_off = is_valid & ~(run.error(value) <= TRUSTED * ALLOWANCE)
        can_widen = _has_wide_form(exact, plan.where)

        def is_doubted(is_sure: Node) -> Array:
            return is_valid & ((run.rounded(is_sure) == 0) | ~np.isfinite(run.rounded(value)))

        hazards = Hazards([value], Care.DIGITS)
        plain_guard = guards.value_guard(value, hazards)
        is_sure = arrange(plain_guard)
        if can_widen and (is_off & ~is_doubted(is_sure)).any():
            is_sure = arrange(guards.value_guard(value, Hazards([value], Care.STEEPNESS)))
            is_sure = FALSE if (is_off & ~is_doubted(is_sure)).any() else is_sure
        where_is_sure = arrange(traits.all_of(Hazards([where], Care.DIGITS)(where).checks))
        is_widened = can_widen and (
            bool(is_doubted(traits.all_of([is_sure, where_is_sure])).any())
            or _may_fail_unseen(value, plain_guard)
            or g.holds(value, Levels)  # whose roundings build up over more levels than samples have
        )
        cancelled = arrange(total(hazards(value).cancelled))
        losses = self._losses(plan, value, run, is_off, is_doubted(is_sure), is_widened, cancelled)
        return GuardedPlan(
            plan,
            where,
            Guard(where_is_sure, (plan.where,) if is_widened and where_is_sure is not TRUE else ()),
            value,
            Guard(is_sure, (exact,) if is_widened else ()),
            proof=self._proof(plan, value),
            losses=tuple(losses),
        )

    def _proof(self, plan: Plan, value: Node) -> Proof | None:
        ranges = typical_spans(self._model, plan.output)
        error = proved_error(value, {self._variables[name]: span for name, span in ranges.items()})
        return None if error is None else Proof(error, ranges)

    def _solved(self, planned: Solution, where: Node) -> GuardedSolution | None:
        """None if it would be wrong on a sample, or refuse more than rarely."""
        arrange, run = self._arranger(list(planned)), self._samples.run
        solution = Solution(*map(arrange.formula, planned))
        cases = traits.any_of([solution.is_never, solution.is_at_once])
        are_cases_sure = arrange(tidied(traits.all_of(Hazards([cases], Care.DIGITS)(cases).checks)))
        value = solution.value
        is_sure = arrange(guards.value_guard(value, Hazards([value], Care.DIGITS)))
        is_valid = run.truth(where) != 0
        has_value = is_valid & (run.truth(cases) == 0)
        is_doubted = (run.rounded(is_sure) == 0) | ~np.isfinite(run.rounded(value))
        is_refused = (is_valid & (run.rounded(are_cases_sure) == 0)) | (has_value & is_doubted)
        is_off = has_value & ~is_refused & ~(run.error(value) <= TRUSTED * ALLOWANCE)
        if is_off.any() or refuses_often(is_refused, self._samples):
            return None
        return GuardedSolution(solution, are_cases_sure, is_sure)

    # Searches.

    def _arranged(self, search: Search, searched: Sequence[Node]) -> tuple[Search, Arranger]:
        arrange = self._arranger([search.rise, search.fall, *filter(None, [search.cost])], searched)
        beforehand = self._arranger([search.unimodal, *search.scales])
        return replace(
            search,
            rise=arrange.formula(search.rise),
            fall=arrange.formula(search.fall),
            cost=search.cost and arrange.formula(search.cost),
            unimodal=beforehand.formula(search.unimodal),
            scales=tuple(map(beforehand.formula, search.scales)),
            guess=search.guess and Guess(*map(arrange.formula, search.guess)),
            floor=arrange.formula(search.floor),
            bends=search.bends and search.bends.mapped(beforehand.formula, arrange.formula),
        ), arrange

    def _counts_of_a_pair(self, plan: Plan, planned: Search, times: Search) -> GuardedSearch:
        """Their threshold has no fallback: where it is in doubt, the costs decide."""
        if plan.output.requirements:  # the threshold holds the time still, which they may not allow
            return GuardedSearch(planned, Guard(FALSE), rivals=self._rivals(planned, times))
        exact = self._with_exact_limits(replace(planned, bends=None))
        search, arrange = self._arranged(exact, [planned.variable])
        trial = Trial(search, search.cost, arrange, self._samples, plan.where, Role.COUNTS)
        is_weak = exact.loses_digits or trial.needs_fallback()
        is_wary = is_weak or g.holds(trial.margin, Loop)
        guard = trial.before_a_fallback(trial.care_before_a_fallback())[0] if is_wary else None
        ties_often = is_weak or moves_with_the_count(times, planned.variable, self._samples)
        rivals = self._rivals(planned, times) if ties_often else None
        return GuardedSearch(search, Guard(guard or trial.alone()), rivals=rivals)

    def _rivals(self, counts: Search, times: Search) -> Rivals | None:
        """None at a kink or a jump, where no root pins the time."""
        searches = [self._with_exact_limits(x) for x in (times, *times.misses)]
        pins = [g.sub(*_wide_sides(x)) for x in searches]
        cost = searches[0].cost
        if not (cost and all(x.is_smooth for x in searches) and _has_wide_form(cost, *pins)):
            return None
        return rivals_of(cost, pins, counts.variable, times.variable, self._notes[0])

    def _with_exact_limits(self, search: Search) -> Search:
        rise, fall = (with_exact_limits(x, *self._notes) for x in (search.rise, search.fall))
        cost = search.cost and with_exact_limits(search.cost, *self._notes)
        return replace(search, rise=rise, fall=fall, cost=cost)

    def _with_requirements(
        self, plan: Plan, planned: Search
    ) -> tuple[GuardedSearch, tuple[Loss, ...]]:
        def arranged(requirement: Requirement) -> Requirement:
            if requirement.grows is None:
                return requirement
            rise, fall = (with_exact_limits(x, *self._notes) for x in requirement.grows)
            arrange = self._arranger([rise, fall], [planned.variable])
            return replace(requirement, grows=(arrange.formula(rise), arrange.formula(fall)))

        planned = replace(planned, requirements=tuple(map(arranged, planned.requirements)))
        misses = [self._search(plan, requirement.miss) for requirement in planned.requirements]
        if plan.output.is_optimum or not misses:
            whole, losses = self._search(
                plan, planned, Role.TIMES if plan.searches[1:] else Role.ALONE
            )
        else:  # its cost is its variable
            whole, losses = GuardedSearch(self._arranged(planned, [planned.variable])[0]), ()
        losses += tuple(loss for _, own in misses for loss in own)
        return replace(whole, misses=tuple(miss for miss, _ in misses)), losses

    def _search(
        self, plan: Plan, planned: Search, role: Role = Role.ALONE
    ) -> tuple[GuardedSearch, tuple[Loss, ...]]:
        exact = self._with_exact_limits(planned)
        search, arrange = self._arranged(exact, [planned.variable])
        # That of `smallest` only tells the search whether the inequality holds.
        cost = None if plan.output.is_first_crossing else search.cost
        trial = Trial(search, cost, arrange, self._samples, plan.where, role)
        by_secant = self._by_secant(plan, search, trial, arrange)
        found, trial = by_secant or (self._with_a_walk(exact, search, trial, arrange), trial)
        is_doubted = trial.is_doubted(found.threshold.is_sure, found.cost.is_sure) & trial.is_near
        run, input_ = trial.run, self._variables[search.item.name]
        if search.variable is not input_:  # so that a loss is told in the input's own terms
            run = run.with_column(input_, run.truth(value_at(search.variable, search.side)))
        losses = self._losses(plan, trial.margin, run, trial.is_off, is_doubted, found.is_widened)
        return found, tuple(losses)

    def _by_secant(
        self, plan: Plan, search: Search, trial: Trial, arrange: Arranger
    ) -> tuple[GuardedSearch, Trial] | None:
        """It has no fallback, and no use for the cost unless the answer may be "never"."""
        is_plain = search.variable is self._variables[search.item.name] and not search.requirements
        is_time = not (search.item.is_count or search.is_requirement or len(plan.searches) > 1)
        if not (is_time and is_plain and search.is_smooth and search.unimodal is TRUE):
            return None
        if g.holds(trial.margin, Loop) or not trial.has_two_sides():
            return None
        if not (plan.output.is_optimum and trial.may_never_turn()):
            search = replace(search, cost=None)
            trial = Trial(search, None, arrange, self._samples, plan.where)
        elif search.loses_digits or trial.may_fall_without_end():
            return None
        guard = trial.alone()
        if trial.needs_fallback() or trial.meets_noise(guard) or not trial.is_sure_near_zero(guard):
            return None
        is_quantile = not trial.weighs_costs and guards.may_tie_near_one(search.rise, search.fall)
        if is_quantile and (trial.is_doubted(guard) & trial.is_near).any():
            return None
        found = GuardedSearch(search, Guard(guard), goes_by_secant=True)
        return replace(found, is_an_optimum=plan.output.is_optimum), trial

    def _with_a_walk(
        self, exact: Search, search: Search, trial: Trial, arrange: Arranger
    ) -> GuardedSearch:
        """`search` is `exact`, arranged."""
        weighed = (search.rise, search.fall) if search.bends else ()
        found = GuardedSearch(search, breadths=tuple(arrange(traits.breadth(x)) for x in weighed))
        formulas = [exact.rise, exact.fall, *filter(None, [exact.cost])]
        is_widened = _has_wide_form(*formulas) and (
            exact.loses_digits
            or (search.is_requirement and guards.may_tie_widely(search.rise, search.fall))
            or any(g.holds(x, Loop) for x in formulas)
            or trial.needs_fallback()
        )
        if not is_widened:
            is_quantile = not (search.item.is_count or trial.weighs_costs) and _has_wide_form(
                *formulas
            )
            is_backed = is_quantile and guards.may_tie_near_one(search.rise, search.fall)
            wide = _wide_sides(exact) if is_backed else ()
            return replace(
                found, threshold=Guard(trial.alone() if wide else trial.alone_and_wary(), wide)
            )
        care = trial.care_before_a_fallback()
        threshold, cost = trial.before_a_fallback(care)
        weighed_cost = Guard(cost)
        if trial.weighs_costs and exact.cost:
            weighed_cost = cost_fallback(cost, exact.cost, partial(trial.part_of_the_cost, care))
        return replace(
            found,
            threshold=Guard(threshold, _wide_sides(exact)),
            cost=weighed_cost,
            wide_probes=trial.wide_probes(care, threshold, weighed_cost),
        )

    # What to tell the author.

    def _losses(
        self,
        plan: Plan,
        form: Node,
        run: SampleRun,
        is_off: Array,
        is_doubted: Array,
        is_widened: bool,
        cancelled: Node = g.ZERO,
    ) -> Iterator[Loss]:
        typical, output = self._samples.is_typical, plan.output
        used = {item.name for item in (*self._model.inputs_of(output), *output.over)}
        groups = (
            {Remedy.WIDENS: is_doubted & is_off} if is_widened else {Remedy.REFUSES: is_doubted}
        )
        groups[Remedy.NONE] = ~is_doubted & is_off & (run.error(form, smallest=0) > ALLOWANCE)
        for remedy, group in groups.items():
            error = np.where(group & typical, 1 + np.minimum(run.error(form), 1e30), 0)
            share = (is_doubted & typical).sum() / typical.sum()
            for sample in np.argsort(-error, kind="stable")[: min(_LOSSES_KEPT, (error > 0).sum())]:
                found = blame(form, run, sample, self._written)
                point = {n: float(run.columns[v][sample]) for n, v in self._variables.items()}
                yield Loss(
                    found.expression if found else None,
                    {name: value for name, value in point.items() if name in used},
                    found.error if found else 0,
                    remedy,
                    float(share),
                    float(run.truth(cancelled)[sample]),
                )


def _wide_sides(search: Search) -> tuple[Node, Node]:
    """They are 0/0 at a tie, of which wide arithmetic takes the limit."""
    size = g.mul(*map(magnitude, search.ties))
    return g.div(search.rise, size), g.div(search.fall, size)


def _has_wide_form(*roots: Node) -> bool:
    return all(x.in_wide_terms() for x in g.walk(*roots) if isinstance(x, Operation))


def _may_fail_unseen(value: Node, is_sure: Node) -> bool:
    """Whether the guard can fail where samples would miss it.

    That is at a coincidence of ordinary inputs, or where an exponential overflows just before the
    result would.
    """
    inner = (x for x in g.walk(*value.args) if isinstance(x, Operation))
    if any((x.is_steep or isinstance(x, Raised)) and traits.sizes(x)[1] == math.inf for x in inner):
        return True
    products = (x for x in g.walk(value, is_sure) if isinstance(x, Mul))
    divisors = (base for x in products for base, e in x.factors if e < 0)
    may_vanish = any(map(traits.may_cross_zero, divisors))
    return may_vanish or is_sure is not guards.value_guard(value, Hazards([value], Care.RANGE))
