from sympy import exp

from nstar import Model

model = Model("logistic_ratio", "An exponential underflows, and the answer does not.")
c = model.number("c", "Input.", typical=(0.1, 3))
t, s = (model.number(name, "Input.", typical=(0.001, 20)) for name in "ts")
model.measure("f", (1 - 1 / (1 + exp(-s))) ** c / (1 - 1 / (1 + exp(-t))) ** c, "Value.")
