"""What a model computes. Each output becomes one C function."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import sympy
from sympy.logic.boolalg import Boolean

from nstar.language.birth_death import LevelMeasure
from nstar.language.expressions import SERIES, STEPPED, Named, walk
from nstar.language.inputs import Count, Input, Time

Goal = Literal["measure", "minimize", "maximize", "smallest", "largest"]


@dataclass(frozen=True)
class Output:
    name: str
    doc: str
    goal: Goal
    expr: sympy.Basic  # for "smallest" and "largest", the inequality
    arguments: tuple[Input, ...]
    over: tuple[Input, ...] = ()
    threshold: sympy.Rel | None = None
    unimodal: Boolean = sympy.false
    where: Boolean = sympy.true
    subject_to: tuple[sympy.Rel, ...] = ()
    single_time: Boolean = sympy.false  # of a pair: where each count has a single best time

    @property
    def is_optimum(self) -> bool:
        return self.goal in ("minimize", "maximize")

    @property
    def is_first_crossing(self) -> bool:
        """Whether it is the count or time from which an inequality holds, or else "never"."""
        return self.goal == "smallest" and isinstance(self.over[0], Count | Time)

    @property
    def requirements(self) -> tuple[sympy.Rel, ...]:
        """What the answer must meet. If nothing does, there is no answer."""
        is_extreme = self.goal in ("smallest", "largest") and not self.is_first_crossing
        return (self.expr,) if is_extreme else self.subject_to

    @property
    def direction(self) -> int:
        """1 if less is better."""
        return -1 if self.goal in ("maximize", "largest") else 1

    @property
    def is_decision(self) -> bool:
        return bool(self.over)

    @property
    def spelt_out(self) -> sympy.Basic:
        """The formula, opened up where it is only the value of the output's own name."""
        is_itself = isinstance(self.expr, Named) and self.expr.name == self.name
        return self.expr.definition if is_itself else self.expr

    @property
    def parts(self) -> tuple[sympy.Basic, ...]:
        """Every expression that the author gave."""
        stated = () if self.threshold is None else (self.threshold,)
        return (self.expr, *stated, self.unimodal, self.where, *self.subject_to)

    def at_given_count(self) -> "Output":
        """Of a pair: the best time, for a count that is given."""
        count, time = self.over
        return replace(self, arguments=(count,), over=(time,), unimodal=sympy.false)

    def informed_by(self, outputs: Iterable["Output"]) -> "Output":
        """What is declared of the same objective over a pair's time alone holds for each count."""
        alike = (x for x in outputs if x.over and x.over == self.over[1:])
        same = (x for x in alike if (x.goal, x.expr) == (self.goal, self.expr))
        return next((replace(self, single_time=x.unimodal) for x in same), self)

    def holds_any(self, *kinds: type[sympy.Basic], varying_with: Sequence[Input] = ()) -> bool:
        """Whether the formula has such a node; if inputs are given, one that depends on any."""
        symbols = {item.symbol for item in varying_with}
        nodes = (node for node in walk(self.expr, *self.subject_to) if isinstance(node, kinds))
        return any(not symbols or symbols & node.free_symbols for node in nodes)

    def has_sum_over(self, variable: Input) -> bool:
        """Whether a sum, or a diagram, grows longer with the variable."""
        nodes = list(walk(self.expr, *self.subject_to))
        limits = [limit for node in nodes if isinstance(node, SERIES) for limit in node.limits]
        limits += [x for n in nodes if isinstance(n, LevelMeasure) for x in (n.top, n.target)]
        return any(variable.symbol in limit.free_symbols for limit in limits)

    def is_stepped_in(self, variable: Input) -> bool:
        """Whether the formula may jump again and again as the variable grows."""
        return self.holds_any(*STEPPED, varying_with=[variable])
