"""Block replacement, with the renewal function of a two-stage Erlang life."""

from sympy import exp

from nstar import Model

model = Model("block_replacement", "Replace all fans every t, and each one also when it fails.")
lam = model.rate("stage_rate", "Two over a fan's mean life.", typical=(1e-9, 1e-4))
planned = model.cost("planned_cost", "One fan, in a block replacement.", typical=(0.1, 10))
failure = model.cost("failure_cost", "One fan, after a failure.", typical=(5, 1e5))
t = model.time("t", "Time between block replacements.")

renewals = model.let("renewals", lam * t / 2 - (1 - exp(-2 * lam * t)) / 4, "Failures by time t.")
cost = (planned + failure * renewals) / t

model.measure("cost_rate", cost, "Cost per fan and unit of time.")
model.minimize("best_interval", cost, over=t, doc="The cheapest interval, or never.")
