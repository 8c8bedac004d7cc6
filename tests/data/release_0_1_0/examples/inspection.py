"""Periodic inspection for a failure that stays hidden until it is looked for."""

from sympy import exp

from nstar import Model

model = Model("inspection", "How often to test a standby unit that fails silently.")
lam = model.rate("failure_rate", "Hidden failures.", typical=(1e-10, 1e-4))
test = model.duration("test_time", "The unit is out of use during a test.", typical=(0.01, 600))
repair = model.duration("repair_time", "Repair, once found.", typical=(1, 1e4), allow_zero=True)
t = model.time("t", "Time between tests.")

failed = 1 - exp(-lam * t)
availability = (failed / lam) / (t + test + repair * failed)

model.measure("unavailability", 1 - availability, "Long-run share of time that it would not work.")
model.maximize("best_interval", availability, over=t, doc="The most available interval.")
