"""Diagrams whose states are the levels 0 to `top`, where `top` may be a count at run time."""

from typing import Any, Literal, TypeAlias

import sympy
from sympy.core.symbol import Str
from sympy.logic.boolalg import Boolean

from nstar.display import Displayed
from nstar.errors import NstarError
from nstar.language.expressions import LOOPS, Formula, expression
from nstar.language.printing import formula_text

Kind = Literal["until", "long_run", "at"]
Reward: TypeAlias = Formula | Boolean


class LevelMeasure(sympy.Expr):
    """A question about the levels. It stays unsolved: the compiler and the reference each solve it.

    The process starts at level 0, and ends when it drops out or reaches `target`.
    until: the reward up to then.   long_run: reward per time.   at: the mean reward at a time.
    """

    is_commutative = True
    is_extended_real = True

    @classmethod
    def asking(
        cls,
        kind: Kind,
        label: str,
        level: sympy.Symbol,
        terms: tuple[Formula, Formula, Formula, Formula],
        top: Formula,
        target: Formula = sympy.oo,
        time: Formula = 0,
    ) -> "LevelMeasure":
        limits = map(sympy.sympify, (top, target, time))
        return cls(Str(kind), Str(label), level, sympy.Tuple(*terms), *limits)

    @property
    def question(self) -> Kind:
        return self.args[0].name

    @property
    def level(self) -> sympy.Symbol:
        return self.args[2]

    @property
    def terms(self) -> sympy.Tuple:
        """The rates up, down and out, and the reward, at that level."""
        return self.args[3]

    @property
    def top(self) -> sympy.Expr:
        return self.args[4]

    @property
    def target(self) -> sympy.Expr:
        return self.args[5]

    @property
    def time(self) -> sympy.Expr:
        return self.args[6]

    @property
    def free_symbols(self) -> set[sympy.Basic]:
        limits = (limit.free_symbols for limit in self.args[4:])
        return (self.terms.free_symbols - {self.level}).union(*limits)

    def _sympystr(self, printer: Any) -> str:
        reward = self.terms[3]
        if isinstance(reward, sympy.Piecewise) and [x.expr for x in reward.args] == [1, 0]:
            reward = reward.args[0].cond
        shown = [self.time] * (self.question == "at")
        shown += [self.target] * (self.target != sympy.oo) + [reward] * (reward != 1)
        return f"{self.args[1].name}({', '.join(map(printer._print, shown))})"

    def _latex(self, printer: Any) -> str:
        text = "".join(c if c.isalnum() or c in "(),<>=+- " else " " for c in str(self))
        return rf"\text{{{text}}}"


ALL_LOOPS = (*LOOPS, LevelMeasure)


class BirthDeath(Displayed):
    """Levels from 0 to `top`, with rates that depend on the `level`. It starts at 0."""

    def __init__(self, name: str, top: Formula) -> None:
        if not isinstance(name, str) or not 0 < len(name) <= 64:
            raise NstarError(f"a level is named by text of 1 to 64 characters, not {name!r:.70}")
        self.level = sympy.Dummy(name, integer=True, nonnegative=True)
        self.top = self._limit(top, f"the top of {name}")
        self.rates = dict.fromkeys(("up", "down", "out"), sympy.S.Zero)

    def __repr__(self) -> str:
        return f"<BirthDeath {self.level.name} = 0 to {formula_text(self.top)}>"

    def up(self, rate: Formula) -> None:
        """A transition to the next level, from every level but the top."""
        self._add("up", rate)

    def down(self, rate: Formula) -> None:
        """A transition to the level below, from every level but 0."""
        self._add("down", rate)

    def out(self, rate: Formula) -> None:
        """A transition that ends the process."""
        self._add("out", rate)

    def mean_time_to(self, level: Formula | None = None) -> sympy.Expr:
        """The mean time until it reaches this level or drops out."""
        return self._ask("until", "mean_time_to", 1, self._target(level, "mean_time_to"))

    def cost_to(self, level: Formula | None = None, *, per_time: Reward) -> sympy.Expr:
        """The mean cost until it reaches this level or drops out."""
        return self._ask("until", "cost_to", per_time, self._target(level, "cost_to"))

    def long_run(self, what: Reward) -> sympy.Expr:
        """The steady-state mean of a formula in the level, or the share of time of a condition."""
        if self.rates["out"] != 0:
            raise NstarError("long_run needs a process that keeps running, but this has out()")
        return self._ask("long_run", "long_run", what)

    def reached_by(self, t: Formula, level: Formula | None = None) -> sympy.Expr:
        """The chance of having reached this level, or dropped out, by time t."""
        return 1 - self._ask("at", "not_reached_by", 1, self._target(level, "reached_by"), t)

    def mean_at(self, t: Formula, what: Reward) -> sympy.Expr:
        """The mean of a formula, or the chance of a condition, at time t. Once out, either is 0."""
        return self._ask("at", "mean_at", what, time=t)

    def _add(self, way: str, rate: Formula) -> None:
        amount = expression(rate, f"the rate {way}")
        if amount.is_negative:
            raise NstarError(f"the transition {way} needs a positive rate")
        self.rates[way] += amount

    def _limit(self, value: Formula, role: str) -> sympy.Expr:
        limit = expression(value, role)
        if self.level in limit.free_symbols:
            raise NstarError(f"{role} must not depend on the level, {self.level.name}")
        if limit.is_infinite:
            raise NstarError(f"{role} must be finite")
        return limit

    def _target(self, level: Formula | None, name: str) -> sympy.Expr:
        if level is not None:
            return self._limit(level, f"the level of {name}")
        if self.rates["out"] == 0:
            raise NstarError(f"{name} needs a level to reach, or else a transition out()")
        return sympy.oo

    def _ask(
        self, kind: Kind, name: str, what: Reward, target: Formula = sympy.oo, time: Formula = 0
    ) -> sympy.Expr:
        if self.rates["up"] == 0:
            raise NstarError(f"{name} needs a transition up(), or nothing leaves level 0")
        if isinstance(what, Boolean) and not isinstance(what, sympy.Symbol):
            what = sympy.Piecewise((1, what), (0, True))
        up, down, out = self.rates.values()
        terms = up, down, out, expression(what, f"what {name} is of")
        when = self._limit(time, f"the time of {name}")
        return LevelMeasure.asking(kind, name, self.level, terms, self.top, target, when)
