"""Hsu and Hsu (1991), sections 4.1.4 and 4.2."""

from nstar import Diagram, Model
from nstar.catalogue.diagrams import measures

model = Model("tmr_bus_vote", "Three processors and three memories, voted on at the bus.")
cpu = model.rate("cpu_failure_rate", "Failures of each processor.", measures.FAILURES)
memory = model.rate("memory_failure_rate", "Failures of each memory.", measures.FAILURES)
mu = model.rate("repair_rate", "One over the mean repair time.", measures.REPAIRS, allow_zero=True)
c_cpu = model.probability("cpu_coverage", "A processor failure is masked.", measures.COVERAGES)
c_memory = model.probability("memory_coverage", "A memory failure is masked.", measures.COVERAGES)
core = measures.hard_core(model)

cpu_unmasked = 3 * cpu * (1 - c_cpu)
memory_unmasked = 3 * memory * (1 - c_memory)

bus = Diagram(start="whole")
for before, after in [("whole", "cpu out"), ("memory out", "both out")]:
    bus.on(before, after, rate=3 * cpu * c_cpu)
    bus.on(after, before, rate=mu)
for before, after in [("whole", "memory out"), ("cpu out", "both out")]:
    bus.on(before, after, rate=3 * memory * c_memory)
    bus.on(after, before, rate=mu)
bus.on("whole", "failed", rate=cpu_unmasked + memory_unmasked + core)
bus.on("cpu out", "failed", rate=2 * cpu + memory_unmasked + core)
bus.on("memory out", "failed", rate=cpu_unmasked + 2 * memory + core)
bus.on("both out", "failed", rate=2 * cpu + 2 * memory + core)

t, r = measures.add_reliability(model, bus)
measures.add_improvement(model, bus, t, r)
