from sympy import exp

from nstar import Model

model = Model("overhead_minus_one", "E / W - 1, with E a product of two growths.")
a, b = (
    model.rate("a", "Errors.", typical=(1e-8, 1e-4)),
    model.rate("b", "Errors.", typical=(1e-8, 1e-4)),
)
V, C = (
    model.duration("v", "Verify.", typical=(0.1, 100)),
    model.duration("c", "Save.", typical=(1, 600)),
)
R, w = model.duration("r", "Recover.", typical=(1, 600)), model.time("w", "Work.")
model.measure(
    "overhead",
    (exp(b * w) * ((exp(a * w) - 1) / a + V) + (exp((a + b) * w) - 1) * R + C) / w - 1,
    "Relative.",
)
