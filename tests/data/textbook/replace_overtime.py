"""Minimal repair, replaced when the first job after T ends."""

from sympy import Dummy, Integral, exp, oo

from nstar import Model

model = Model("replace_overtime", "Periodic replacement overtime.")
eta = model.duration("scale", "Weibull scale.", typical=(1e6, 1e8))
m = model.number("shape", "Weibull shape.", typical=(1.5, 4))
th = model.rate("job_rate", "One over the mean job.", typical=(1e-6, 1e-4))
cM = model.cost("repair_cost", "Minimal repair.", typical=(1, 10))
cO = model.cost("planned_cost", "Replacement.", typical=(5, 100))
T = model.time("t", "Age.")
u = Dummy("u", positive=True)
cost = (cO + cM * Integral(((T + u) / eta) ** m * th * exp(-th * u), (u, 0, oo))) / (T + 1 / th)
model.measure("cost_rate", cost, "Cost per time.")
model.minimize("best_t", cost, over=T, doc="Cheapest age.")
