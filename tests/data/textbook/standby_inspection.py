"""Checks of a standby generator with Weibull life, and a demand at a constant rate."""

from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("standby_inspection", "Inspection of a standby unit, renewed at each check.")
eta = model.duration("scale", "Weibull scale.", typical=(1e7, 3e8))
m = model.number("shape", "Weibull shape.", typical=(1, 3))
a = model.rate("demand_rate", "Power cuts.", typical=(1e-8, 1e-6))
c1 = model.cost("check_cost", "A check.", typical=(1, 10))
c0 = model.cost("miss_cost", "Dead on demand.", typical=(1e3, 1e6))
T = model.time("t", "Between checks.")
u = Dummy("u", positive=True)
F = 1 - exp(-((u / eta) ** m))
cost = (c0 * Integral(F * a * exp(-a * u), (u, 0, T)) + c1 * exp(-a * T)) / (1 - exp(-a * T))
model.measure("cost", cost, "Cost until the demand.")
model.minimize("best_t", cost, over=T, doc="Cheapest interval.")
