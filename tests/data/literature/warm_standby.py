"""A spare that ages more slowly while it waits."""

from sympy import exp

from nstar import Model

model = Model("warm_standby", "A spare that ages more slowly while it waits.")
a = model.rate("active_rate", "Of a working unit.", typical=(1e-9, 1e-5))
w = model.rate("waiting_rate", "Of the spare.", typical=(1e-11, 1e-6), allow_zero=True)
c = model.probability("switch_prob", "The spare takes over.", typical=(0.9, 1))
target = model.probability("target", "Allowed risk.", typical=(1e-9, 0.1), allow_one=False)
t = model.time("t", "Mission.")
F = 1 - exp(-a * t) * (1 + c * a / w * (1 - exp(-w * t)))
model.measure("failed", F, "By time t.")
model.smallest("mission", target <= F, over=t, doc="When the risk reaches the target.")
