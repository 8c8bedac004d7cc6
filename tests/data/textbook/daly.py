"""Wall-clock time with restart dumps, and his higher-order estimate."""

from sympy import Piecewise, Rational, exp, sqrt

from nstar import Model

model = Model("daly", "Daly's checkpoint interval.")
M = model.duration("mtti", "Mean time to interrupt.", typical=(900, 1e7))
d = model.duration("dump", "Dump time.", typical=(1, 1800))
R = model.duration("restart", "Restart time.", typical=(1, 1800))
Ts = model.duration("solve", "Solve time.", typical=(1e5, 1e7))
tau = model.time("tau", "Work between dumps.")
Tw = M * exp(R / M) * (exp((tau + d) / M) - 1) * Ts / tau
est = Piecewise(
    (
        sqrt(2 * d * M) * (1 + Rational(1, 3) * sqrt(d / (2 * M)) + Rational(1, 9) * d / (2 * M))
        - d,
        d < 2 * M,
    ),
    (M, True),
)
model.measure("overhead", Tw / Ts - 1, "Extra time, relative.")
model.measure("estimate", est, "The series estimate.")
model.minimize("best_tau", Tw, over=tau, doc="Quickest interval.")
