"""Redundant units in parallel, whose mean life is a harmonic sum."""

from sympy import Dummy, Sum, exp

from nstar import Model

model = Model("parallel_units", "How many units to run in parallel, replacing all when all fail.")
lam = model.rate("failure_rate", "Failures of one unit.", typical=(1e-9, 1e-3))
unit = model.cost("unit_cost", "One unit.", typical=(1, 10))
outage = model.cost("outage_cost", "A failure of the whole.", typical=(1, 2000))
n = model.count("n", "Units.")
t = model.time("t", "Mission time.")

j = Dummy("j", integer=True)
mttf = model.let("mttf", Sum(1 / j, (j, 1, n)) / lam, "Mean time until the last unit fails.")
cost = (n * unit + outage) / mttf

model.measure("reliability", 1 - (1 - exp(-lam * t)) ** n, "The chance that a unit lasts until t.")
model.measure("cost_rate", cost, "Cost per unit of time.")
model.minimize("best_count", cost, over=n, doc="The cheapest number of units.", unimodal=True)
