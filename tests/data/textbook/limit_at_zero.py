from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("limit_at_zero", "0/0 at t = 0.")
eta = model.duration("eta", "Scale.", typical=(3e8, 1e10))
t, u = model.time("t", "Interval.", typical=(2e6, 1e8)), Dummy("u", positive=True)
model.measure("pfd", Integral(1 - exp(-((u / eta) ** 2)), (u, 0, t)) / t, "PFDavg.")
