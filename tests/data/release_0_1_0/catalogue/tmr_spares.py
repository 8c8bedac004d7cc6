"""Imaizumi (2001), chapter 6. Equation numbers are the thesis's."""

from sympy import exp

from nstar import Model

model = Model("tmr_spares", "n triple-modular units, where each one makes switching less reliable.")
lam = model.rate("error_rate", "Errors of one processor.", typical=(1e-9, 5e-2))
mu = model.rate("job_rate", "One over the mean job time.", typical=(0.3, 3))
T = model.duration("deadline", "Time at which results are voted on.", typical=(2, 20))
p = model.probability("coverage", "The watchdog catches an error.", typical=(0.5, 0.99999))
alpha = model.probability("correct_prob", "A result is correct.", typical=(0.5, 0.999999))
beta = model.number(
    "complexity", "A switch succeeds with exp(-complexity n).", typical=(1e-4, 0.3), allow_zero=True
)
c_unit = model.cost("unit_cost", "One triple.", typical=(0.1, 100))
c_failure = model.cost("failure_cost", "A system failure.", typical=(0.1, 1e5))
n = model.count("n", "Triple-modular units.")

rate = lam * (1 - p) + mu
busy = model.let("busy", exp(-rate * T), "A processor is still working at the deadline, (6.7).")
done = model.let("done", mu / rate * (1 - busy), "It has finished, (6.8).")
faulty = model.let("faulty", (1 - p) * lam / rate * (1 - busy), "It has failed, (6.9).")
A = model.let(
    "A",
    (alpha**3 + 3 * alpha**2 * (1 - alpha)) * done**3 + 3 * alpha**2 * done**2 * busy,
    "The vote succeeds, (6.13).",
)
B = model.let("B", 3 * (1 - faulty) * faulty**2 + faulty**3, "Two or more have failed, (6.14).")
D = model.let("D", (1 - A - B) / (1 - A), "A unit's life ends in a call for a spare.")
z = model.let("z", D * exp(-beta * n), "The next unit takes over.")
mttf = model.let("mttf", T / (1 - A) * (1 - z**n) / (1 - z), "Mean life, (6.17).")
cost = (c_failure + n * c_unit) / mttf  # (6.25)

model.measure("mttf", mttf, "Mean time to system failure.")
model.measure("cost_rate", cost, "Cost per unit of time.")
# The thresholds (6.26) and (6.21) are sums over n. Derived, they take O(log n) steps.
model.minimize("best_count", cost, over=n, doc="The cheapest number of units.", unimodal=True)
model.maximize(
    "longest_life_count", mttf, over=n, doc="The number that lasts longest.", unimodal=True
)
