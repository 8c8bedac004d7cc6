"""Time-averaged PFD of 2oo3 with a beta factor."""

from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("pfd_exact", "Exact PFDavg.")
lam = model.rate("du_rate", "Dangerous undetected.", typical=(1e-12, 3e-9))
b = model.probability("beta", "Common share.", typical=(0.01, 0.2), allow_zero=True)
goal = model.probability("target", "Largest PFDavg.", typical=(1e-5, 1e-2))
tau = model.time("tau", "Test interval.", typical=(2e6, 3e8))
u = Dummy("u", positive=True)
R = (3 * exp(-2 * (1 - b) * lam * u) - 2 * exp(-3 * (1 - b) * lam * u)) * exp(-b * lam * u)
pfd = 1 - Integral(R, (u, 0, tau)) / tau
model.measure("pfd", pfd, "PFDavg.")
model.smallest("longest_interval", pfd >= goal, over=tau, doc="Where the target is reached.")
