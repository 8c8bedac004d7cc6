"""Measures of state diagrams as expression graphs.

Steady and first-passage measures come from state elimination without subtraction (Grassmann,
Taksar and Heyman, 1985). Each step is a shared node, so the graph grows with the work done.
"""

from collections.abc import Sequence

from nstar.compiler.graph.facts import is_in_order
from nstar.compiler.graph.nodes import (
    ONE,
    ZERO,
    Label,
    Labels,
    Node,
    Var,
    add,
    div,
    mul,
    neg,
    offset,
    one_minus,
    substitute,
)
from nstar.compiler.ops.chains import ChainAt, ChainShape, ChainTimeTo, ChainTotal
from nstar.compiler.ops.exponential import Exp, Exprel
from nstar.compiler.ops.levels import Level, LevelsAt, LevelsMean, LevelsUntil
from nstar.compiler.ops.logarithm import Log
from nstar.compiler.ops.logic import INFINITY, Eq, Le, Lt, Select, least
from nstar.errors import NstarError
from nstar.language.birth_death import Kind
from nstar.language.chain import Question

MAX_ELIMINATION_STEPS = 20_000
_STOP = ""  # all the stopping states as one; no state has this name
_TRANSIENTS = {"at": ChainAt, "total": ChainTotal, "time_to": ChainTimeTo}

Rates = dict[str, dict[str, Node]]


def chain_measure(
    question: Question,
    argument: Node,
    values: Sequence[Node],
    state_rewards: Sequence[Node],
    edge_rewards: Sequence[Node],
    labels: Labels,
) -> Node:
    states = question.closed_classes[0] if question.kind == "long_run" else question.running
    rewards = dict(zip(question.states, state_rewards, strict=True))
    rates: Rates = {state: {} for state in states}
    for edge, rate, reward in zip(
        question.edges, _as_rates(question, values, labels), edge_rewards, strict=True
    ):
        if edge.source in rates:
            rewards[edge.source] = add(rewards[edge.source], mul(rate, reward))
            target = _STOP if edge.target in question.stops else edge.target
            if target != edge.source and rate is not ZERO:
                rates[edge.source][target] = add(rates[edge.source].get(target, ZERO), rate)
    flows = {state: rewards[state] for state in states}
    if question.kind == "until":
        (reward,) = _eliminate(rates, [flows], labels)
        return div(reward, rates[states[0]].get(_STOP, ZERO))
    if question.kind != "long_run":
        return _transient(
            question, argument, rates, flows | {_STOP: ONE} if question.stops else flows
        )
    if set(flows.values()) <= {ZERO, ONE}:  # a share: as a / (a + b), its complement is exact too
        inside, outside = _eliminate(
            rates, [flows, {s: one_minus(w) for s, w in flows.items()}], labels
        )
        return div(inside, add(inside, outside))
    return div(*_eliminate(rates, [flows, dict.fromkeys(flows, ONE)], labels))


def over_levels(
    kind: Kind, level: Var, terms: Sequence[Node], top: Node, target: Node, time: Node
) -> Node:
    """A measure of a birth-and-death process, as a loop over the levels below the target."""
    if kind == "long_run":
        return LevelsMean.exactly((level, Level.exactly((*terms, level)), ZERO, top))
    up, down, out, reward = terms
    last = top if target is INFINITY else offset(target, -1)
    if target is INFINITY or not is_in_order(target, top):
        last = top if is_in_order(top, last) else least(top, last)
        up = Select.of(Lt.of(level, top), up, ZERO)
    loop = level, Level.exactly((up, down, out, reward, level)), ZERO, last
    if kind == "until":
        return LevelsUntil.exactly(loop)
    first = substitute(reward, {level: ZERO})
    at_once = first if is_in_order(ZERO, last) else Select.of(Le.of(ZERO, last), first, ZERO)
    return Select.of(Eq.of(time, ZERO), at_once, LevelsAt.exactly((*loop, time)))


def _as_rates(question: Question, values: Sequence[Node], labels: Labels) -> list[Node]:
    """A timer becomes the rate that gives the same mean stay and the same chance of each exit."""
    rates = list(values)
    for i, timer in enumerate(question.edges):
        if timer.is_timer:
            edges = zip(question.edges, values, strict=True)
            rivals = add(*(v for e, v in edges if e.source == timer.source and not e.is_timer))
            decay = neg(mul(rivals, values[i]))
            stay = mul(values[i], Exprel.of_order(1, decay))
            rates[i] = div(Exp.of(decay), stay)
            labels.setdefault(rates[i], Label(f"timer_{timer.source}", "The timer, as a rate."))
    return rates


def _eliminate(rates: Rates, rewards: list[dict[str, Node]], labels: Labels) -> list[Node]:
    """Folds every state into the first, and returns what each reward comes to per time there."""
    first, *others = rates
    sources: dict[str, dict[str, None]] = {state: {} for state in [*rates, _STOP]}
    for state, exits in rates.items():
        for target in exits:
            sources[target][state] = None
    steps = 0
    while others:
        state = min(
            reversed(others), key=lambda s: len(sources[s]) * len(rates[s])
        )  # least fill-in
        others.remove(state)
        exits = rates.pop(state)
        steps += len(sources[state]) * len(exits)
        if steps > MAX_ELIMINATION_STEPS:
            raise NstarError(
                f"the diagram is too densely connected: the limit is {MAX_ELIMINATION_STEPS:,} "
                "elimination steps"
            )
        leaving = add(*exits.values())
        labels.setdefault(leaving, Label(f"leave_{state}"))
        for target in exits:
            del sources[target][state]
        for source in sources[state]:
            entering = rates[source].pop(state)
            for reward in rewards:
                reward[source] = add(reward[source], mul(entering, div(reward[state], leaving)))
            for target, rate in exits.items():
                if target != source:
                    through = mul(entering, div(rate, leaving))
                    rates[source][target] = add(rates[source].get(target, ZERO), through)
                    sources[target][source] = None
    return [reward[first] for reward in rewards]


def _transient(question: Question, argument: Node, rates: Rates, weights: dict[str, Node]) -> Node:
    if question.stops and len(rates) == 1:  # one exponential stay needs no matrix
        rate = rates[question.start].get(_STOP, ZERO)
        if question.kind == "time_to":
            return div(neg(Log.of(argument)), rate)
        return one_minus(Exp.of(neg(mul(rate, argument))))
    index = {state: i for i, state in enumerate(weights)}
    edges = {(index[s], index[t]): rate for s, exits in rates.items() for t, rate in exits.items()}
    if not edges:
        return mul(weights[question.start], argument if question.kind == "total" else ONE)
    shape = ChainShape(tuple(state or " or ".join(question.stops) for state in index), tuple(edges))
    tail = [one_minus(argument)] if question.kind == "time_to" else weights.values()
    return _TRANSIENTS[question.kind].exactly((argument, *edges.values(), *tail), shape)
