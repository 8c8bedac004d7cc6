"""A leaky error counter that goes up or down by one."""

from nstar import Model

model = Model("gamblers_ruin", "A leaky error counter that goes up or down by one.")
p = model.probability("up_prob", "A step goes up.", typical=(0.01, 0.9), allow_one=False)
n = model.count("n", "The level that trips.")
r = (1 - p) / p
model.measure("trips", (1 - r) / (1 - r ** (n + 1)), "It trips before it empties.")
model.measure("steps", (1 - (n + 1) * (1 - r) / (1 - r ** (n + 1))) / (1 - 2 * p), "Until either.")
