"""Hsu and Hsu (1991), section 4.1.1."""

from nstar import Diagram, Model
from nstar.catalogue.diagrams.measures import FAILURES, add_reliability

model = Model("simplex", "One module, with no spare and no repair.")
lam = model.rate("failure_rate", "Failures of the module.", FAILURES)

single = Diagram(start="working")
single.on("working", "failed", rate=lam)

add_reliability(model, single)
