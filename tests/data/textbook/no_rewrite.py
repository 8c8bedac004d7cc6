from sympy import log, sqrt

from nstar import Model

model = Model("no_rewrite", "Two differences that cancel.")
x = model.number("x", "Input.", typical=(1e-8, 1e8))
n = model.number("n", "Input.", typical=(1, 1e8))
model.measure("near_one", log(x + sqrt(x * x + 1)), "Value.")
model.measure("step", (n + 1) * log(n + 1) - n * log(n) - 1, "Value.")
