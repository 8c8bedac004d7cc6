"""Replace at age T or at the end of a random job, whichever is first."""

from sympy import Dummy, Integral, diff, exp

from nstar import Model

model = Model("replace_first", "Replacement first.")
eta = model.duration("scale", "Weibull scale.", typical=(1e6, 1e8))
m = model.number("shape", "Weibull shape.", typical=(1.5, 4))
th = model.rate("job_rate", "One over the mean job.", typical=(1e-8, 1e-6))
cF = model.cost("failure_cost", "At failure.", typical=(10, 100))
cT = model.cost("planned_cost", "Preventive.", typical=(1, 5))
T = model.time("t", "Age.")
u = Dummy("u", positive=True)
R = exp(-((u / eta) ** m))
cost = (cT + (cF - cT) * Integral(exp(-th * u) * -diff(R, u), (u, 0, T))) / Integral(
    exp(-th * u) * R, (u, 0, T)
)
model.measure("cost_rate", cost, "Cost per time.")
model.minimize("best_t", cost, over=T, doc="Cheapest age.")
