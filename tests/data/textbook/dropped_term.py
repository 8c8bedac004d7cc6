from sympy import exp

from nstar import Model

model = Model(
    "dropped_term", "A term that is small in its typical range must not vanish from the C."
)
a, b = (model.number(name, "Input.", typical=(0.1, 1)) for name in "ab")
e = model.number("e", "Input.", typical=(1e-15, 1e-13))
model.measure("f", (exp(-a) - exp(-b) + e) / (b - a), "Value.")
