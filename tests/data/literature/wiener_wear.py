"""Wear that drifts, with noise, up to a limit."""

from sympy import erfc, exp, sqrt

from nstar import Model

model = Model("wiener_wear", "Wear that drifts, with noise, up to a limit.")
mu = model.rate("drift", "Share of the limit per time.", typical=(1e-9, 1e-7))
v = model.rate("variance", "Per time.", typical=(1e-11, 1e-8))
t = model.time("t", "Age.", typical=(1e6, 1e9))
spread = sqrt(2 * v * t)
F = (erfc((1 - mu * t) / spread) + exp(2 * mu / v) * erfc((1 + mu * t) / spread)) / 2
model.measure("worn_out", F, "By age t.")
