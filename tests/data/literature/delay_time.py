"""Inspections that find a defect before it becomes a failure."""

from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("delay_time", "Inspections that find a defect before it becomes a failure.")
lam = model.rate("defect_rate", "New defects.", typical=(1e-8, 1e-6))
eta = model.duration("delay", "Scale of the time from defect to failure.", typical=(1e5, 1e7))
m = model.number("shape", "Of that time.", typical=(0.8, 3))
c1 = model.cost("failure_cost", "A failure.", typical=(1e3, 1e5))
c2 = model.cost("check_cost", "An inspection.", typical=(1, 50))
t = model.time("t", "Between inspections.")
u = Dummy("u", positive=True)
failures = lam * Integral(1 - exp(-(((t - u) / eta) ** m)), (u, 0, t))
model.measure("failures", failures, "In one interval.")
model.minimize("best_interval", (c1 * failures + c2) / t, over=t, doc="Cheapest interval.")
