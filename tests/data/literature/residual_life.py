"""What is left of a Weibull life at a given age."""

from sympy import Dummy, Integral, exp, oo

from nstar import Model

model = Model("residual_life", "What is left of a Weibull life at a given age.")
eta = model.duration("scale", "Weibull scale.", typical=(1e6, 1e9))
m = model.number("shape", "Weibull shape.", typical=(0.7, 4))
lead = model.duration("lead", "The next mission.", typical=(1, 1e6))
t = model.time("t", "Age.")
u = Dummy("u", positive=True)
R = exp(-((t / eta) ** m))
model.measure("mean_left", Integral(R.subs(t, u), (u, t, oo)) / R, "Mean remaining life.")
model.measure("risk", 1 - R.subs(t, t + lead) / R, "It fails on the next mission.")
