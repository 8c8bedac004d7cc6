from sympy import erf, exp, pi, sqrt

from nstar import Model

model = Model("tail_quotient", "A normal hazard, where density and tail both underflow.")
z = model.number("z", "Deviations.", typical=(0.1, 17))
model.measure(
    "hazard", exp(-(z**2) / 2) / sqrt(2 * pi) / (1 - (1 + erf(z / sqrt(2))) / 2), "About z."
)
