"""Scrubbing a flash page whose code corrects one bit. docs/tutorial.md builds this model."""

from sympy import exp

from nstar import Model

model = Model("flash_scrub", "How often to scrub a page whose code corrects one bit.")
upset = model.rate("upset_rate", "Bit upsets in the page.", typical=(1e-9, 1e-3))
scrub = model.cost("scrub_cost", "One scrub.", typical=(0.01, 1))
loss = model.cost("loss_cost", "A lost page.", typical=(100, 1e5))
t = model.time("t", "Time between scrubs.")

x = upset * t
lost = 1 - exp(-x) * (1 + x)  # a second upset comes before the scrub
cycle = (2 - exp(-x) * (2 + x)) / upset  # mean time to the scrub or the loss
cost = (scrub + loss * lost) / cycle
model.measure("cost_rate", cost, "Cost per unit of time.")
model.minimize("best_interval", cost, over=t, doc="The cheapest interval.")
