"""The Birnbaum-Saunders life of a part under cyclic load."""

from sympy import diff, erf, sqrt

from nstar import Model

model = Model("fatigue_life", "The Birnbaum-Saunders life of a part under cyclic load.")
beta = model.duration("median", "Median life.", typical=(1e6, 1e9))
alpha = model.number("spread", "Shape.", typical=(0.1, 1.5))
target = model.probability("target", "Allowed share.", typical=(1e-6, 0.1), allow_one=False)
t = model.time("t", "Age.", typical=(1e5, 1e9))
F = (1 + erf((sqrt(t / beta) - sqrt(beta / t)) / (alpha * sqrt(2)))) / 2
model.measure("failed", F, "By age t.")
model.measure("hazard", diff(F, t) / (1 - F), "At age t.")
model.smallest("safe_life", target <= F, over=t, doc="When that share has failed.")
