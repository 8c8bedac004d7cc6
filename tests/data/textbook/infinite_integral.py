from sympy import Dummy, Integral, exp, oo

from nstar import Model

model = Model("infinite_integral", "An integral to infinity with no closed form.")
eta, a = (
    model.duration("eta", "Scale.", typical=(1e6, 1e8)),
    model.rate("a", "Rate.", typical=(1e-8, 1e-5)),
)
u = Dummy("u", positive=True)
model.measure(
    "mean", Integral(exp(-a * u - (u / eta) ** 2.5), (u, 0, oo)), "Mean of the first of two lives."
)
