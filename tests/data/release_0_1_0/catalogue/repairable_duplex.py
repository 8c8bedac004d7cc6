"""The textbook duplex with repair."""

from nstar import Diagram, Model
from nstar.catalogue.diagrams.measures import FAILURES, REPAIRS, add_reliability

model = Model("repairable_duplex", "Two active processors, each repaired when it fails.")
lam = model.rate("failure_rate", "Failures of each processor.", FAILURES)
mu = model.rate("repair_rate", "One over the mean repair time.", REPAIRS)

pair = Diagram(start="two")
pair.on("two", "one", rate=2 * lam)
pair.on("one", "two", rate=mu)
pair.on("one", "failed", rate=lam)
pair.on("failed", "one", rate=2 * mu)

t, _ = add_reliability(model, pair)
model.measure("availability", pair.long_run("two", "one"), "Long-run share of time up.")
model.measure("unavailability", pair.long_run("failed"), "Long-run share of time down.")
model.measure(
    "point_availability", pair.occupied_at(t, "two", "one"), "The chance of being up at t."
)
