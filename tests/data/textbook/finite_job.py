"""A job of fixed length cut into N parts, with majority voting."""

from sympy import exp

from nstar import Model

model = Model("finite_job", "Checkpoints in a finite job on three modules.")
lam = model.rate("error_rate", "Errors of one module.", typical=(1e-6, 1e-2))
S = model.duration("job", "Native time.", typical=(10, 1e4))
C = model.duration("compare", "Checkpoint overhead.", typical=(0.01, 5))
n = model.count("n", "Parts.")
T = S / n
time = n * (T + C) / (3 * exp(-2 * lam * T) - 2 * exp(-3 * lam * T))
model.measure("mean_time", time, "Mean completion time.")
model.minimize("best_n", time, over=n, doc="Quickest N.")
