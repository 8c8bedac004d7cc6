"""Spares against a Poisson demand."""

from sympy import Dummy, Sum, exp, factorial, oo

from nstar import Model

model = Model("poisson_spares", "Spares at a confidence level.")
lam = model.rate("failure_rate", "Of one item.", typical=(1e-10, 1e-7))
N = model.number("fleet", "Items in use.", typical=(1, 200))
T = model.duration("period", "Until resupply.", typical=(1e6, 3e7))
CL = model.probability("confidence", "No stock-out.", typical=(0.8, 0.9999), allow_one=False)
s = model.count("s", "Spares.", start=0)
k = Dummy("k", integer=True)
mu = N * lam * T
p = mu**k * exp(-mu) / factorial(k)
model.measure("backorders", Sum((k - s) * p, (k, s + 1, oo)), "Expected backorders.")
model.smallest("spares", Sum(p, (k, 0, s)) >= CL, over=s, doc="Fewest spares.")
