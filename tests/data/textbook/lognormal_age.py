"""Age replacement with a lognormal life."""

from sympy import Dummy, Integral, erf, log, sqrt

from nstar import Model

model = Model("lognormal_age", "Lognormal age replacement.")
med = model.duration("median", "Median life.", typical=(1e6, 3e8))
s = model.number("sigma", "Log standard deviation.", typical=(0.2, 1))
cf = model.cost("failure_cost", "At failure.", typical=(10, 1000))
cp = model.cost("planned_cost", "Planned.", typical=(1, 5))
T = model.time("t", "Age.")
u = Dummy("u", positive=True)


def Phi(z):
    return (1 + erf(z / sqrt(2))) / 2


def F(t):
    return Phi((log(t) - log(med)) / s)


cost = (cf * F(T) + cp * (1 - F(T))) / Integral(1 - F(u), (u, 0, T))
model.measure("cost_rate", cost, "Cost per time.")
model.minimize("best_t", cost, over=T, doc="Cheapest age.")
