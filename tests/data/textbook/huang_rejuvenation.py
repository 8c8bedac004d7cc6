"""Four-state rejuvenation."""

from nstar import Model

model = Model("huang_rejuvenation", "Down time under rejuvenation.")
lam = model.rate("failure_rate", "Aged to failed.", typical=(1e-8, 1e-6))
r1 = model.rate("repair_rate", "Repair.", typical=(1e-4, 1e-3))
r2 = model.rate("ageing_rate", "Robust to aged.", typical=(1e-6, 1e-4))
r3 = model.rate("restart_rate", "Rejuvenation ends.", typical=(5e-4, 1e-1))
cf = model.cost("failure_cost", "Per time failed.", typical=(100, 5000))
cr = model.cost("planned_cost", "Per time rejuvenating.", typical=(1, 50))
t = model.time("t", "Mean wait in the aged state.")
r4 = 1 / t
pp = 1 / (1 + lam / r1 + r4 / r3 + (lam + r4) / r2)
model.measure("unavailability", (lam / r1 + r4 / r3) * pp, "Share down.")
model.minimize("best_t", (cf * lam / r1 + cr * r4 / r3) * pp, over=t, doc="Cheapest wait.")
