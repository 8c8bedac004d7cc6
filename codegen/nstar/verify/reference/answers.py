"""The right answer for an output at a point."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache, cached_property, lru_cache

import sympy
from flint import arb

from nstar.contract import SMALLEST
from nstar.language.definition import Definition
from nstar.language.dimensions import may_be_availability
from nstar.language.inputs import Input
from nstar.language.outputs import Output
from nstar.language.sides import Side, sides_of
from nstar.verify.reference import crossing, search
from nstar.verify.reference.axis import Axis
from nstar.verify.reference.balls import (
    Exact,
    OutOfWork,
    Undefined,
    Unsettled,
    is_infinite,
    power_of_two,
)
from nstar.verify.reference.choice import REACHES, Choice, Requirement
from nstar.verify.reference.shape import Shape, shape_of
from nstar.verify.reference.values import BELOW_DOUBLE, DOUBLE_BITS, Function, as_float, margin
from nstar.verify.reference.windows import Infeasible

MOST_WORK = 5_000_000

_COARSER_LEVEL = 10  # bits; dips that shallow are far below what the answer's user can see
_AVAILABILITY_BITS = 100  # more for an availability, which counts by its distance from 1
_CHANGE_BITS = 16  # more, which are enough for the difference of two costs that do not all but tie
_THOROUGH_LEVELS, _THOROUGH_COSTLY_LEVELS = (230, 1000, 3700), (230,)
_LONG_SUM_IN_A_PAIR = 600


class Lack(Enum):
    """Why there is no answer, as the end of a sentence about the output."""

    UNDEFINED = "has no real value for these inputs"
    UNSETTLED = "cannot be computed for these inputs: its sums are too long, or its digits cancel"
    BACKWARDS = "holds at first and then fails; reverse its inequality to get where it fails"
    INFEASIBLE = "has no answer for these inputs: no choice meets its requirement"


@dataclass(frozen=True)
class Answer:
    values: tuple[float, ...]  # the measure, or each variable's optimum; NaN if there is none
    lack: Lack | None = None
    overflows: bool = False  # finite, but beyond a double
    objective: float = math.nan
    gains: tuple[float, ...] = ()  # relative, over taking each variable in turn as "never"
    optima: int = 1  # local ones
    searched_to: float = math.inf  # finite if the optimum lies somewhere beyond it


@lru_cache(maxsize=256)
def _minimised(model: Definition, output: Output) -> tuple[sympy.Expr, bool]:
    """What is to be small or positive, and whether it may be minus an availability."""
    if output.over and not output.is_optimum:
        return margin(output.expr), False
    if output.goal == "maximize":
        return sympy.Mul(-1, output.expr, evaluate=False), may_be_availability(model, output)
    return output.expr, False


class Problem:
    """One output at one point. Answers are good to `bits`, or else have an error below `floor`."""

    def __init__(
        self,
        model: Definition,
        output: Output,
        point: Mapping[str, Exact],
        bits: int = DOUBLE_BITS,
        floor: arb = BELOW_DOUBLE,
    ) -> None:
        self._model, self._output, self._point = model, output, point
        self._bits, self._floor = bits, floor
        self._expr, self._may_be_availability = _minimised(model, output)
        self._sign = -1 if output.goal == "maximize" else 1

    @cached_property
    def _function(self) -> Function:
        return Function(self._model, self._expr, self._point, self._output.over)

    @cached_property
    def _requirements(self) -> list[Requirement]:
        found = []
        for inequality in self._output.requirements:
            function = Function(self._model, margin(inequality), self._point, self._output.over)
            function.work = self._function.work
            found.append(Requirement(function, "=" in inequality.rel_op))
        return found

    @property
    def scales(self) -> list[float]:
        """The times that the inputs stand for, from the shortest."""
        functions = (self._function, *(x.margin for x in self._requirements))
        return sorted(time for function in functions for time in function.times) or [1.0]

    def allows(self, *values: float) -> bool:
        """Whether these values are not known to miss a requirement."""
        *given, last = values
        choice = self._choice_of(last, *given)
        place = choice.side.place_of(last)
        is_at_zero = place == 0 and not choice.axis.is_count  # where the formula may have no value
        return choice.holds(SMALLEST * self.scales[0] if is_at_zero else place) is not False

    def satisfies(self, condition: sympy.Basic) -> bool:
        if condition in (sympy.true, sympy.false):
            return bool(condition)
        return Function(self._model, condition, self._point).sign() == 1

    def answer(self, thorough: bool = False, work: float = MOST_WORK) -> Answer:
        """`thorough` also finds an optimum that beats "never" by far less than `bits` show.

        `work` limits the terms of sums and the points of integrals.
        """
        self._function.work.left = work
        try:
            if not self._output.over:
                return self._measure()
            if self._output.is_first_crossing:
                return self._smallest()
            return self._optimum(thorough)
        except (Unsettled, OutOfWork):
            lack = Lack.UNSETTLED
        except Infeasible:
            lack = Lack.INFEASIBLE
        except Undefined as undefined:
            lack = Lack.BACKWARDS if isinstance(undefined, crossing.Backwards) else Lack.UNDEFINED
        finally:
            self._function.work.left = math.inf
        return Answer((math.nan,) * max(len(self._output.over), 1), lack)

    def objective_at(self, *values: float) -> float:
        """For `smallest`, the inequality's margin. NaN where there is none."""
        return self._sign * self._function.value(*values)

    def change(self, start: Sequence[float], end: Sequence[float]) -> float:
        """By how much the objective differs between two choices, even if they all but tie."""
        for bits in (self._bits + _CHANGE_BITS, 4 * self._bits):
            try:
                here, there = (self._cost_of(values, bits) for values in (start, end))
            except (Undefined, Unsettled):
                return math.nan
            if is_infinite(there) or (there - here).rel_accuracy_bits() >= self._bits:
                break
        return 0.0 if here.overlaps(there) else self._sign * float(there - here)

    def regret(self, answer: Answer, *values: float) -> float:
        """How much worse these values are than the optimum, relative; NaN if that is not known."""
        if 0 in values and not self.allows(*values):
            return math.inf
        if values == (math.inf,):  # the search may know the limit where the formula does not settle
            return answer.gains[0]
        try:
            other = self._cost_of(values, self._level)
            if answer.values == (math.inf,) and math.isfinite(answer.objective):
                best = arb(self._sign * answer.objective)  # as the search found it
            else:
                best = self._cost_of(answer.values, self._level)
        except Undefined:
            return math.inf
        except Unsettled:
            return math.nan
        return 0.0 if other < best else self._relative_gap(best, other)

    def optimum_near(self, value: float) -> float | None:
        """The local optimum close to a value, or for `smallest` the crossing; None if none is."""
        (variable,) = self._output.over
        try:
            if self._output.is_first_crossing:
                return self._crossing_near(variable, value)
            if variable.is_count and self._requirements:
                return self._optimum(thorough=False).values[0]
            choice = self._choice_of(value)
            place = choice.side.place_of(value)
            if place == math.inf:
                return None
            found = choice.best_near(place, self._effort(variable, self._level))
            return None if found is None else float(choice.side.value_at(found))
        except (Undefined, Unsettled):
            return None

    @property
    def _level(self) -> int:
        return self._bits + _AVAILABILITY_BITS * self._may_be_availability

    def _measure(self) -> Answer:
        ball = self._function.ball(bits=self._bits, floor=self._floor)
        value = as_float(ball, self._bits, self._floor)
        return Answer((value,), overflows=math.isinf(value) and not is_infinite(ball))

    def _cost_of(self, values: Sequence[float], bits: int) -> arb:
        cost = self._function.ball(*values, bits=bits)
        as_float(cost, self._bits)  # raises if it is too wide
        return cost

    def _relative_gap(self, best: arb, other: arb) -> float:
        if not (best.is_finite() and other.is_finite()) or best.contains(0):
            return 0.0 if other.overlaps(best) else math.inf
        gap = abs((other - best) / best)
        if (
            self._may_be_availability and -1 < best < 0 and -1 < other < 0
        ):  # of down time over up time
            gap = abs((other - best) / (other * (1 + best)))
        return float(gap) if gap.is_finite() else math.inf

    def _shape(self, variable: Input) -> Shape:
        return shape_of(self._model, self._output, variable)

    def _axis(self, variable: Input, is_coarse: bool = False, side: Side | None = None) -> Axis:
        return self._shape(variable).axis(self.scales, is_coarse, side)

    def _effort(self, variable: Input, level: int) -> search.Effort:
        return self._shape(variable).effort(level, self._bits)

    def _choice(self, side: Side, *given: float, is_coarse: bool = False) -> Choice:
        output = self._output
        objective = self._function if output.is_optimum else None
        axis = self._axis(output.over[-1], is_coarse, side)
        return Choice(
            objective, output.direction, self._requirements, given, side, axis, self._bits
        )

    def _choice_of(self, value: float, *given: float) -> Choice:
        return self._choice(sides_of(self._output.over[-1])[-1 if value < 0 else 0], *given)

    def _optimum(self, thorough: bool) -> Answer:
        if len(self._output.over) > 1:
            found = self._pair(thorough)
        else:
            if self._output.over[0].is_count:
                self._function.deepen_limits(*self._near_the_start())
            found = (self._minimum(self._output.over[0], thorough),)
        best = found[0]
        if any(math.isnan(part.at) for part in found):
            raise Infeasible
        return Answer(
            tuple(float(part.at) for part in found),
            objective=self._sign * (0.0 if best.cost.contains(0) else float(best.cost))
            if self._output.is_optimum
            else math.nan,
            gains=tuple(self._relative_gap(part.cost, part.never_cost) for part in found),
            optima=best.dips,
            searched_to=best.searched_to,
        )

    def _minimum(self, variable: Input, thorough: bool) -> search.Minimum:
        """A side that is best at 0 leads on into the other, so it loses a tie."""
        found = []
        for side in sides_of(variable):
            best = self._minimum_of(self._choice(side), variable, thorough)
            if not math.isnan(best.at):
                found.append(replace(best, at=float(side.value_at(best.at)) + 0.0))
        if not found:
            raise Infeasible
        first, *others = sorted(found, key=lambda x: x.at == 0)
        slack = abs(first.cost) * power_of_two(-self._bits) if first.cost.is_finite() else 0
        return next((x for x in others if x.cost < first.cost - slack), first)

    def _minimum_of(self, choice: Choice, variable: Input, thorough: bool) -> search.Minimum:
        shape = self._shape(variable)
        effort = self._effort(variable, self._level - _COARSER_LEVEL)
        best = choice.best(effort, shape.has_pieces)
        levels = _THOROUGH_COSTLY_LEVELS if shape.is_costly else _THOROUGH_LEVELS
        for level in levels if thorough else ():
            if not best.may_hide_dip:
                break
            effort = self._effort(variable, level)
            try:
                best = choice.best(effort, shape.has_pieces)
            except (Unsettled, OutOfWork):
                break
        return best

    def _pair(self, thorough: bool) -> tuple[search.Minimum, ...]:
        """Each count gets its own best time, of which only the cost matters until the end."""
        count, time = self._output.over
        level = self._level - _COARSER_LEVEL
        effort = self._effort(time, level + 2)
        has_pieces = self._shape(time).has_pieces
        rough = replace(effort, is_for_cost=True)

        @cache
        def best_time(n: float, effort: search.Effort = rough) -> search.Minimum:
            best = self._choice(Side(), n, is_coarse=True).best(effort, has_pieces)
            if best.searched_to < math.inf:
                raise Unsettled
            return best

        def best_count(axis: Axis) -> search.Minimum:
            by_count = search.Effort(level, 0, 0)
            return search.minimum(lambda n, *_: best_time(n).cost, axis, by_count, has_pieces=False)

        axis = self._axis(count, is_coarse=True)
        is_slow = axis.usual_end < math.inf and not thorough
        best = best_count(replace(axis, last_count=_LONG_SUM_IN_A_PAIR) if is_slow else axis)
        if is_slow and best.searched_to < math.inf:
            best = best_count(axis)
        return best, best if best.searched_to < math.inf else best_time(best.at, effort)

    def _holds(self, variable: Input) -> crossing.Holds:
        has_pieces = self._shape(variable).has_pieces

        def holds(x: float) -> bool | None:
            sign = self._function.sign(x)
            if sign != 0:
                return None if sign is None else sign > 0
            is_exact = self._function.ball(x, bits=2).is_zero()
            if not (is_exact or has_pieces or self._function.sign(2 * x + variable.is_count)):
                return None  # a smooth margin that stays at 0 has only fallen below the digits
            return "=" in self._output.expr.rel_op

        return holds

    def _smallest(self) -> Answer:
        (variable,) = self._output.over
        axis = replace(
            self._axis(variable, is_coarse=True),
            is_costly=self._shape(variable).is_costly,
        )
        found = crossing.first_lasting(self._holds(variable), axis, self._bits)
        if found == math.inf and self._sign_at_never() == 1:
            return Answer((math.inf,), searched_to=max(axis.grid()))
        return Answer((float(found),))

    def _sign_at_never(self) -> int | None:
        self._function.deepen_limits(*self._near_the_start())
        return self._function.sign(math.inf)

    def may_turn_unseen(self) -> bool:
        """Whether "never" may be only the look of an optimum too far out for any stand-in."""
        return self._function.outruns_limits(*self._near_the_start())

    def _near_the_start(self) -> list[float]:
        return [item.start + 1 if item.is_count else self.scales[0] for item in self._output.over]

    def _crossing_near(self, variable: Input, value: float) -> float | None:
        holds, axis = self._holds(variable), self._axis(variable)
        for share in REACHES:
            step = 1 + int(value * share) if variable.is_count else value * share
            low, high = max(value - step, axis.lower_end), value + step
            if holds(low) and low == axis.lower_end:
                return low
            if holds(low) is False and holds(high):
                return crossing.crossing(holds, axis, low, high, self._bits)
        return None
