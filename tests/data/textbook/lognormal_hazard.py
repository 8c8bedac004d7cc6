"""The lognormal cdf and hazard."""

from sympy import erf, exp, log, pi, sqrt

from nstar import Model

model = Model("lognormal_hazard", "Lognormal functions.")
med = model.duration("median", "Median life.", typical=(1e6, 3e8))
s = model.number("sigma", "Log standard deviation.", typical=(0.2, 2))
q = model.probability("fraction", "Share failed.", typical=(1e-6, 0.1), allow_one=False)
t = model.time("t", "Age.")
z = log(t / med) / s
F = (1 + erf(z / sqrt(2))) / 2
f = exp(-(z**2) / 2) / (s * t * sqrt(2 * pi))
model.measure("cdf", F, "Failed by t.")
model.measure("hazard", f / (1 - F), "Hazard at t.")
model.smallest("b_life", q <= F, over=t, doc="The quantile.")
