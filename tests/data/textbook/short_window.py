from sympy import Dummy, Integral, exp

from nstar import Model

model = Model("short_window", "An integral over the short window from t to t + lead.")
eta, lead = (
    model.duration("eta", "Scale.", typical=(1e7, 1e8)),
    model.duration("lead", "Lead.", typical=(1e4, 1e6)),
)
t, u = model.time("t", "Age."), Dummy("u", positive=True)
model.measure("down", Integral(1 - exp(-((u / eta) ** 2)), (u, t, t + lead)), "Down time.")
