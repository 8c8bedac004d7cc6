from sympy import gamma

from nstar import Model

model = Model("gamma_ratio", "A cost with gamma(n + a) / gamma(n).")
m = model.number("m", "Shape.", typical=(1.2, 4))
c = model.cost("c", "Cost ratio.", typical=(10, 500))
n = model.count("n", "Failures.")
model.minimize(
    "best", (n - 1 + c) * gamma(n) / gamma(n + 1 / m), over=n, doc="About (c - 1) / (m - 1)."
)
