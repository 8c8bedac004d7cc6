from sympy import sqrt

from nstar import Model

model = Model("quadratic", "An intermediate quotient is subnormal inside the typical ranges.")
a, b, c = (model.number(name, "Input.", typical=(1.2e-16, 9e15)) for name in "abc")
model.measure("root", (sqrt(b * b - 4 * a * c) - b) / (2 * a), "Value.", where=b**2 > 4 * a * c)
