"""Rejuvenation on a timer, as a diagram."""

from nstar import Diagram, Model

model = Model("dia_rejuvenation", "Timed rejuvenation with a fixed restart.")
age = model.rate("ageing_rate", "Robust to aged.", typical=(1e-6, 1e-4))
lam = model.rate("failure_rate", "Aged to failed.", typical=(1e-8, 1e-5))
mu = model.rate("repair_rate", "Repair.", typical=(1e-4, 1e-3))
r = model.duration("restart", "Rejuvenation.", typical=(10, 600))
t = model.time("t", "Wait in the aged state.")
d = Diagram(start="robust")
d.on("robust", "aged", rate=age)
d.on("aged", "failed", rate=lam)
d.after("aged", "restarting", delay=t)
d.after("restarting", "robust", delay=r)
d.on("failed", "robust", rate=mu)
model.measure("unavailability", 1 - d.long_run("robust", "aged"), "Share down.", where=t > 0)
model.maximize("best_t", d.long_run("robust", "aged"), over=t, doc="Best wait.")
