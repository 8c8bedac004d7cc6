"""Two parallel units with a fixed repair time."""

from nstar import Diagram, Model

model = Model("dia_duplex_fixed", "The slowest repair that meets a target.")
lam = model.rate("failure_rate", "A unit.", typical=(1e-9, 1e-6))
goal = model.duration("target", "Least MTTF.", typical=(1e9, 1e12))
t = model.time("t", "Repair time.", typical=(600, 1e6))
d = Diagram(start="two")
d.on("two", "one", rate=2 * lam)
d.on("one", "none", rate=lam)
d.after("one", "two", delay=t)
model.measure("mttf", d.mean_time_to("none"), "Mean life.", where=t > 0)
model.smallest(
    "slowest_repair", d.mean_time_to("none") <= goal, over=t, doc="Where the target is lost."
)
