"""Normal stress and strength, and the cheapest mean strength."""

from sympy import erf, sqrt

from nstar import Model

model = Model("stress_strength", "Interference of stress and strength.")
mL = model.number("load", "MPa.", typical=(200, 300))
sL = model.number("load_sd", "MPa.", typical=(20, 50))
sS = model.number("strength_sd", "MPa.", typical=(20, 50))
c = model.cost("material_cost", "Per MPa.", typical=(0.1, 1))
cf = model.cost("failure_cost", "A failure.", typical=(1e4, 1e7))
mS = model.time("strength", "MPa.", typical=(300, 700))
pf = 1 - (1 + erf((mS - mL) / sqrt(sS**2 + sL**2) / sqrt(2))) / 2
model.measure("failure_prob", pf, "Stress exceeds strength.")
model.minimize("best_strength", c * mS + cf * pf, over=mS, doc="Cheapest strength.")
