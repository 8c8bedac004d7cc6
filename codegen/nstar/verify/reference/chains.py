"""Measures of state diagrams, by eliminating states and by the matrix exponential."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from flint import arb, arb_mat, ctx

from nstar.language.chain import Edge, Question
from nstar.verify.reference.balls import ONE, UNKNOWN, ZERO, Undefined, power_of_two, widened

_ROOT_STEPS = 200
_LONGEST_STRIDE = 16  # in the logarithm of the time


@dataclass
class _Visit:
    """One stay in a state: its mean length and reward, and the chance of each next state."""

    length: arb
    reward: arb
    successors: dict[str, arb] = field(default_factory=dict)


class Chain:
    """Raises ZeroDivisionError where rates of 0 leave a state with no way out."""

    def __init__(
        self,
        question: Question,
        values: Sequence[arb],
        state_rewards: Sequence[arb],
        edge_rewards: Sequence[arb],
    ) -> None:
        if any(value < 0 for value in values):
            raise Undefined
        self._question = question
        self._rewards = dict(zip(question.states, state_rewards, strict=True))
        self._exits: dict[str, list[tuple[Edge, arb, arb]]] = {s: [] for s in question.states}
        for edge, value, reward in zip(question.edges, values, edge_rewards, strict=True):
            if (edge.is_timer or not value.is_zero()) and edge.source not in question.stops:
                self._exits[edge.source].append((edge, value, reward))
        self._reachable = [question.start]
        for state in self._reachable:
            targets = dict.fromkeys(edge.target for edge, *_ in self._exits[state])
            self._reachable += [target for target in targets if target not in self._reachable]

    def answer(self, argument: arb) -> arb:
        if argument < 0:
            raise Undefined
        match self._question.kind:
            case "until":
                return self._until_stopped().reward
            case "long_run":
                (states,) = self._question.closed_classes
                cycle = self._return_to_first(states)
                return _quotient(cycle.reward, cycle.length)
            case "at":
                shares = zip(self._reachable, self._shares_at(argument), strict=True)
                return sum((share * self._rewards[state] for state, share in shares), ZERO)
            case "total":
                return self._reward_by(argument)
            case "time_to":
                return self._time_to(argument)

    def _visit(self, state: str) -> _Visit:
        exits = self._exits[state]
        total = sum((value for edge, value, _ in exits if not edge.is_timer), ZERO)
        delay = next((value for edge, value, _ in exits if edge.is_timer), None)
        if delay is None:
            length, expires = _quotient(ONE, total), ZERO
        else:
            length = delay if total.is_zero() else -(-total * delay).expm1() / total
            expires = (-total * delay).exp()
        visit = _Visit(length, length * self._rewards[state])
        for edge, value, reward in exits:
            chance = expires if edge.is_timer else value * length
            visit.successors[edge.target] = visit.successors.get(edge.target, ZERO) + chance
            visit.reward += chance * reward
        return visit

    def _return_to_first(self, states: Sequence[str]) -> _Visit:
        """A stay in the first state, with all that follows until it returns there or stops."""
        visits = {state: self._visit(state) for state in states}
        for state in reversed(states[1:]):
            stay = _until_left(state, visits.pop(state))
            for visit in visits.values():
                if (chance := visit.successors.pop(state, None)) is not None:
                    visit.length += chance * stay.length
                    visit.reward += chance * stay.reward
                    for target, onward in stay.successors.items():
                        known = visit.successors.get(target, ZERO)
                        visit.successors[target] = known + chance * onward
        return visits[states[0]]

    def _until_stopped(self) -> _Visit:
        running = [state for state in self._reachable if state not in self._question.stops]
        return _until_left(running[0], self._return_to_first(running))

    def _generator(self, t: arb, spare: int = 0) -> arb_mat:
        index = {state: i for i, state in enumerate(self._reachable)}
        matrix = arb_mat(len(index) + spare, len(index) + spare)
        for state, i in index.items():
            for edge, value, _ in self._exits[state]:
                if edge.target != state:
                    matrix[i, index[edge.target]] += value
                    matrix[i, i] -= value
        return matrix * t

    def _shares_at(self, t: arb) -> list[arb]:
        return self._generator(t).exp().entries()[: len(self._reachable)]

    def _reward_by(self, t: arb) -> arb:
        """An extra column gathers the reward."""
        flows = [
            self._rewards[state] + sum(rate * reward for _, rate, reward in self._exits[state])
            for state in self._reachable
        ]
        unit = max(flow.abs_upper() for flow in flows)
        if unit.is_zero():
            return ZERO
        matrix, last = self._generator(t, spare=1), len(flows)
        for i, flow in enumerate(flows):
            matrix[i, last] = flow / unit
        return matrix.exp()[0, last] * unit * t

    def _time_to(self, level: arb) -> arb:
        """By the secant, on the log of the cumulative hazard, which is near linear in log t."""
        if level <= 0 or level >= 1:
            raise Undefined
        hazard = -level.log()

        def excess(log_t: arb) -> arb:
            shares = zip(self._reachable, self._shares_at(log_t.exp()), strict=True)
            failed = sum((share for state, share in shares if state in self._question.stops), ZERO)
            return (-(-failed).log1p() / hazard).log()

        place = (hazard * self._until_stopped().length).log().mid()
        value, slope = excess(place), ONE
        low, high = arb.neg_inf(), arb.pos_inf()
        for _ in range(_ROOT_STEPS):
            if not value.is_finite():
                return UNKNOWN
            if value.contains(0):
                break
            low, high = (place, high) if value < 0 else (low, place)
            stride = (-value / slope).mid().min(arb(_LONGEST_STRIDE)).max(arb(-_LONGEST_STRIDE))
            onward = (place + stride).mid()
            if onward == place:
                break
            if not low < onward < high:
                onward = ((low + high) / 2).mid()
            further = excess(onward)
            secant = (further - value) / (onward - place)
            place, value, slope = onward, further, secant.mid() if secant > 0 else slope
        error = 8 * value.abs_upper() / slope + power_of_two(8 - ctx.prec)
        is_enclosed = excess((place - error).mid()) < 0 < excess((place + error).mid())
        return widened(place, 2 * error).exp() if is_enclosed else UNKNOWN


def _quotient(a: arb, b: arb) -> arb:
    if b.is_zero():
        raise ZeroDivisionError
    return a / b


def _until_left(state: str, visit: _Visit) -> _Visit:
    """The visits to a state until another follows. Adding the ways out avoids 1 - p."""
    onward = {target: chance for target, chance in visit.successors.items() if target != state}
    repeats = _quotient(ONE, sum(onward.values(), ZERO))
    successors = {target: chance * repeats for target, chance in onward.items()}
    return _Visit(visit.length * repeats, visit.reward * repeats, successors)
