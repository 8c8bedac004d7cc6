"""Judges one reply of the C by the accuracy contract, given the reference's answer."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import Enum
from fractions import Fraction
from typing import Any

from flint import arb

from nstar.contract import ALLOWANCE, COUNT_NUDGE, SMALLEST
from nstar.language.definition import Definition
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.precision import Precision
from nstar.verify.calls import (
    ERROR_ACCURACY,
    ERROR_DOMAIN,
    ERROR_INFEASIBLE,
    ERROR_RANGE,
    OK,
    Reply,
    status_name,
)
from nstar.verify.reference.answers import MOST_WORK, Answer, Lack, Problem
from nstar.verify.reference.balls import Exact
from nstar.verify.reference.formula import PIECED
from nstar.verify.reference.values import DOUBLE_BITS

_SPARE_BITS = 14  # that the reference has beyond the C's, for measuring sensitivities
_PLAINLY_GOOD = 4  # epsilons; an error below this is reported without its condition number
_FAR_WORK = 60_000  # terms that the reference spends on an input outside the typical ranges
_SAME_DIP = 0.1  # a time within this share of the optimum is judged against it
_BEYOND_A_NUDGE = 0.01  # a count of a pair that costs this much more is not worth the nudging
# Within these shares of the largest real and of the largest count, refusing is right too.
_NEAR_LARGEST, _NEAR_COUNT_LIMIT = 1e-4, 1e-3

Solve = Callable[[Problem], float | None]


class Outcome(Enum):
    COMPARED = "compared"  # a number was held against a number
    NEVER = "never"  # and rightly so
    REFUSED = "refused"
    TOO_SMALL = "too small to judge"
    UNJUDGED = "beyond the reference"


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome = Outcome.COMPARED
    error: float = 0  # of a real result, in epsilons over the condition number
    is_near_tie: bool = False  # not the reference's answer, but one that the contract allows
    fault: str | None = None
    kind: str = ""  # of the right answer, such as "finite" or "n never, t finite"; "" if unknown
    is_needless_refusal: bool = False


_NEAR_TIE = Verdict(is_near_tie=True)


def _solved(problem: Problem) -> float:
    return problem.answer().values[0]


class Case:
    """One output at one point, with the reference's answer."""

    def __init__(
        self,
        model: Definition,
        output: Output,
        point: Mapping[str, float],
        precision: Precision,
        count_limit: int,
        is_typical: bool = True,
    ) -> None:
        self._model, self._output, self._point = model, output, point
        self._precision, self._count_limit = precision, count_limit
        self._tolerance = ALLOWANCE * precision.epsilon
        self._is_typical = is_typical
        self._bits = min(precision.fraction_bits + _SPARE_BITS, DOUBLE_BITS)
        self.problem = self._problem_at(point)
        self.answer: Answer = self.problem.answer(work=MOST_WORK if is_typical else _FAR_WORK)

    def judge(self, reply: Reply) -> Verdict:
        if reply.status != OK:
            verdict = self._judge_refusal(reply)
        elif any(map(math.isnan, reply.values)):
            verdict = Verdict(fault="NSTAR_OK came with NaN")
        elif self.answer.lack is Lack.UNSETTLED:
            verdict = Verdict(Outcome.UNJUDGED)
        elif self._has_several_optima and self.problem.satisfies(self._output.unimodal):
            verdict = Verdict(
                fault="the model declares a single optimum, but there are several here"
            )
        elif (found := self._judge_values(reply.values)) is None:
            verdict = Verdict(fault=self._mismatch(self._text(reply.values)))
        else:
            verdict = replace(found, outcome=self._outcome(reply.values))
        return replace(verdict, kind=self._kind)

    def condition_number(self) -> float:
        """Of a real answer: the measure, or the time."""
        if len(self._output.over) > 1:
            return self._at_count(self.answer.values[0], self._point).condition_number()
        (right,) = self.answer.values
        return self._sensitivity(right, self._solver_near(right))

    def is_count_steady(self) -> bool:
        """Whether the contract allows no other count than the reference's."""
        (right,) = self.answer.values
        return all(problem.optimum_near(right) == right for problem in self._count_nudges())

    def stays_infeasible(self) -> bool:
        return all(problem.answer().lack is Lack.INFEASIBLE for problem in self._count_nudges())

    def stays_never(self) -> bool:
        return all(_solved(problem) == math.inf for problem in self._count_nudges())

    # What the right answer is like.

    @property
    def _has_several_optima(self) -> bool:
        """Not asked of a pair: its counts have rough costs, whose ripples would pass for dips."""
        return self.answer.optima > 1 and len(self._output.over) == 1

    @property
    def _parts(self) -> list[str]:
        answer, over = self.answer, self._output.over
        if not over:
            return ["too small" if abs(answer.values[0]) < SMALLEST else "finite"]
        gains = answer.gains or (math.inf,)
        return [self._part(*part) for part in zip(over, answer.values, gains, strict=True)]

    def _part(self, variable: Input, value: float, gain: float) -> str:
        if math.isinf(value) or gain < self._tolerance:
            return "never"
        if value == variable.start:
            return "lower end"
        return "too small" if abs(value) < SMALLEST else "finite"

    @property
    def _kind(self) -> str:
        if self.answer.lack is Lack.UNSETTLED:
            return ""
        if self.answer.lack is Lack.INFEASIBLE:
            return "infeasible"
        if self._is_out_of_range():
            return "no answer"
        if len(self._output.over) < 2:
            return self._parts[0]
        return ", ".join(
            f"{i.name} {x}" for i, x in zip(self._output.over, self._parts, strict=True)
        )

    def _outcome(self, got: tuple[float, ...]) -> Outcome:
        if self._output.over and all(map(math.isinf, got)):
            return Outcome.NEVER
        return Outcome.TOO_SMALL if "too small" in self._parts else Outcome.COMPARED

    def _is_out_of_range(self) -> bool:
        answer, largest = self.answer, self._precision.largest * (1 - _NEAR_LARGEST)
        if answer.lack or answer.searched_to < math.inf:
            return True
        if not self._output.over:
            return abs(answer.values[0]) > largest
        most = self._count_limit * (1 - _NEAR_COUNT_LIMIT)
        return abs(answer.objective) > largest or any(
            (most if item.is_count else largest) < value < math.inf
            for item, value in zip(self._output.over, answer.values, strict=True)
        )

    def _mismatch(self, got: str) -> str:
        if self.answer.lack:
            return f"got {got}, but the output {self.answer.lack.value}"
        if self.answer.searched_to < math.inf:
            return f"got {got}; the reference gives more than {self.answer.searched_to:.6g}"
        return f"got {got}; the reference gives {self._text(self.answer.values)}"

    def _text(self, values: tuple[float, ...]) -> str:
        endless = "never" if self._output.over else "infinity"
        return ", ".join(endless if x == math.inf else f"{x:.17g}" for x in values)

    # Whether a reply is right. None means that it is not.

    def _judge_refusal(self, reply: Reply) -> Verdict:
        name, refused = status_name(reply.status), Verdict(Outcome.REFUSED)
        if not reply.is_untouched:
            return replace(refused, fault=f"{name} came with a changed result")
        if reply.status == ERROR_DOMAIN and self._is_on_the_edge_of_its_domain():
            return refused
        if reply.status == ERROR_INFEASIBLE:
            return (
                refused
                if self._may_be_infeasible()
                else replace(refused, fault=self._mismatch(name))
            )
        is_infeasible = self.answer.lack is Lack.INFEASIBLE
        if (
            reply.status in (ERROR_RANGE, ERROR_ACCURACY)
            and self._is_out_of_range()
            and not is_infeasible
        ):
            return refused
        if reply.status in (ERROR_RANGE, ERROR_ACCURACY):
            is_never = bool(self._output.over) and math.inf in self.answer.values
            if is_never and self.problem.may_turn_unseen():
                return refused
            if not self._is_typical:
                return replace(refused, is_needless_refusal=True)
        return replace(refused, fault=self._mismatch(name))

    def _may_be_infeasible(self) -> bool:
        """Also where all that meets the requirement is out of range, or a rounding away."""
        answer = self.answer
        if not self._output.requirements:
            return False
        if answer.lack or answer.searched_to < math.inf or "too small" in self._parts:
            return True
        return any(x.answer().lack is Lack.INFEASIBLE for x in self._roundings_away())

    def _roundings_away(self) -> Iterator[Problem]:
        is_count = self._output.over[-1].is_count
        return self._count_nudges() if is_count else self._either_way(self._tolerance)

    def _judge_as_if_feasible(self, got: tuple[float, ...]) -> Verdict | None:
        return _NEAR_TIE if any(x.allows(*got) for x in self._roundings_away()) else None

    def _is_on_the_edge_of_its_domain(self) -> bool:
        return not all(p.satisfies(self._output.where) for p in self._either_way(self._tolerance))

    def _judge_values(self, got: tuple[float, ...]) -> Verdict | None:
        over, answer = self._output.over, self.answer
        if answer.lack:
            return self._judge_as_if_feasible(got) if answer.lack is Lack.INFEASIBLE else None
        if not over:
            return self._judge_measure(got[0], answer.values[0])
        if answer.searched_to < math.inf:
            return _NEAR_TIE if self._is_as_good_as_can_be_told(got) else None
        if len(over) > 1:
            return self._judge_pair(*got)
        if got == answer.values:
            return Verdict()
        judge = self._judge_count if over[0].is_count else self._judge_time
        return judge(got[0], answer.values[0])

    def _is_as_good_as_can_be_told(self, got: tuple[float, ...]) -> bool:
        """The optimum lies beyond the reference's search, and so beyond any C's."""
        gains = self.answer.gains or (math.inf,)
        return got[0] == math.inf and gains[0] < self._tolerance

    def _judge_measure(self, got: float, right: float) -> Verdict | None:
        verdict = self._judge_real(got, right, _solved)
        if verdict or not self._output.holds_any(*PIECED):
            return verdict
        # At a jump the sensitivity is endless, and either side is right.
        around = [right, *filter(math.isfinite, map(_solved, self._either_way(self._tolerance)))]
        slack = self._tolerance * abs(got)
        return _NEAR_TIE if min(around) - slack <= got <= max(around) + slack else None

    def _judge_count(self, got: float, right: float) -> Verdict | None:
        if self._ties_with_the_optimum(got):
            if got == math.inf:
                return _NEAR_TIE
            near = self.problem.optimum_near(got)
            if near is not None and self._is_a_nudge_away(got, near, lambda p: p.optimum_near(got)):
                return _NEAR_TIE

        def solve(problem: Problem) -> float | None:
            """A search is idle where the C's count still does worse than the old optimum."""
            if not self._output.is_optimum or self._output.requirements or got == math.inf:
                return _solved(problem)
            change = problem.change([right], [got])
            is_worse = change < 0 if self._output.goal == "maximize" else change > 0
            return None if is_worse else _solved(problem)

        return _NEAR_TIE if self._is_a_nudge_away(got, right, solve) else None

    def _judge_time(self, got: float, right: float) -> Verdict | None:
        size = abs(right)
        if 0 < size < math.inf and (abs(got / right - 1) < _SAME_DIP or size < SMALLEST):
            verdict = self._judge_real(got, right, self._solver_near(right))
            if verdict or (size > SMALLEST and self._output.is_optimum):
                return verdict
        if self._ties_with_the_optimum(got):
            if got == math.inf or 0 in (got, right):
                return _NEAR_TIE
            near = self.problem.optimum_near(got)
            if near is not None and self._judge_real(got, near, self._solver_near(near)):
                return _NEAR_TIE
        return self._judge_touchy_time(got, right)

    def _judge_touchy_time(self, got: float, right: float) -> Verdict | None:
        """One so sensitive that a rounding moves it far, or to 0 or "never", as at a shape of 1."""
        around = [right, *map(_solved, self._either_way(self._tolerance))]
        known = [x for x in around if not math.isnan(x)]
        if not self._output.is_optimum and min(known) < max(known) == math.inf:
            return _NEAR_TIE if min(known) <= got else None  # at a jump, either side is right
        is_touchy = max(known) - min(known) > _SAME_DIP * abs(min(known)) and got != math.inf
        return _NEAR_TIE if is_touchy and min(known) <= got <= max(known) < math.inf else None

    def _ties_with_the_optimum(self, *got: float) -> bool:
        """Of optima that cost all but the same, "never" among them, any is right."""
        return self._output.is_optimum and self.problem.regret(self.answer, *got) < self._tolerance

    def _judge_pair(self, count: float, time: float) -> Verdict | None:
        """Its count is held to the rule for any count, and its time must be right for that."""
        if (count, time) == self.answer.values:
            return Verdict()
        there = self._at_count(count, self._point)
        if count == self.answer.values[0]:
            return there._judge_values((time,))
        point = self._point_with_this_best(count, there.answer)
        if point is None:
            return None
        there = self._at_count(count, point) if there.answer.lack else there
        verdict = there._judge_values((time,))
        return verdict and replace(verdict, is_near_tie=True)

    def _point_with_this_best(self, count: float, own: Answer) -> Mapping[str, Exact] | None:
        """One a nudge away, or this one if the count ties with the best as "never" or as a dip."""
        (right, right_time), (time,) = self.answer.values, own.values
        regret = math.inf if own.lack else self.problem.regret(self.answer, count, time)
        ties = regret < self._tolerance
        if ties and (count == math.inf or (math.inf in (time, right_time) and time != right_time)):
            return self._point
        if regret > _BEYOND_A_NUDGE and not self._output.requirements:
            return None
        inwards = [count + math.copysign(1, right - count)] * (count < math.inf)
        rivals = inwards if ties else [right, *inwards]
        points = [self._point, *self._points_either_way(COUNT_NUDGE[self._precision.name])]
        return next((point for point in points if self._is_no_worse(point, count, rivals)), None)

    def _is_no_worse(self, point: Mapping[str, Exact], count: float, rivals: list[float]) -> bool:
        """Than any of those counts that is allowed, each at its own best time."""
        problem, own = self._problem_at(point), self._at_count(count, point).answer

        def is_no_better(rival: float) -> bool:
            other = self._at_count(rival, point).answer
            if other.lack:
                return other.lack is Lack.INFEASIBLE
            change = problem.change((count, *own.values), (rival, *other.values))
            return self._output.direction * change >= 0

        return not own.lack and all(map(is_no_better, rivals))

    def _at_count(self, count: float, point: Mapping[str, Any]) -> "Case":
        point = {**point, self._output.over[0].name: count}
        output = self._output.at_given_count()
        return Case(self._model, output, point, self._precision, self._count_limit)

    def _judge_real(self, got: float, right: float, solve: Solve) -> Verdict | None:
        if abs(right) < SMALLEST:
            return Verdict() if abs(got) <= 2 * SMALLEST else None
        if math.isinf(right):
            return None
        error = abs((got - right) / right) / self._precision.epsilon
        if error > _PLAINLY_GOOD:
            error /= self._sensitivity(right, solve)
        return Verdict(error=error) if error <= ALLOWANCE else None

    # Moving the inputs.

    def _solver_near(self, right: float) -> Solve:
        return (lambda problem: problem.optimum_near(right)) if self._output.over else _solved

    def _sensitivity(self, right: float, solve: Solve) -> float:
        step = 2.0 ** -min(self._precision.fraction_bits, 40)
        moved = (solve(self._problem_at(point)) for point in self._moved(-step))
        changes = (abs((x - right) / right) for x in moved if x is not None and math.isfinite(x))
        return max(1, math.fsum(changes) / step)

    def _is_a_nudge_away(self, got: float, right: float, solve: Solve) -> bool:
        moved = (x for x in map(solve, self._count_nudges()) if x is not None and not math.isnan(x))
        return got == right or any(min(right, x) <= got <= max(right, x) for x in moved)

    def _count_nudges(self) -> Iterator[Problem]:
        return self._either_way(COUNT_NUDGE[self._precision.name])

    def _either_way(self, step: float) -> Iterator[Problem]:
        return map(self._problem_at, self._points_either_way(step))

    def _points_either_way(self, step: float) -> Iterator[Mapping[str, Exact]]:
        yield from self._moved(step)
        yield from self._moved(-step)

    def _moved(self, step: float) -> Iterator[Mapping[str, Exact]]:
        """The point with each real input in turn moved by this share."""
        for item in self._model.inputs_of(self._output):
            value = self._point[item.name]
            if not item.is_count and 0 < abs(value) < math.inf:
                yield {**self._point, item.name: item.nudged(Fraction(value), Fraction(step))}

    def _problem_at(self, point: Mapping[str, Exact]) -> Problem:
        floor = arb(SMALLEST * 2.0**-self._bits)
        return Problem(self._model, self._output, point, self._bits, floor)
