"""A hazard that grows exponentially with age."""

from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("gompertz_life", "A hazard that grows exponentially with age.")
a = model.rate("first_hazard", "At age 0.", typical=(1e-10, 1e-8))
b = model.rate("ageing", "Growth of the hazard.", typical=(1e-9, 1e-7))
c1 = model.cost("failure_cost", "At failure.", typical=(20, 1000))
c2 = model.cost("planned_cost", "At age t.", typical=(1, 10))
t = model.time("t", "Age.")
u = Dummy("u", positive=True)
R = exp(-a / b * (exp(b * t) - 1))
cost = (c1 * (1 - R) + c2 * R) / Integral(R.subs(t, u), (u, 0, t))
model.measure("failed", 1 - R, "By age t.")
model.minimize("best_age", cost, over=t, doc="Cheapest age.")
