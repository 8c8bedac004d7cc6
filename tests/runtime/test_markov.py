"""The transient measures, against the matrix exponential in 600-bit fixed point."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np
import pytest

from nstar.compiler.emit.runtime import stated_error
from runtime.library import EFFORT
from runtime.oracle import Draw

BITS = 600
ONE = 1 << BITS
GUARD = 12345.0
SMALLEST_RELATIVE = Fraction(1, 10**30)


@dataclass(frozen=True)
class Chain:
    states: int
    edges: tuple[tuple[int, int, float], ...]

    def call(self, runtime, name, *arguments):
        """Calls the C with a work array of NaN, and checks that it stays inside it."""
        ffi, size = runtime.ffi, self.states * (2 * self.states + 1)
        edges = ffi.new("nstar_edge_t[]", [edge[:2] for edge in self.edges])
        rates = ffi.new("nstar_real_t[]", [edge[2] for edge in self.edges])
        work = ffi.new("nstar_real_t[]", [math.nan] * size + [GUARD])
        chain = ffi.new("nstar_chain_t *", (edges, rates, work, len(self.edges), self.states))
        result = runtime[f"chain_{name}"](chain, *arguments)
        assert work[size] == GUARD
        return result

    def exact(self, weights, t):
        """The mean weight at t, its integral, and t times its slope."""
        n, t = self.states, Fraction(t)
        halvings = 30 + int(t * sum(Fraction(rate) for *_, rate in self.edges)).bit_length()
        step = np.zeros((n + 1, n + 1), dtype=object)  # the last column gathers the integral
        for source, target, rate in self.edges:
            flow = int(Fraction(rate) * t * ONE) >> halvings
            step[source, target] += flow
            step[source, source] -= flow
        step[:n, n] = [int(Fraction(weight) * ONE) >> halvings for weight in weights]
        matrix = identity = np.identity(n + 1, dtype=object) * ONE
        for k in range(6, 0, -1):
            matrix = identity + (step.dot(matrix) >> BITS) // k
        for _ in range(halvings):
            matrix = matrix.dot(matrix) >> BITS
        row, weights = [Fraction(p, ONE) for p in matrix[0]], list(map(Fraction, weights))
        slope = sum(
            row[i] * Fraction(rate) * (weights[j] - weights[i]) for i, j, rate in self.edges
        )
        return sum(p * w for p, w in zip(row, weights, strict=False)), row[n] * t, slope * t


def random_chain(draw, absorbing):
    """A path through all states, with random edges besides, in a random time unit."""
    n, unit, spread = draw.randint(2, 6), draw.wide(1e-9, 1e9), draw.either(10, 1e6, 1e12)
    pairs = [(i, i + 1) for i in range(n - 1)]
    pairs += [draw.sample(range(n), 2) for _ in range(draw.randint(0, 2 * n))]
    pairs += [(i + 1, i) for i in range(n - 1)] * draw.randint(0, 1)
    edges = [
        (i, j, draw.rounded(unit * draw.either(draw.wide(1 / spread, 1), draw.uniform(0.3, 1))))
        for i, j in pairs
        if not (absorbing and i == n - 1)
    ]
    return Chain(n, tuple(edges))


@cache
def transient_cases(precision):
    draw, found = Draw("transient", precision), []
    for _ in range(120 * EFFORT):
        chain = random_chain(draw, absorbing=draw.random() < 0.6)
        span = draw.either(draw.wide(1e-6, 100), draw.wide(1, 1e20))
        t = draw.rounded(span / max(rate for *_, rate in chain.edges))
        weights = [0.0] * chain.states
        for _ in range(draw.either(1, 1, 3)):
            weights[draw.randrange(chain.states)] = draw.rounded(
                draw.either(1, draw.wide(1e-3, 1e3))
            )
        found.append((chain, weights, t, chain.exact(weights, t)))
    return found


def sensitivity_to_rates(chain, weights, t, which):
    """The sum of |rate * d value / d rate| for one of the values of Chain.exact."""
    nudge, base, total = Fraction(1, 2**50), chain.exact(weights, t)[which], 0
    for e, (i, j, rate) in enumerate(chain.edges):
        edges = (*chain.edges[:e], (i, j, Fraction(rate) * (1 + nudge)), *chain.edges[e + 1 :])
        total += abs(Chain(chain.states, edges).exact(weights, t)[which] - base) / nudge
    return total


def assert_within_stated(name, trials, precision):
    """A trial is (error, size, other sensitivities, the case); all but the case are absolute."""
    worst, where = 0, None
    for error, size, others, case in trials:
        if error > worst * max(size, others):  # otherwise the costly part of kappa cannot matter
            scaled = error / max(size, others + sensitivity_to_rates(*case))
            if scaled > worst:
                worst, where = scaled, case
    print(f"{name} in {precision.c_type}: {worst / precision.epsilon:.2f} eps kappa at {where}")
    assert 0 < float(worst) / precision.epsilon <= stated_error(name)[0], where


def test_mean_weight_at_a_time(math_runtime):
    trials = []
    for chain, weights, t, (exact, _, slope) in transient_cases(math_runtime.precision):
        error = abs(Fraction(chain.call(math_runtime, "at", weights, t)) - exact)
        trials.append((error, max(exact, SMALLEST_RELATIVE), abs(slope), (chain, weights, t, 0)))
    assert_within_stated("chain_at", trials, math_runtime.precision)


def test_weight_gathered_up_to_a_time(math_runtime):
    trials = []
    for chain, weights, t, (last, exact, _) in transient_cases(math_runtime.precision):
        error = abs(Fraction(chain.call(math_runtime, "total", weights, t)) - exact)
        size = max(exact, SMALLEST_RELATIVE * max(1, Fraction(t)))
        trials.append((error, size, last * Fraction(t), (chain, weights, t, 1)))
    assert_within_stated("chain_total", trials, math_runtime.precision)


def test_time_at_which_reliability_falls(math_runtime):
    draw, trials = Draw("time_to", math_runtime.precision), []
    for _ in range(40 * EFFORT):
        chain = random_chain(draw, absorbing=True)
        r = draw.either(draw.wide(1e-30, 1), draw.random(), 1 - draw.wide(1e-7, 1))
        r = Fraction(draw.rounded(r))
        t = chain.call(math_runtime, "time_to", float(r))
        alive = [1] * (chain.states - 1) + [0]
        if t == math.inf:
            assert chain.exact(alive, math_runtime.precision.largest / 2)[0] > r
        else:  # measured in reliability: its slope turns each figure into one for the time
            found, _, slope = chain.exact(alive, t)
            trials.append((abs(found - r), -slope, r * (1 - r), (chain, alive, t, 0)))
    assert_within_stated("chain_time_to", trials, math_runtime.precision)


def test_the_far_end_of_the_longest_chain(math_runtime):
    """63 equal stages: the time to the last state is an Erlang variable."""
    chain = Chain(64, tuple((i, i + 1, 1.0) for i in range(63)))
    t = 12  # P is 1e-24
    exact = math.exp(-t) * float(sum(Fraction(t**k, math.factorial(k)) for k in range(63, 130)))
    found = chain.call(math_runtime, "at", [0] * 63 + [1], t)
    assert found == pytest.approx(exact, rel=64 * math_runtime.precision.epsilon, abs=0)


def test_limits(math_runtime):
    fork = Chain(3, ((0, 1, 3.0), (0, 2, 1.0), (1, 2, 0.0)))
    assert fork.call(math_runtime, "at", [5, 6, 7], 0) == 5
    assert fork.call(math_runtime, "total", [5, 6, 7], 0) == 0
    assert fork.call(math_runtime, "total", [0, 0, 0], 1) == 0
    assert fork.call(math_runtime, "at", [1, 1, 1], 0.3) == 1
    assert fork.call(math_runtime, "at", [0, 0, 1], 3e38) == pytest.approx(0.25)
    assert fork.call(math_runtime, "time_to", 0.7) == math.inf
    assert fork.call(math_runtime, "time_to", 0.875) == pytest.approx(math.log(2) / 4)
    still = Chain(2, ((0, 1, 0.0),))
    assert still.call(math_runtime, "at", [1, 0], 1e30) == 1
    assert still.call(math_runtime, "total", [2, 0], 8) == 16
    assert still.call(math_runtime, "time_to", 0.5) == math.inf


@pytest.mark.parametrize("bad", [-1, math.nan, math.inf])
def test_bad_input_gives_nan(math_runtime, bad):
    good, broken = Chain(2, ((0, 1, 1.0),)), Chain(2, ((0, 1, 2.0), (0, 1, bad)))
    for name in ("at", "total"):
        assert math.isnan(good.call(math_runtime, name, [1, 0], bad))
        assert math.isnan(broken.call(math_runtime, name, [1, 0], 1))
    assert math.isnan(good.call(math_runtime, "time_to", bad))
    assert math.isnan(broken.call(math_runtime, "time_to", 0.5))
