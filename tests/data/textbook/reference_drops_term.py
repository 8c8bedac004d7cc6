from sympy import erf, exp, sqrt

from nstar import Model

model = Model("reference_drops_term", "A tail that cancels to 0 at low precision.")
z = model.number("z", "Deviations.", typical=(1, 40))
model.measure(
    "y", 1 + exp(z**2 / 2) * (1 + erf(-z / sqrt(2))) / 2, "One plus a scaled normal tail."
)
