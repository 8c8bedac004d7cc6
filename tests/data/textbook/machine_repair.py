"""The birth-death closed form for N machines, S cold spares and one crew."""

from sympy import Dummy, Sum, factorial

from nstar import Model

model = Model("machine_repair", "How many spares, without a diagram.")
lam = model.rate("failure_rate", "A unit.", typical=(1e-9, 1e-6))
mu = model.rate("repair_rate", "One crew.", typical=(1e-5, 1e-4))
unit = model.rate("spare_cost", "Per time.", typical=(1e-6, 1e-4))
down = model.rate("down_cost", "Per time.", typical=(0.01, 10))
N = model.count("n", "Machines.", typical=(2, 10))
S = model.count("s", "Spares.", start=0)
k = Dummy("k", integer=True)
r = lam / mu
full = Sum((N * r) ** k, (k, 0, S))
short = Sum(N**S * factorial(N) / factorial(N - k + S) * r**k, (k, S + 1, S + N))
model.measure("short_prob", short / (full + short), "Fewer than N run.")
model.minimize("best_s", S * unit + down * short / (full + short), over=S, doc="Cheapest S.")
