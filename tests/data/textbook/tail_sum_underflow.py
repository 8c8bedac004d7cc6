from sympy import Dummy, Sum, exp, factorial, oo

from nstar import Model

model = Model("tail_sum_underflow", "An infinite sum with a subnormal total.")
mu = model.number("mu", "Mean demand.", typical=(2.9e-3, 3.1e-3))
s, k = model.count("s", "Spares.", typical=(11, 13)), Dummy("k", integer=True)
model.measure("backorders", Sum((k - s) * mu**k * exp(-mu) / factorial(k), (k, s + 1, oo)), "EBO.")
