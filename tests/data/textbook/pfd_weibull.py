"""Average PFD of 1oo2 valves that wear."""

from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("pfd_weibull", "PFDavg with Weibull channels.")
eta = model.duration("scale", "Weibull scale.", typical=(3e8, 1e10))
m = model.number("shape", "Weibull shape.", typical=(1, 3))
tau = model.time("tau", "Test interval.", typical=(2e6, 1e8))
u = Dummy("u", positive=True)
F = 1 - exp(-((u / eta) ** m))
model.measure("pfd_1oo1", Integral(F, (u, 0, tau)) / tau, "One valve.")
model.measure("pfd_1oo2", Integral(F**2, (u, 0, tau)) / tau, "Two valves.")
