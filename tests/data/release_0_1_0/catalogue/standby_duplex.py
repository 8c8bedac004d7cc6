"""The textbook duplex with an inactive spare."""

from nstar import Diagram, Model
from nstar.catalogue.diagrams.measures import COVERAGES, FAILURES, add_reliability

model = Model("standby_duplex", "An active processor, and a cold spare that takes over from it.")
lam = model.rate("failure_rate", "Failures of the active processor.", FAILURES)
c = model.probability("coverage", "The spare takes over.", COVERAGES)

pair = Diagram(start="two")
pair.on("two", "one", rate=lam * c)
pair.on("two", "failed", rate=lam * (1 - c))
pair.on("one", "failed", rate=lam)

add_reliability(model, pair)
