from sympy import Dummy, Product

from nstar import Model

model = Model("product", "A product over a range.")
n, j = model.count("n", "Stages."), Dummy("j", integer=True)
model.measure("r", Product(1 - 1 / (j + 2) ** 2, (j, 1, n)), "Series reliability.")
