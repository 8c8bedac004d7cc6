"""Verified checkpoints under fail-stop and silent errors."""

from sympy import exp

from nstar import Model

model = Model("silent_errors", "Work between verified checkpoints.")
lf = model.rate("stop_rate", "Fail-stop errors.", typical=(1e-8, 1e-4))
ls = model.rate("silent_rate", "Silent errors.", typical=(1e-8, 1e-4))
V = model.duration("verify", "Verification.", typical=(0.1, 100))
C = model.duration("save", "Checkpoint.", typical=(1, 600))
R = model.duration("recover", "Recovery.", typical=(1, 600))
W = model.time("w", "Work.")
E = exp(ls * W) * ((exp(lf * W) - 1) / lf + V) + (exp((lf + ls) * W) - 1) * R + C
model.measure("overhead", E / W - 1, "Extra time, relative.")
model.minimize("best_w", E / W, over=W, doc="Quickest period.")
