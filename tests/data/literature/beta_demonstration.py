"""Trials without a failure, judged with a beta prior."""

from sympy import gamma

from nstar import Model

model = Model("beta_demonstration", "Trials without a failure, judged with a beta prior.")
a = model.number("prior_passes", "Of the prior.", typical=(0.5, 100))
b = model.number("prior_failures", "Of the prior.", typical=(0.1, 3))
n = model.count("n", "Trials passed.", start=0)
k = model.count("uses", "In the field.")
risk = 1 - gamma(a + n + k) * gamma(a + b + n) / (gamma(a + n) * gamma(a + b + n + k))
model.measure("risk", risk, "Some use fails.")
