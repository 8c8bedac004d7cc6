"""The chance to send in a slot, with exponential back-off."""

from nstar import Model

model = Model("backoff", "The chance to send in a slot, with exponential back-off.")
p = model.probability("collision_prob", "Of a frame.", typical=(0.01, 0.9), allow_one=False)
w = model.number("window", "The first one, in slots.", typical=(4, 128))
n = model.count("n", "Doublings.", start=0, typical=(0, 10))
tau = 2 * (1 - 2 * p) / ((1 - 2 * p) * (w + 1) + p * w * (1 - (2 * p) ** n))
model.measure("sends", tau, "In a given slot.")
