"""Periodic replacement with minimal repair, after Barlow and Hunter (1960)."""

from nstar import Model

model = Model("minimal_repair", "Renew every t; a repair in between leaves the age as it was.")
scale = model.duration("error_scale", "Age by which one error is expected.", typical=(1, 1e8))
shape = model.number("error_shape", "Above 1, errors come faster with age.", typical=(0.5, 6))
planned = model.cost("planned_cost", "A renewal.", typical=(1, 1e3))
repair = model.cost("repair_cost", "A minimal repair.", typical=(1, 1e3))
t = model.time("t", "Time between renewals.")

errors = model.let("errors", (t / scale) ** shape, "Mean number of errors between renewals.")
cost = (planned + repair * errors) / t

model.measure("cost_rate", cost, "Long-run cost per unit of time.")
model.minimize("best_interval", cost, over=t, doc="The cheapest interval.", unimodal=True)
