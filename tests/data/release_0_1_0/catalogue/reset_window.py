"""Imaizumi (2001), chapter 4. Equation numbers are the thesis's."""

from sympy import Dummy, Integral, exp, gamma, lowergamma

from nstar import Model

model = Model("reset_window", "Switch to a spare unit when a window ends with k or more resets.")
scale = model.duration("error_scale", "Age by which one error is expected.", typical=(1e2, 1e6))
shape = model.number("error_shape", "Above 1, errors come faster with age.", typical=(0.7, 3))
T = model.duration("window", "Time over which resets are counted.", typical=(10, 500))
p = model.probability("coverage", "The watchdog catches an error.", typical=(0.5, 0.99999))
theta = model.probability("switch_success_prob", "A switch succeeds.", typical=(0.5, 0.9999))
c1 = model.cost("unit_cost", "One unit.", typical=(0.1, 100))
c2 = model.cost("failure_cost", "A system failure.", typical=(0.1, 1e8))
n = model.count("n", "Units.")
k = model.count("k", "Resets in a window that condemn a unit.", typical=(1, 30))

errors = model.let("errors", (T / scale) ** shape, "Mean number of errors in a window.")
missed = model.let("missed", (1 - p) * errors, "Mean number that the watchdog misses.")
# The sum of p^j H_j over j >= k, and 1 less the same sum over j < k.
leaves = model.let("leaves", exp(-missed) * lowergamma(k, p * errors) / gamma(k), "k resets come.")
ends = model.let("ends", 1 - exp(-missed) + leaves, "The window is the unit's last.")
u = Dummy("u", positive=True)
up = model.let(
    "up", Integral(exp(-(1 - p) * (u / scale) ** shape), (u, 0, T)), "Mean up time in it."
)
A = model.let("A", theta * leaves / ends, "The next unit takes over, (4.13).")
B = model.let("B", up / ends, "Mean life of a unit, (4.14).")
mttf = model.let("mttf", B * (1 - A**n) / (1 - A), "Mean life of the system, (4.12).")
cost = (n * c1 + c2) / mttf  # (4.15)

model.measure("mttf", mttf, "Mean time to system failure.")
model.measure("cost_rate", cost, "Cost per unit of time.")
model.minimize(
    "best_count",
    cost,
    over=n,
    doc="The cheapest number of units.",
    threshold=(1 - A**n) / (A**n * (1 - A)) - n >= c2 / c1,  # (4.16)
    unimodal=True,
)
model.smallest(
    "min_reset_limit",
    c2 / c1 <= (1 - A) / A,  # (4.18)
    over=k,
    doc="The smallest k for which one unit is best.",
)
