from sympy import Dummy, Integral, exp, pi, sqrt

from nstar import Model

model = Model("quadrature_peak", "The integral of a narrow normal density.")
mu = model.duration("mu", "Mean.", typical=(1e7, 3e7))
s = model.duration("s", "Deviation.", typical=(2e5, 8e5))
t = model.time("t", "Age.", typical=(3e7, 1e8))
u = Dummy("u", positive=True)
model.measure(
    "cdf", Integral(exp(-(((u - mu) / s) ** 2) / 2) / (s * sqrt(2 * pi)), (u, 0, t)), "Near 1."
)
