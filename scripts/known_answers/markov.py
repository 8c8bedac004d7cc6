"""Continuous-time Markov chains, straight from the generator matrix."""

from collections.abc import Hashable

from balls import TooWide
from flint import arb, arb_mat

State = Hashable
Arrow = tuple[State, State, arb]  # from, to, rate


class Chain:
    """A chain that starts in the state that its first arrow leaves."""

    def __init__(self, arrows: list[Arrow]) -> None:
        self.arrows = arrows
        self.states = list(dict.fromkeys(state for arrow in arrows for state in arrow[:2]))

    def generator(self, states: list[State]) -> arb_mat:
        """The rows and columns of these states."""
        Q = arb_mat(len(states), len(states))
        for source, target, rate in self.arrows:
            if source in states:
                Q[states.index(source), states.index(source)] -= rate
                if target in states:
                    Q[states.index(source), states.index(target)] += rate
        return Q

    def chance_in(self, state: State, t: arb) -> arb:
        return (self.generator(self.states) * t).exp()[0, self.states.index(state)]

    def chance_to_avoid(self, state: State, t: arb) -> arb:
        """The chance of no visit to the state by time t."""
        others = [other for other in self.states if other != state]
        P = (self.generator(others) * t).exp()
        return sum(P[0, j] for j in range(len(others)))

    def mean_time_to(self, state: State) -> arb:
        """The first entry of the solution of −Q m = 1, over the other states."""
        others = [other for other in self.states if other != state]
        return solve(-self.generator(others), [1] * len(others))[0]

    def long_run(self, state: State) -> arb:
        """From πQ = 0, with the first equation replaced by Σπ = 1."""
        size = len(self.states)
        equations = arb_mat([[1] * size, *self.generator(self.states).transpose().tolist()[1:]])
        return solve(equations, [1] + [0] * (size - 1))[self.states.index(state)]

    def mean_time_in(self, state: State, t: arb) -> arb:
        """The integral of chance_in up to t: an added column of Q accumulates it."""
        rows = self.generator(self.states).tolist()
        rows = [[*row, int(name == state)] for row, name in zip(rows, self.states, strict=True)]
        rows.append([0] * (len(rows) + 1))
        return (arb_mat(rows) * t).exp()[0, len(self.states)]


def solve(matrix: arb_mat, right_side: list[int]) -> list[arb]:
    try:
        return matrix.solve(arb_mat([[entry] for entry in right_side])).entries()
    except ZeroDivisionError:  # the balls admit a singular matrix
        raise TooWide from None
