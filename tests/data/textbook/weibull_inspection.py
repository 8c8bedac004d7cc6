"""Periodic checks until a Weibull failure is found."""

from sympy import Dummy, Sum, exp, gamma, oo

from nstar import Model

model = Model("weibull_inspection", "Periodic inspection.")
eta = model.duration("scale", "Weibull scale.", typical=(1e6, 1e8))
m = model.number("shape", "Weibull shape.", typical=(1, 3))
c1 = model.cost("check_cost", "A check.", typical=(5, 50))
c2 = model.rate("down_cost", "Per time undetected.", typical=(1e-4, 1e-2))
T = model.time("t", "Between checks.", typical=(1e5, 1e7))
k = Dummy("k", integer=True)
cost = (c1 + c2 * T) * Sum(exp(-((k * T / eta) ** m)), (k, 0, oo)) - c2 * eta * gamma(1 + 1 / m)
model.measure("cost", cost, "Cost until detection.")
model.minimize("best_t", cost, over=T, doc="Cheapest interval.")
