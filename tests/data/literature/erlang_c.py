"""The wait for one of n repairers."""

from sympy import Dummy, Sum, factorial

from nstar import Model

model = Model("erlang_c", "The wait for one of n repairers.")
rho = model.probability("utilisation", "Of each.", typical=(0.01, 0.999), allow_one=False)
n = model.count("n", "Repairers.")
k = Dummy("k", integer=True)
a = n * rho
busy = a**n / factorial(n) / (1 - rho)
model.measure("waits", busy / (Sum(a**k / factorial(k), (k, 0, n - 1)) + busy), "A job waits.")
