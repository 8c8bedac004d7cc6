"""Semi-Markov rejuvenation with Weibull failures."""

from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("dohi_rejuvenation", "The most available rejuvenation time.")
m0 = model.duration("robust_time", "Mean robust stay.", typical=(1e5, 1e6))
ma = model.duration("repair_time", "Mean repair.", typical=(1800, 2e4))
mc = model.duration("restart_time", "Mean rejuvenation.", typical=(30, 1200))
eta = model.duration("scale", "Weibull scale.", typical=(1e5, 1e7))
b = model.number("shape", "Weibull shape.", typical=(1.5, 4))
T = model.time("t", "Trigger.")
u = Dummy("u", positive=True)


def F(t):
    return 1 - exp(-((t / eta) ** b))


up = m0 + Integral(1 - F(u), (u, 0, T))
A = up / (up + ma * F(T) + mc * (1 - F(T)))
model.measure("unavailability", 1 - A, "Share down.")
model.maximize("best_t", A, over=T, doc="Best trigger.")
