"""A gamma wear process reaches a level."""

from sympy import gamma, uppergamma

from nstar import Model

model = Model("gamma_process", "Life under gamma wear.")
c = model.rate("shape_rate", "Shape per time.", typical=(1e-8, 1e-6))
u = model.number("inverse_scale", "Per millimetre.", typical=(1, 10))
y = model.number("margin", "Millimetres left.", typical=(2, 10))
risk = model.probability("risk", "Tolerated.", typical=(1e-4, 0.1), allow_one=False)
t = model.time("t", "Time ahead.", typical=(1e6, 1e9))
F = uppergamma(c * t, y * u) / gamma(c * t)
model.measure("cdf", F, "Failed by t.", where=t > 0)
model.smallest("safe_life", risk <= F, over=t, doc="When the risk is reached.")
