"""Age replacement with a gamma life."""

from sympy import Dummy, Integral, gamma, lowergamma

from nstar import Model

model = Model("gamma_age", "Gamma age replacement.")
lam = model.rate("rate", "Gamma rate.", typical=(1e-8, 1e-5))
k = model.number("shape", "Gamma shape.", typical=(1.5, 10))
cf = model.cost("failure_cost", "At failure.", typical=(10, 1000))
cp = model.cost("planned_cost", "Planned.", typical=(1, 5))
T = model.time("t", "Age.")
u = Dummy("u", positive=True)


def F(t):
    return lowergamma(k, lam * t) / gamma(k)


cost = (cf * F(T) + cp * (1 - F(T))) / Integral(1 - F(u), (u, 0, T))
model.measure("cost_rate", cost, "Cost per time.")
model.minimize("best_t", cost, over=T, doc="Cheapest age.")
