"""Hsu and Hsu (1991), sections 4.1.3 and 4.2."""

from nstar import Diagram, Model
from nstar.catalogue.diagrams import measures

model = Model("tmr_system_vote", "Three whole modules, voted on at their outputs.")
lam = model.rate("failure_rate", "Failures of each module.", measures.FAILURES)
mu = model.rate("repair_rate", "One over the mean repair time.", measures.REPAIRS, allow_zero=True)
c = model.probability("coverage", "A first failure is masked.", measures.COVERAGES)
core = measures.hard_core(model)

triple = Diagram(start="three")
triple.on("three", "two", rate=3 * lam * c)
triple.on("three", "failed", rate=3 * lam * (1 - c) + core)
triple.on("two", "three", rate=mu)
triple.on("two", "failed", rate=2 * lam + core)

t, r = measures.add_reliability(model, triple)
measures.add_improvement(model, triple, t, r)
