"""A failed unit idles until the next periodic replacement."""

from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("idle_replacement", "Periodic replacement with idle time.")
eta = model.duration("scale", "Weibull scale.", typical=(1e6, 1e8))
m = model.number("shape", "Weibull shape.", typical=(1, 4))
c1 = model.rate("idle_cost", "Per time down.", typical=(1e-4, 1e-1))
c2 = model.cost("planned_cost", "Replacement.", typical=(10, 1000))
T = model.time("t", "Period.")
u = Dummy("u", positive=True)
F = 1 - exp(-((u / eta) ** m))
cost = (c1 * Integral(F, (u, 0, T)) + c2) / T
model.measure("cost_rate", cost, "Cost per time.")
model.minimize("best_t", cost, over=T, doc="Cheapest period.")
