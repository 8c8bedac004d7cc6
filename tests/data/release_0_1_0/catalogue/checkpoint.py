"""The run-time model of Daly (2006), solved exactly rather than by his or Young's approximation."""

from sympy import exp

from nstar import Model

model = Model(
    "checkpoint", "Save the state after every t of work; an error rolls back to the save."
)
lam = model.rate("error_rate", "Errors that lose the unsaved work.", typical=(1e-9, 0.1))
delta = model.duration("save_time", "Writing a checkpoint.", typical=(1e-3, 60))
R = model.duration("restore_time", "Restoring one.", typical=(1e-3, 60), allow_zero=True)
t = model.time("t", "Work between checkpoints.")

overhead = exp(lam * R) * (exp(lam * (t + delta)) - 1) / (lam * t) - 1

model.measure("overhead", overhead, "Time lost for each unit of useful work.")
model.minimize(
    "best_interval",
    overhead,
    over=t,
    doc="The interval with the least overhead.",
    threshold=lam * t >= 1 - exp(-lam * (t + delta)),
    unimodal=True,
)
