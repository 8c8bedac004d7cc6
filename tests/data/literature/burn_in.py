"""A burn-in that weeds out a weak share of the units."""

from sympy import exp

from nstar import Model

model = Model("burn_in", "A burn-in that weeds out a weak share of the units.")
p = model.probability("weak_share", "Of the units.", typical=(1e-4, 0.1), allow_one=False)
a = model.rate("weak_rate", "Failures of a weak unit.", typical=(1e-6, 1e-4))
b = model.rate("strong_rate", "Of a strong one.", typical=(1e-11, 1e-8))
w = model.duration("warranty", "After shipping.", typical=(1e7, 1e8))
c0 = model.rate("oven_cost", "Per time.", typical=(1e-7, 1e-4))
c1 = model.cost("scrap_cost", "A failure in the oven.", typical=(1, 20))
c2 = model.cost("claim_cost", "One in the field.", typical=(100, 1e4))
t = model.time("t", "In the oven.")
R = p * exp(-a * t) + (1 - p) * exp(-b * t)
claims = R - R.subs(t, t + w)
model.measure("claim_prob", claims / R, "For a unit that is shipped.")
model.minimize("best_time", c0 * t + c1 * (1 - R) + c2 * claims, over=t, doc="Cheapest burn-in.")
