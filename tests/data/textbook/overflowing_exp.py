from sympy import exp, log

from nstar import Model

model = Model("overflowing_exp", "An exponential overflows, and the answer does not.")
a, b = (model.number(name, "Input.", typical=(0.001, 200)) for name in "ab")
model.measure("share", exp(a) / (exp(a) + exp(b)), "Value.")
model.measure("soft", log(1 + exp(a)), "Value.")
