"""Age replacement with continuous discounting."""

from sympy import Dummy, Integral, diff, exp

from nstar import Model

model = Model("discounted_age", "Discounted age replacement.")
eta = model.duration("scale", "Weibull scale.", typical=(1e6, 3e8))
m = model.number("shape", "Weibull shape.", typical=(1.5, 4))
a = model.rate("discount", "Interest rate.", typical=(3e-10, 6e-9))
c1 = model.cost("failure_cost", "At failure.", typical=(20, 1000))
c2 = model.cost("planned_cost", "At age T.", typical=(1, 10))
T = model.time("t", "Age.")
u = Dummy("u", positive=True)


def R(t):
    return exp(-((t / eta) ** m))


f = -diff(R(u), u)
cost = (c1 * Integral(exp(-a * u) * f, (u, 0, T)) + c2 * exp(-a * T) * R(T)) / (
    a * Integral(exp(-a * u) * R(u), (u, 0, T))
)
model.measure("total_cost", cost, "Present value.")
model.minimize("best_age", cost, over=T, doc="Cheapest age.")
