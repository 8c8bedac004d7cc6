"""The cheapest size of a k-out-of-n system."""

from sympy import Dummy, Sum, binomial

from nstar import Model

model = Model("k_out_of_n", "How many units when k must work.")
p = model.probability("unit_reliability", "A unit works.", typical=(0.7, 0.9999))
c = model.cost("unit_cost", "One unit.", typical=(1, 20))
d = model.cost("failure_cost", "System failure.", typical=(100, 1e6))
k = model.count("k", "Units needed.", typical=(1, 10))
s = model.count("spares", "Units beyond k.", start=0)
n = k + s
i = Dummy("i", integer=True)
R = Sum(binomial(n, i) * p**i * (1 - p) ** (n - i), (i, k, n))
model.measure("unreliability", 1 - R, "System fails.")
model.minimize("best_spares", c * n + d * (1 - R), over=s, doc="Cheapest n - k.")
