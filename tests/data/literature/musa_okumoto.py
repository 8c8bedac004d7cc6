"""When to stop testing, as faults get harder to find."""

from sympy import log

from nstar import Model

model = Model("musa_okumoto", "When to stop testing, as faults get harder to find.")
lam = model.rate("first_intensity", "Failures at the start.", typical=(1e-5, 1e-2))
theta = model.number("decay", "Of the intensity, for each failure.", typical=(0.005, 0.2))
life = model.duration("field_time", "In use.", typical=(1e6, 1e9))
c1 = model.cost("test_fix", "A fix in test.", typical=(1, 10))
c2 = model.cost("field_fix", "A fix in the field.", typical=(20, 500))
c3 = model.rate("test_cost", "Per time in test.", typical=(1e-5, 1e-2))
t = model.time("t", "In test.")
found = log(1 + lam * theta * t) / theta
later = found.subs(t, t + life) - found
model.measure("field_failures", later, "After release.")
model.minimize("best_release", c1 * found + c2 * later + c3 * t, over=t, doc="Cheapest release.")
