"""The model file that nstar_v1.toml names."""

from nstar import Model

model = Model("fan", "A fan that wears evenly.")
life = model.duration("life", "Time to wear out.", typical=(1e3, 1e6))
t = model.time("t", "Age.")
model.measure("wear", t / life, "The share of its life that is used.")
