"""Age replacement, after Barlow and Proschan (1965), with a Weibull life."""

from sympy import exp, lowergamma

from nstar import Model

model = Model("age_replacement", "Replace a part when it fails or at age t, whichever comes first.")
scale = model.duration("life_scale", "Age by which 63% have failed.", typical=(1, 1e8))
shape = model.number("life_shape", "Above 1, the part wears out.", typical=(0.5, 6))
planned = model.cost("planned_cost", "A planned replacement.", typical=(0.1, 200))
failure = model.cost("failure_cost", "A replacement after a failure.", typical=(1, 1e6))
t = model.time("t", "Age at replacement.", allow_never=True)

wear = model.let("wear", (t / scale) ** shape, "Cumulative hazard at age t.")
R = model.let("R", exp(-wear), "The part reaches age t.")
life = model.let("life", scale / shape * lowergamma(1 / shape, wear), "The integral of R up to t.")
cost = (planned * R + failure * (1 - R)) / life

model.measure("cost_rate", cost, "Long-run cost per unit of time.")
model.minimize("best_interval", cost, over=t, doc="The cheapest age.", unimodal=True)
