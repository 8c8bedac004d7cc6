"""Hsu and Hsu (1991), section 4.1.2."""

from nstar import Diagram, Model
from nstar.catalogue.diagrams import measures

model = Model("compared_duplex", "Two modules that are compared; a diagnosis finds the faulty one.")
lam = model.rate("failure_rate", "Failures of each module.", measures.FAILURES)
c = model.probability("coverage", "The diagnosis is right.", measures.COVERAGES)
core = measures.hard_core(model)

pair = Diagram(start="two")
pair.on("two", "one", rate=2 * lam * c)
pair.on("two", "failed", rate=2 * lam * (1 - c) + core)
pair.on("one", "failed", rate=lam + core)

t, r = measures.add_reliability(model, pair)
measures.add_improvement(model, pair, t, r)
