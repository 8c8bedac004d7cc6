"""Minimal repairs, and a new unit at failure number N."""

from sympy import gamma

from nstar import Model

model = Model("nth_failure", "Replace at the N-th failure.")
eta = model.duration("scale", "Weibull scale.", typical=(1e5, 1e8))
m = model.number("shape", "Weibull shape.", typical=(1.2, 4))
c1 = model.cost("repair_cost", "A minimal repair.", typical=(1, 10))
c2 = model.cost("replace_cost", "A replacement.", typical=(10, 500))
n = model.count("n", "Failures per cycle.")
cycle = eta * gamma(n + 1 / m) / gamma(n)
cost = ((n - 1) * c1 + c2) / cycle
model.measure("cost_rate", cost, "Cost per time.")
model.minimize("best_n", cost, over=n, doc="Cheapest N.")
