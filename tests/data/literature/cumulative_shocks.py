"""Replacement after n shocks, whose damage adds up."""

from sympy import Dummy, Sum, factorial, lowergamma

from nstar import Model

model = Model("cumulative_shocks", "Replacement after n shocks, whose damage adds up.")
limit = model.number("limit", "In mean damages of one shock.", typical=(3, 60))
c1 = model.cost("failure_cost", "Past the limit.", typical=(20, 1000))
c2 = model.cost("planned_cost", "At shock n.", typical=(1, 10))
n = model.count("n", "Shocks.")
j = Dummy("j", integer=True)
survives = lowergamma(n, limit) / factorial(n - 1)
cost = (c1 - (c1 - c2) * survives) / (1 + Sum(survives.subs(n, j), (j, 1, n - 1)))
model.measure("cost", cost, "For each shock.")
model.minimize("best_count", cost, over=n, doc="Cheapest count.")
