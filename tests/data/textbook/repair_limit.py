"""Give up a repair after T and replace the unit."""

from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("repair_limit", "Repair time limit.")
mu = model.duration("mttf", "Mean up time.", typical=(1e5, 1e7))
eta = model.duration("repair_scale", "Weibull scale of a repair.", typical=(1e3, 1e5))
m = model.number("repair_shape", "Weibull shape of a repair.", typical=(0.4, 0.9))
a = model.rate("labour_cost", "Per time of repair.", typical=(1e-3, 1e-1))
c = model.cost("replace_cost", "A new unit.", typical=(100, 1e4))
T = model.time("t", "Limit.")
u = Dummy("u", positive=True)


def Gbar(t):
    return exp(-((t / eta) ** m))


spent = Integral(Gbar(u), (u, 0, T))
cost = (c * Gbar(T) + a * spent) / (mu + spent)
model.measure("cost_rate", cost, "Cost per time.")
model.minimize("best_t", cost, over=T, doc="Cheapest limit.")
