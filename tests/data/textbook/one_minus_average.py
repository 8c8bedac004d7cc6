from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("one_minus_average", "PFDavg of 1oo2, as the book defines it.")
lam = model.rate("lam", "Failures.", typical=(1e-12, 3e-9))
tau = model.duration("tau", "Test interval.", typical=(2e6, 3e8))
u = Dummy("u", positive=True)
model.measure(
    "pfd", 1 - Integral(2 * exp(-lam * u) - exp(-2 * lam * u), (u, 0, tau)) / tau, "PFDavg."
)
