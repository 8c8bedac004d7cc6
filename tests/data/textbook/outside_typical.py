from sympy import exp

from nstar import Model

model = Model("outside_typical", "A valid input far from its typical range.")
x = model.number("x", "Input.", typical=(0.5, 10))
model.measure("lost", 1 - exp(-x) * (1 + x), "Value.")
