"""Blocking with a finite number of sources."""

from sympy import Dummy, Sum, binomial

from nstar import Model

model = Model("engset", "Blocking with a finite number of sources.")
b = model.number("load", "Offered by an idle source.", typical=(1e-3, 2))
extra = model.count("extra", "Sources beyond the channels.")
n = model.count("n", "Channels.")
i = Dummy("i", integer=True)
others = n + extra - 1
blocked = binomial(others, n) * b**n / Sum(binomial(others, i) * b**i, (i, 0, n))
model.measure("blocked", blocked, "A call finds no channel.")
