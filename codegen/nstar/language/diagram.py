"""State diagrams: exponential transitions and fixed timers, and the measures over them."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches

import sympy

from nstar.display import Displayed, counted
from nstar.errors import NstarError, unknown_name
from nstar.language.chain import ChainMeasure, Edge, Kind, Question
from nstar.language.expressions import Formula, expression

MAX_STATES = 256
MAX_TRANSITIONS = 2_000
MAX_TRANSIENT_STATES = 64  # the C keeps square matrices of this size on the stack


class Diagram(Displayed):
    """States and transitions. Each measure is an ordinary sympy expression."""

    def __init__(self, start: str) -> None:
        self._states: dict[str, sympy.Expr] = {}  # with the cost per time of each
        self._edges: list[Edge] = []
        self._values: list[sympy.Expr] = []
        self._costs: list[sympy.Expr] = []
        self._start = self._add_state(start)

    def __repr__(self) -> str:
        states, edges = counted(len(self._states), "state"), counted(len(self._edges), "transition")
        return f"<Diagram from {self._start!r}: {states}, {edges}>"

    @property
    def states(self) -> dict[str, sympy.Expr]:
        """Each state, the start first, with its cost per unit of time."""
        return dict(self._states)

    @property
    def transitions(self) -> list[tuple[Edge, sympy.Expr, sympy.Expr]]:
        """Each with its rate or delay, and its cost."""
        return list(zip(self._edges, self._values, self._costs, strict=True))

    def on(self, source: str, target: str, rate: Formula, *, cost: Formula = 0) -> None:
        """A transition at a constant rate. `cost` is paid each time that it is taken."""
        self._add(Edge(source, target, is_timer=False), rate, cost)

    def after(self, source: str, target: str, delay: Formula, *, cost: Formula = 0) -> None:
        """A fixed timer, restarted on entering `source`."""
        if any(edge.is_timer and edge.source == source for edge in self._edges):
            raise NstarError(f"state {source!r} has two timers; keep the one that fires first")
        self._add(Edge(source, target, is_timer=True), delay, cost)

    def charge(self, state: str, cost: Formula) -> None:
        """Adds a cost per unit of time spent in a state."""
        self._require_known([state])
        self._states[state] += expression(cost, f"the cost of {state!r}")

    def mean_time_to(self, *states: str, start: str | None = None) -> sympy.Expr:
        """The mean time to first enter any of these states."""
        question = self._passage("until", "mean_time_to", states, start)
        return self._ask(question, per_time=lambda state: True)

    def cost_to(self, *states: str, start: str | None = None) -> sympy.Expr:
        """The mean cost up to first entering any of these states."""
        return self._ask_cost(self._passage("until", "cost_to", states, start))

    def long_run(self, *states: str) -> sympy.Expr:
        """The steady-state share of time in these states."""
        return self._ask(self._steady("long_run", states), per_time=states.__contains__)

    def entry_rate(self, *states: str) -> sympy.Expr:
        """Entries into these states from the others, per unit of time in the long run."""
        return self._ask(self._steady("entry_rate", states), entering=states)

    def cost_rate(self) -> sympy.Expr:
        """The cost per unit of time, in the long run."""
        return self._ask_cost(self._steady("cost_rate", None))

    def reached_by(self, t: Formula, *states: str) -> sympy.Expr:
        """The chance of having entered any of these states by time t. 1 minus it is accurate."""
        question = self._transient(self._question("at", "reached_by", states, stops=states))
        return self._ask(question, t, per_time=states.__contains__)

    def occupied_at(self, t: Formula, *states: str) -> sympy.Expr:
        """The chance of being in any of these states at time t."""
        question = self._transient(self._question("at", "occupied_at", states))
        return self._ask(question, t, per_time=states.__contains__)

    def entries_by(self, t: Formula, *states: str) -> sympy.Expr:
        """The expected entries into these states from the others, up to time t."""
        question = self._transient(self._question("total", "entries_by", states))
        return self._ask(question, t, entering=states)

    def mission_time(self, r: Formula, *states: str) -> sympy.Expr:
        """The time at which the chance of not having entered any of these states falls to r."""
        return self._ask(self._transient(self._passage("time_to", "mission_time", states)), r)

    def _add_state(self, state: str) -> str:
        if not isinstance(state, str) or not state:
            raise NstarError(f"a state is named by text, not {state!r:.60}")
        self._states.setdefault(state, sympy.S.Zero)
        if len(self._states) > MAX_STATES:
            raise NstarError(f"the diagram is too large: the limit is {MAX_STATES} states")
        return state

    def _add(self, edge: Edge, value: Formula, cost: Formula) -> None:
        role = f"the transition {edge.source!r} -> {edge.target!r}"
        amount, price = expression(value, role), expression(cost, f"the cost of {role}")
        if amount.is_negative or (edge.is_timer and amount.is_zero):
            raise NstarError(f"{role} needs a positive {'delay' if edge.is_timer else 'rate'}")
        if len(self._edges) >= MAX_TRANSITIONS:
            raise NstarError(
                f"the diagram is too large: the limit is {MAX_TRANSITIONS} transitions"
            )
        self._add_state(edge.source)
        self._add_state(edge.target)
        self._edges.append(edge)
        self._values.append(amount)
        self._costs.append(price)

    def _require_known(self, states: Sequence[str]) -> None:
        for state in states:
            if state not in self._states:
                raise unknown_name("state", str(state), self._states)

    def _hint(self, state: str) -> str:
        others = [other for other in self._states if other != state]
        nearest = get_close_matches(state, others, n=1, cutoff=0.75)
        return f" (a misspelling of {nearest[0]!r}?)" if nearest else ""

    def _question(
        self,
        kind: Kind,
        name: str,
        states: Sequence[str] | None,
        stops: Sequence[str] = (),
        start: str | None = None,
    ) -> Question:
        if states is not None and not states:
            raise NstarError(f"{name} needs at least one state")
        self._require_known([*(states or ()), start or self._start])
        graph = tuple(self._states), tuple(self._edges)
        reachable = set(Question(kind, name, *graph, self._start).reachable(self._start))
        for state in self._states:
            if state not in reachable:
                raise NstarError(
                    f"state {state!r}{self._hint(state)} cannot be reached from {self._start!r}"
                )
        if (start or self._start) in stops:
            raise NstarError(f"{name} starts in {start or self._start!r}, one of its own targets")
        words = [*(["@"] if kind in ("at", "total", "time_to") else []), *(states or ())]
        label = f"{name}({', '.join(words)}{f', start={start}' if start else ''})"
        return Question(kind, label, *graph, start or self._start, tuple(dict.fromkeys(stops)))

    def _passage(
        self, kind: Kind, name: str, states: Sequence[str], start: str | None = None
    ) -> Question:
        question = self._question(kind, name, states, states, start)
        for trap, *_ in question.closed_classes:
            raise NstarError(
                f"{question.label.replace('@, ', '')} may never be reached: "
                f"no path leads there from {trap!r}{self._hint(trap)}"
            )
        return question

    def _steady(self, name: str, states: Sequence[str] | None) -> Question:
        question = self._question("long_run", name, states)
        first, *others = question.closed_classes
        if others:
            a, b = first[0], others[0][0]
            raise NstarError(
                f"{question.label} is left to chance, as the diagram has several closed classes: "
                f"no path joins {a!r}{self._hint(a)} and {b!r}{self._hint(b)}"
            )
        if len(first) == 1 and len(self._states) > 1:
            raise NstarError(
                f"{question.label} needs a process that keeps running, "
                f"but nothing leaves {first[0]!r}{self._hint(first[0])}"
            )
        return question

    def _transient(self, question: Question) -> Question:
        name = question.label.partition("(")[0]
        for edge in self._edges:
            if edge.is_timer and edge.source in question.running:
                raise NstarError(
                    f"{name} needs exponential transitions only: with the timer in "
                    f"{edge.source!r}, the future depends on the time spent there, not on the state"
                )
        if len(question.running) + bool(question.stops) > MAX_TRANSIENT_STATES:
            raise NstarError(
                f"the diagram is too large for {name}: the limit is {MAX_TRANSIENT_STATES} states"
            )
        return question

    def _ask(
        self,
        question: Question,
        argument: Formula = 0,
        per_time: Callable[[str], bool] = lambda state: False,
        entering: Sequence[str] = (),
    ) -> sympy.Expr:
        entries = (e.target in entering and e.source not in entering for e in self._edges)
        return ChainMeasure.asking(
            question,
            expression(argument, f"the first argument of {question.label.partition('(')[0]}"),
            self._values,
            [sympy.Integer(int(per_time(state))) for state in self._states],
            [sympy.Integer(int(entry)) for entry in entries],
        )

    def _ask_cost(self, question: Question) -> sympy.Expr:
        state_costs = list(self._states.values())
        if not any(state_costs) and not any(self._costs):
            raise NstarError(
                f"{question.label} needs costs: use charge(), or cost= on a transition"
            )
        return ChainMeasure.asking(question, sympy.S.Zero, self._values, state_costs, self._costs)
