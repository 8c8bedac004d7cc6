from sympy import Abs, Dummy, Integral, exp

from nstar import Model

model = Model(
    "reversed_limits", "A positive integrand gives a negative integral when the limits cross."
)
low, high = (
    model.number("low", "Input.", typical=(1, 2)),
    model.number("high", "Input.", typical=(3, 4)),
)
u = Dummy("u", positive=True)
model.measure(
    "gap", Abs(model.let("area", Integral(exp(-u) / (1 + u), (u, low, high)), "Signed.")), "Value."
)
