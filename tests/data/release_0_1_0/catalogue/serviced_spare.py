"""Chattergy's semi-Markov model of a computer with a spare processor."""

from sympy import exp

from nstar import Diagram, Model

model = Model("serviced_spare", "An active processor and a spare, serviced every t.")
fresh = model.rate("fresh_failure_rate", "Failures with ceaseless service.", typical=(1e-8, 1e-5))
worn = model.rate("worn_failure_rate", "Failures with no service.", typical=(1e-7, 1e-3))
wear = model.duration("wear_time", "Time constant of the wear.", typical=(1e3, 1e7))
G = model.rate("repair_rate", "One over the mean repair time.", typical=(1e-5, 0.1))
H = model.rate("service_rate", "One over the mean service time.", typical=(1e-4, 10))
t = model.time("t", "Time between services.", typical=(10, 1e8))
horizon = model.time("horizon", "Length of the period.")

L = model.let("L", worn - (worn - fresh) * exp(-t / wear), "Failure rate under this schedule.")


def with_repair(diagram: Diagram) -> Diagram:
    diagram.on("ready", "no spare", rate=L)
    diagram.on("no spare", "ready", rate=G)
    diagram.on("no spare", "down", rate=L)
    diagram.on("down", "no spare", rate=G)
    return diagram


system = with_repair(Diagram(start="ready"))
system.after("ready", "in service", delay=t)
system.on("in service", "ready", rate=H)
system.on("in service", "no spare", rate=L)
merged = with_repair(Diagram(start="ready"))  # both "ready" and "in service" are left at L

for name, state, meaning in [
    ("ready_prob", "ready", "with the spare ready"),
    ("in_service_prob", "in service", "with the spare in service"),
    ("no_spare_prob", "no spare", "with one processor in repair"),
    ("down_prob", "down", "with both down"),
]:
    model.measure(name, system.long_run(state), f"Long-run share of time {meaning}.", where=t > 0)
model.measure("outage_rate", system.entry_rate("down"), "Outages per unit of time.", where=t > 0)
model.measure(
    "recovery_time", system.mean_time_to("ready", start="down"), "Mean time from down to ready."
)
model.measure("outages", merged.entries_by(horizon, "down"), "Expected outages, starting ready.")
model.maximize(
    "best_interval", system.long_run("ready"), over=t, doc="The interval that is ready most often."
)
